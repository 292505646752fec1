#include "core/search/operators/prune.hpp"

#include <cmath>

#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

// The part of alpha that dropping one link may cost, and that all batches together may. Far from
// the bottleneck of a large network every link adds a little, so the second is larger.
constexpr double kLossOneByOne = 1e-8;
constexpr double kLossInBatches = 1e-6;
constexpr double kRounding = 1e-13;
// Links are tried one by one while their count times the cost of a solve stays under this.
constexpr size_t kOneByOneBudget = 100'000'000;
constexpr size_t kBatches = 8;

// A link that may go, and its UE's share before and after at unchanged interference.
struct Drop {
    Index rrh;
    Index ue;
    double before;
    double after;
};

class Pruner {
  public:
    Pruner(const Problem& problem, const Links& kept, Plan& plan, Context& context)
        : problem_(problem), kept_(kept), plan_(plan), context_(context) {}

    // Lists the links that may go, at the plan's point.
    std::vector<Drop> survey() {
        const Links& links = plan_.links;
        const Gains& gains = problem_.gains();
        const LinkGains link_gains(gains, links);
        newton_.linearise_at(LoadMap(problem_, links, context_), plan_.point);
        std::vector<Drop> drops;
        for (size_t l = 0; l < links.size(); ++l) {
            const Index j = links.ue[l];
            if (links.of(j).size() == 1 || kept_.has(links.rrh[l], j)) continue;
            Amplitude rest = 0;
            for (size_t k = links.start[j]; k < links.start[j + 1]; ++k) {
                if (k != l) rest += link_gains.amplitude[k];
            }
            const double left = plan_.point.load[links.rrh[l]] - plan_.point.share[j];
            const double noise =
                newton_.sweep().noise[j] + link_gains.power[l] * std::max(left, 0.0);
            const double after = problem_.model.law.share(problem_.rate(j, plan_.point.alpha),
                                                          gains.signal(rest) / noise);
            drops.push_back({links.rrh[l], j, plan_.point.share[j], after});
        }
        return drops;
    }

    // Drops links one at a time until each that is left is needed.
    void one_by_one(std::vector<Drop> drops, double floor) {
        for (bool changed = true; changed && !context_.expired();) {
            changed = false;
            std::vector<bool> stale(problem_.ues());
            for (const Drop& drop : drops) {
                if (stale[drop.ue] || surely_hurts(drop) || context_.expired()) continue;
                const double least = std::max(floor, plan_.point.alpha * (1 - kLossOneByOne));
                if (attempt({drop}, least)) changed = stale[drop.ue] = true;
            }
            if (changed) drops = survey();
        }
    }

    // Drops as many as seem safe at once, at most one for each UE. `daring` is the part of an
    // RRH's headroom that a batch may use. Returns how many went, or nothing if it went too far.
    std::optional<size_t> batch(std::vector<Drop> drops, double least, double daring) {
        // The gradient of a barrier: an RRH is dear if its load reaches one that is nearly full.
        Vector weight(problem_.rrhs());
        for (size_t i = 0; i < weight.size(); ++i) {
            const double felt = std::max(newton_.growth()[i], 1e-3) * problem_.limit[i];
            weight[i] = 1 / (problem_.limit[i] - plan_.point.load[i] + 0.1 * kLossInBatches * felt);
        }
        const Vector price = newton_.jacobian().prices(weight, 1e-10, context_);
        std::ranges::stable_sort(drops, {}, [](const Drop& d) { return d.after - d.before; });
        Vector spent(problem_.rrhs());
        std::vector<bool> taken(problem_.ues());
        std::vector<Drop> chosen;
        for (const Drop& drop : drops) {
            const double rise = drop.after - drop.before;
            const Indices serving = plan_.links.of(drop.ue);
            const auto fits = [&](Index i) {
                return i == drop.rrh || spent[i] + price[i] * rise <= daring;
            };
            if (taken[drop.ue] || !std::ranges::all_of(serving, fits)) continue;
            for (const Index i : serving)
                spent[i] += price[i] * (i == drop.rrh ? -drop.before : rise);
            taken[drop.ue] = true;
            chosen.push_back(drop);
        }
        if (chosen.empty() || attempt(chosen, least)) return chosen.size();
        return std::nullopt;
    }

  private:
    // Whether the linear model has the drop overload an RRH by more than the model could be out.
    bool surely_hurts(const Drop& drop) {
        const Vector& load = newton_.load();
        if (drop.before == 0 || drop.before > 0.5 * load[drop.rrh]) return false;
        Vector change(load.size());
        for (const Index i : plan_.links.of(drop.ue)) {
            change[i] = (i == drop.rrh ? -drop.before : drop.after - drop.before) / load[i];
        }
        newton_.jacobian().solve(change, 1e-2, context_);
        double largest = 0;
        for (const double each : change) largest = std::max(largest, std::abs(each));
        const double doubt = largest * (0.02 + std::min(largest, 0.5));
        for (size_t i = 0; i < problem_.rrhs(); ++i) {
            if (load[i] * (1 + change[i] - doubt) > problem_.limit[i] * (1 + 1e-9)) return true;
        }
        return false;
    }

    bool attempt(const std::vector<Drop>& drops, double least) {
        std::vector<Index> gone(problem_.ues(), kNone);
        for (const Drop& drop : drops) gone[drop.ue] = drop.rrh;
        const Links& old = plan_.links;
        Links links = old.filter([&](size_t l) { return gone[old.ue[l]] != old.rrh[l]; });
        context_.report(0, plan_.point.alpha);
        auto point = try_scaling(problem_, links, context_, &plan_.point, least);
        if (point) plan_ = {std::move(links), std::move(*point)};
        return point.has_value();
    }

    const Problem& problem_;
    const Links& kept_;
    Plan& plan_;
    Context& context_;
    Newton newton_;
};

}  // namespace

void prune(const Problem& problem, const Links& kept, double floor, Plan& plan, Context& context) {
    Pruner pruner(problem, kept, plan, context);
    floor *= 1 - kRounding;
    const double least = std::max(floor, plan.point.alpha * (1 - kLossInBatches));
    const bool iterative = problem.rrhs() > Jacobian::kDirectSize;
    const size_t solve_cost = problem.gains().sweep_cost() * (iterative ? 16 : 1);
    double daring = 0.5;
    for (size_t round = 0; round < kBatches && !context.expired(); ++round) {
        std::vector<Drop> drops = pruner.survey();
        if (drops.size() * solve_cost <= kOneByOneBudget) {
            pruner.one_by_one(std::move(drops), floor);
            return;
        }
        const auto dropped = pruner.batch(std::move(drops), least, daring);
        if (dropped == 0) return;
        if (!dropped) daring /= 4;
    }
}

void prune_links(Search& search) {
    if (search.best_score() == 0) return;
    // The search that made a warm start has pruned its links.
    const Links& kept = search.options.warm ? search.start.links : search.candidates.home;
    prune(search.objective.problem, kept, search.floor, search.best, search.context);
}

}  // namespace cranopt
