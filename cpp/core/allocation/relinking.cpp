#include "core/allocation/relinking.hpp"

#include <cmath>
#include <optional>

#include "core/search/chooser.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.relinking;

struct Move {
    size_t row;
    Index rank;
    ServingSet set;
    // Negative: of its fitness, and of its cost for each link that it changes.
    std::pair<int, double> change;
    std::ptrdiff_t changes;  // From the origin, more than now.
};

class Mover {
  public:
    Mover(const Market& market, const Candidates& candidates, const Relinking& settings)
        : market_(market),
          problem_(market.problem()),
          candidates_(candidates),
          settings_(settings),
          quote_(market.quote()),
          chooser_(problem_, candidates, quote_.load, settings.guarded),
          sensitivity_(problem_.rrhs()),
          price_(problem_.rrhs()),
          factor_(price_.size(), 1.0) {
        for (Index i = 0; i < sensitivity_.size(); ++i) sensitivity_[i] = market.sensitivity(i);
    }

    bool under_least_sinr(size_t r) const {
        const Market::Row& row = market_.rows()[r];
        return market_.sinr(r) < problem_.model.radios[row.carrier].least_sinr;
    }

    std::optional<Move> best_move(size_t r) {
        const Index ue = market_.rows()[r].ue;
        const Indices present = market_.serving(r);
        const Indices origin = candidates_.origin.of(ue);
        for (const Index i : candidates_.allowed.of(ue)) {
            price_[i] = market_.price_for(r, i);
            factor_[i] = market_.slice_factor(r, i, stake(r));
        }
        chooser_.look_at(ue, present, market_.noise(r));
        Standing now{chooser_.fitness(present, market_.sinr(r)), cost(r, present, market_.sinr(r))};
        // However cheap they are, such links are no place for a promise.
        if (is_watched(ue) && settings_.guarded[ue] != 0 && lies_under(kTuned.forlorn, present, ue))
            now.fitness = std::max(now.fitness, Fitness::kMarginal);
        const Standing needed{now.fitness, now.cost * (1 - kTuned.least_step)};
        const bool free = !std::ranges::equal(present, origin) || is_fresh(ue);
        if (!free && now.fitness == Fitness::kGood && is_settling(ue)) return std::nullopt;
        const double bar =
            now.fitness != Fitness::kGood
                ? kInfinity
                : needed.cost * (free ? 1 : 1 - std::min(settings_.saving, kTuned.drifted_saving));
        const auto choices = chooser_.ranked([&](Indices set, double sinr) {
            if (is_risky(set, ue)) return kInfinity;
            return least_cost(r, set, sinr) < bar ? cost(r, set, sinr) : kInfinity;
        });
        if (choices.empty() || choices[0].standing >= needed) return std::nullopt;
        const auto& [set, sinr, best] = choices[0];
        return Move{r,
                    settings_.rank.empty() ? 0 : settings_.rank[ue],
                    set,
                    {static_cast<int>(best.fitness) - static_cast<int>(now.fitness),
                     (best.cost - now.cost) / static_cast<double>(distance(set.rrhs(), present))},
                    static_cast<std::ptrdiff_t>(distance(set.rrhs(), origin)) -
                        static_cast<std::ptrdiff_t>(distance(present, origin))};
    }

  private:
    bool is_fresh(Index ue) const { return !settings_.fresh.empty() && settings_.fresh[ue] != 0; }
    bool is_settling(Index ue) const {
        return !settings_.settling.empty() && settings_.settling[ue] != 0;
    }
    double stake(size_t r) const {
        const Index ue = market_.rows()[r].ue;
        return !settings_.stake.empty() && settings_.stake[ue] > 0 ? settings_.stake[ue]
                                                                   : market_.stake(r);
    }

    double strongest(Indices set, Index ue) const {
        double most = 0;
        for (const Index i : set)
            most = std::max(most, problem_.gains().wanted(problem_.gains().entry(i, ue)));
        return most;
    }

    bool is_watched(Index ue) const { return candidates_.weakest_of(ue) > 0; }
    // Whether a set has under this part of the UE's best signal on its carrier.
    bool lies_under(double part, Indices set, Index ue) const {
        const double own = strongest(set, ue);
        return std::ranges::any_of(candidates_.allowed.of(ue), [&](Index i) {
            return problem_.gains().carrier(i) == problem_.gains().carrier(set) &&
                   own < part * strongest({&i, 1}, ue);
        });
    }

    bool is_risky(Indices set, Index ue) const {
        const Indices origin = candidates_.origin.of(ue);
        if (!is_watched(ue)) return false;
        if (std::ranges::equal(set, origin)) return lies_under(kTuned.forlorn, set, ue);
        const double part = candidates_.weakest_of(ue);
        const bool leaves = problem_.gains().carrier(set) == problem_.gains().carrier(origin) &&
                            strongest(set, ue) != strongest(origin, ue);
        return lies_under(std::min(part, 1.0), set, ue) ||
               (leaves && strongest(set, ue) < part * strongest(origin, ue));
    }

