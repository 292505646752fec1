// Starts a large group from prices: an RRH's own price rises while it is overloaded, and a few UEs
// at a time move to their cheapest serving sets.
//
// An RRH beside a bottleneck does best either nearly idle, or serving all the UEs that it would
// drown. Annealing cannot get from the first to the second, since no UE gains by joining alone. So
// at first every RRH is heard as if it were full, and only later at its own load.
#include <numeric>

#include "core/search/annealer/annealer.hpp"
#include "core/search/chooser.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

void append(Links& links, const Links& more) {
    const size_t before = links.size();
    const auto ues = static_cast<Index>(links.ues());
    links.rrh.insert(links.rrh.end(), more.rrh.begin(), more.rrh.end());
    links.ue.resize(links.size());
    links.start.resize(ues + more.start.size());
    for (size_t l = 0; l < more.size(); ++l) links.ue[before + l] = ues + more.ue[l];
    for (size_t j = 1; j <= more.ues(); ++j) links.start[ues + j] = before + more.start[j];
}

class Market {
  public:
    explicit Market(Search& search)
        : search_(search),
          problem_(search.objective.problem),
          links_(search.best.links),
          alpha_(search.best_score()),
          load_(problem_.gains().stride()),
          weight_(problem_.limits().size(), 1.0),
          prices_{Vector(problem_.rrhs(), 1.0), weight_} {}

    void sweep(double stage) {
        for (size_t i = 0; i < problem_.rrhs(); ++i)
            load_[i] = std::max(load_[i], (1 - stage) * problem_.limit[i]);
        LoadMap(problem_, links_, search_.context).evaluate(load_, sweep_);
        reprice();
        relink(tuning.prices.part.at(stage));
        for (size_t i = 0; i < problem_.rrhs(); ++i)
            load_[i] = std::min(sweep_.load(i, alpha_), problem_.limit[i]);
    }

    const Links& links() const { return links_; }

  private:
    Vector uses(double alpha) const {
        Vector load(problem_.rrhs());
        for (size_t i = 0; i < load.size(); ++i) load[i] = sweep_.load(i, alpha);
        return problem_.uses(links_, alpha, load);
    }

    double weighted(const Vector& use) const {
        return std::inner_product(use.begin(), use.end(), weight_.begin(), 0.0);
    }

    // Alpha goes to where the limits are full on average, by their weights.
    void reprice() {
        const double outsiders = weighted(uses(0));
        const double room = std::accumulate(weight_.begin(), weight_.end(), -outsiders);
        const double taken = weighted(uses(alpha_)) - outsiders;
        if (taken > 0) alpha_ = std::max(alpha_ * room / taken, search_.best_score());
        const Vector use = uses(alpha_);
        for (size_t k = 0; k < use.size(); ++k)
            weight_[k] *= std::exp(tuning.prices.step * std::min(use[k] - 1, 1.0));
        const double top = std::ranges::max(weight_);
        for (double& each : weight_) each = std::max(each / top, tuning.annealer.least_weight);
        group_price_ = weighted(use) - weighted(uses(0));
        const Vector toll = tolls();
        Vector unit(problem_.limits().by_share());
        for (size_t k = 0; k < unit.size(); ++k) unit[k] = weight_[k] / problem_.limit[k];
        prices_ = {problem_.limits().spread(unit, problem_.rrhs()), weight_};
        for (size_t i = 0; i < problem_.rrhs(); ++i) prices_.load[i] += toll[i] / top;
    }

    // What each RRH's interference costs the UEs of the others, for a unit of its load.
    Vector tolls() const {
        const Gains& gains = problem_.gains();
        const size_t stride = gains.stride();
        std::vector<Vector> parts(parts_, Vector(stride * gains.carriers()));
        for_each_part([&](size_t p, size_t first, size_t last) {
            for (size_t j = first; j < last; ++j) {
                const Indices serving = links_.of(j);
                double* toll = &parts[p][stride * gains.carrier(serving)];
                double harm = 0;
                for (const Index i : serving) harm += prices_.load[i];
                harm *= sweep_.slope[j] * problem_.factor(j, alpha_);
                const Index* next = serving.data();
                gains.for_each(j, [&](Index i, size_t entry) {
                    const bool serves = next != serving.data() + serving.size() && *next == i;
                    next += serves ? 1 : 0;
                    toll[i] += serves ? 0 : harm * gains.power(entry);
                });
            }
        });
        Vector toll(problem_.rrhs());
        for (const Vector& part : parts) {
            for (Index i = 0; i < toll.size(); ++i) toll[i] += part[stride * gains.carrier(i) + i];
        }
        return toll;
    }

    // Empty if none is cheaper than the present one.
    ServingSet cheapest(Chooser& chooser, Index ue) const {
        const Indices present = links_.of(ue);
        const auto cost = [&](Indices set, double sinr) {
            const auto changes = static_cast<double>(distance(set, search_.reference.of(ue)));
            return prices_.cost(problem_, ue, alpha_, set, sinr) +
                   changes * search_.budget.change_price * group_price_;
        };
        const double now = cost(present, sweep_.sinr[ue]);
        chooser.look_at(ue, present, sweep_.noise[ue]);
        const auto choices = chooser.ranked([&](Indices set, double sinr) {
            const double own = cost(set, sinr);
            return own < now ? own : kInfinity;
        });
        return choices.empty() ? ServingSet() : choices[0].set;
    }

    void relink(double part) {
        const std::uint64_t seed = search_.random.next();
        std::vector<Links> moved(parts_);
        for_each_part([&](size_t p, size_t first, size_t last) {
            Random random(Random(seed + p).next());
            Links own(links_.rrhs);
            Chooser chooser(problem_, search_.candidates, load_, {});
            for (auto j = static_cast<Index>(first); j < last; ++j) {
                const bool moves = random.uniform() < part && problem_.model.demand[j] > 0;
                const ServingSet set = moves ? cheapest(chooser, j) : ServingSet();
                for (const Index i : set.size == 0 ? links_.of(j) : set.rrhs()) own.add(i);
                own.close();
            }
            moved[p] = std::move(own);
        });
        links_ = std::move(moved.front());
        for (size_t p = 1; p < parts_; ++p) append(links_, moved[p]);
    }

    // A fixed number of parts fixes the draws and the order of the sums.
    template <class Task>
    void for_each_part(const Task& task) const {
        const size_t ues = problem_.ues();
        search_.context.run(parts_, problem_.gains().entries(),
                            [&](size_t p) { task(p, ues * p / parts_, ues * (p + 1) / parts_); });
    }

    Search& search_;
    const Problem& problem_;
    size_t parts_ = problem_.gains().entries() > 250'000 ? 16 : 1;
    Links links_;
    double alpha_;
    Vector load_;
    Sweep sweep_;
    Vector weight_;  // The own price of each limit; the dearest is 1.
    Prices prices_;
    double group_price_ = 0;  // Of a rise in alpha by all of it.
};

}  // namespace

void follow_prices(Search& search) {
    if (search.budget.price_sweeps == 0 || search.best_score() == 0 ||
        search.candidates.limits_changes())
        return;
    Market market(search);
    Pace pace(search, search.budget.price_sweeps, tuning.search.early_share);
    while (const auto stage = pace.next(search.best_score())) market.sweep(*stage);
    // A few heavy UEs can spoil the score of links that are the better start.
    if (!search.offer(search.objective.evaluate(market.links(), search.context)))
        Annealer(search, market.links())
            .cool({search.budget.short_rounds, tuning.search.early_share});
}

}  // namespace cranopt
