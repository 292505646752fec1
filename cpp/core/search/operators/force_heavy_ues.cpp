// Tries other serving sets for the UEs that fill a large part of an RRH.
//
// A UE whose rate has been raised grows until any change to its links overloads an RRH, and
// annealing cannot cross that barrier. Here the change is forced, and the others make way. They
// find the way only now and then, so a set that nearly won is tried again before a lighter UE's.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

namespace {

constexpr const auto& kTuned = tuning.search;

auto find_forced(Search& search, Index ue, Indices set) {
    return std::ranges::find_if(search.forced, [&](const Forced& each) {
        return each.ue == ue && std::ranges::equal(each.set, set);
    });
}

void count_misses(Search& search, Index ue, Indices set, double misses) {
    auto at = find_forced(search, ue, set);
    if (at == search.forced.end()) at = search.forced.insert(at, {ue, {set.begin(), set.end()}});
    at->misses += misses;
}

std::optional<Forced> most_promising(Search& search) {
    const Problem& problem = search.objective.problem;
    const Plan& best = search.best;
    std::optional<Forced> found;
    double most = 0;
    for (Index ue = 0; ue < problem.ues(); ++ue) {
        if (problem.model.demand[ue] == 0) continue;
        const Indices present = best.links.of(ue);
        const double share = best.point.share[ue];
        if (share < kTuned.heavy_share * problem.limit[present.front()]) continue;
        const auto cost = [&](Indices set, double sinr) {
            return search.prices.cost(problem, ue, best.point.alpha, set, sinr);
        };
        const double ceiling = kTuned.dearest_set * cost(present, best.point.sinr[ue]);
        const auto visit = [&](const ServingSet& set, double sinr) {
            const double promise = ceiling - cost(set.rrhs(), sinr);
            if (promise <= most || std::ranges::equal(set.rrhs(), present)) return;
            const auto before = find_forced(search, ue, set.rrhs());
            const double hope =
                promise / (1 + (before == search.forced.end() ? 0 : before->misses));
            if (hope <= most) return;
            most = hope;
            found = Forced{ue, {set.rrhs().begin(), set.rrhs().end()}};
        };
        const double noise =
            problem.noise(best.point.load.data(), ue, problem.gains().carrier(present), present);
        for_each_choice(problem, search.candidates, best.point.load, ue, present, noise, visit,
                        share);
    }
    return found;
}

}  // namespace

void force_heavy_ues(Search& search) {
    if (search.best_score() == 0 || search.prices.load.empty()) return;
    for (size_t left = search.budget.trials; left > 0; --left) {
        if (search.context.expired() || search.at_goal()) return;
        const auto trial = most_promising(search);
        if (!trial) return;
        const Index ue = trial->ue;
        const Links before = search.best.links;
        const double score = search.best_score();
        const Flags pinned =
            flag_links(search.candidates.allowed, [&](Index, Index j) { return j == ue; });
        Annealer annealer(search, before.with(ue, trial->set), pinned);
        const bool won =
            annealer.cool({.rounds = search.budget.short_rounds,
                           .time_share = kTuned.early_share / static_cast<double>(left),
                           .racing = true,
                           .first_stage = tuning.annealer.refining_stage});
        // A set that failed may do better beside the changes since.
        if (search.best_score() > score * (1 + tuning.annealer.margin)) {
            for (Forced& each : search.forced) each.misses /= 2;
        }
        if (won) count_misses(search, ue, before.of(ue), 1);
        count_misses(search, ue, trial->set, 1 / annealer.lasted());
    }
}

}  // namespace cranopt