    // Rules most sets out without a logarithm: the rate law lies under its tangent.
    double least_cost(size_t r, Indices set, double sinr) const {
        const Market::Row& row = market_.rows()[r];
        const Market::Deal& deal = market_.deal(r);
        if (problem_.gains().carrier(set) != row.carrier) return 0;
        double price = 0;
        for (const Index i : set)
            price += price_[i] * factor_[i] *
                     std::max(1 - sensitivity_[i] * (row.least + deal.rise) * deal.share, 0.5);
        const double elasticity = deal.slope * market_.noise(r) / deal.share;
        const double unit =
            deal.share / std::max(1 + elasticity * (sinr / market_.sinr(r) - 1), 1e-9);
        return price * stake(r) * std::max(unit, problem_.law(set, row.ue).least_share);
    }

    // Of the UE's whole rate.
    double cost(size_t r, Indices set, double sinr) const {
        const Market::Row& row = market_.rows()[r];
        const Market::Deal& deal = market_.deal(r);
        const Indices present = market_.serving(r);
        const double rate = stake(r);
        const double share = problem_.law(set, row.ue).share(rate, sinr);
        double cost = 0;
        for (const Index i : set) {
            // The UE's own share moves the price, on average by half as much as the load.
            const double own =
                std::ranges::binary_search(present, i) ? (row.least + deal.rise) * deal.share : 0;
            const double impact = sensitivity_[i] * (share / 2 - own);
            double price = price_[i] * (1 + std::clamp(impact, -0.5, 2.0));
            // An RRH with room is cheap only until a UE that wants more than that room has filled
            // it.
            const double limit = problem_.limit[i];
            if (share * (row.least + row.range) > rate * (limit - quote_.load[i] + own))
                price = std::max(price, row.weight / (limit * static_cast<double>(set.size())));
            cost += price * share * factor_[i];
            problem_.for_each_limit(i, row.ue, [&](Index k) {
                if (k != i) cost += quote_.price[k] * (problem_.limits().by_rate(k) ? rate : share);
            });
        }
        const Indices origin = candidates_.origin.of(row.ue);
        const size_t changes = distance(set, origin);
        if (changes > 0 && !is_fresh(row.ue)) {
            const double priced = cost / (1 - settings_.saving) +
                                  settings_.change_price * static_cast<double>(changes);
            double sure = settings_.sure_saving;
            if (strongest(set, row.ue) > kTuned.drifted * strongest(origin, row.ue))
                sure = std::min(sure, kTuned.drifted_saving);
            cost = std::min(priced, cost / (1 - sure));
        }
        return cost;
    }

    const Market& market_;
    const Problem& problem_;
    const Candidates& candidates_;
    const Relinking& settings_;
    Quote quote_;
    Chooser chooser_;
    Vector sensitivity_;
    // Of its candidates, for the UE at hand; and its slice's over those.
    Vector price_;
    Vector factor_;
};

Links links_of(const Market& market, const Links& others) {
    Links links(others.rrhs);
    for (size_t j = 0, r = 0; j < others.ues(); ++j) {
        const bool here = r < market.rows().size() && market.rows()[r].ue == j;
        for (const Index i : here ? market.serving(r++) : others.of(j)) links.add(i);
        links.close();
    }
    return links;
}

}  // namespace

Links relink(Market& market, const Links& links, const Candidates& candidates,
             const Relinking& settings, Random& random, Context& context, bool& hurried) {
    const bool limited = candidates.limits_changes();
    auto spare = limited ? static_cast<std::ptrdiff_t>(candidates.max_changes -
                                                       links.distance(candidates.origin))
                         : 0;
    const double began_s = context.elapsed_s();
    const double allowed_s = context.left_s();
    std::vector<Move> moves;
    Vector turn(market.rows().size());  // A UE is asked when this reaches 1.
    for (double& each : turn) each = limited ? 1 : random.uniform();
    // Turns come at an uneven pace, so that no two UEs keep moving together.
    const auto pause = [&] { return (random.uniform() - 0.5) / 2; };
    for (size_t round = 0; round < settings.rounds; ++round) {
        context.poll();
        const double spent = allowed_s > 0 ? (context.elapsed_s() - began_s) / allowed_s : 1;
        if (spent >= 1) {
            hurried = true;
            break;
        }
        const double stage = static_cast<double>(round) / static_cast<double>(settings.rounds);
        hurried = hurried || (spent > stage && round > 0);
        const double part = settings.part.at(std::max(stage, spent));
        if (round > 0) market.trade();
        Mover mover(market, candidates, settings);
        moves.clear();
        for (size_t r = 0; r < market.rows().size(); ++r) {
            turn[r] += part;
            if (turn[r] < 1 && !mover.under_least_sinr(r)) continue;
            // Few changes must go to those who gain the most, so then a UE is asked until it moves.
            if (!limited) turn[r] = pause();
            if (const auto move = mover.best_move(r)) moves.push_back(*move);
        }
        if (limited) {
            std::ranges::stable_sort(
                moves, {}, [](const Move& move) { return std::pair(move.rank, move.change); });
            std::erase_if(moves, [&](const Move& move) { return move.changes > spare; });
            const double most =
                part * std::min(static_cast<double>(moves.size()), static_cast<double>(spare));
            moves.resize(std::min(moves.size(), static_cast<size_t>(most) + 1));
        }
        market.reprice();
        for (const Move& move : moves) {
            if (limited && move.changes > spare) continue;
            spare -= move.changes;
            if (limited) turn[move.row] = pause();
            market.link(move.row, move.set.rrhs());
        }
    }
    market.trade();
    return links_of(market, links);
}

}  // namespace cranopt
