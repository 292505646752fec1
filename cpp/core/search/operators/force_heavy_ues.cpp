// Tries other serving sets for the UEs that fill a large part of an RRH.
//
// A UE whose rate has been raised grows until any change to its links overloads an RRH, and
// annealing cannot cross that barrier. Here the change is forced, and the others make way.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

namespace {

constexpr const auto& kTuned = tuning.search;

struct Trial {
    Index ue;
    std::vector<Index> set;

    bool operator==(const Trial&) const = default;
};

std::optional<Trial> most_promising(const Search& search, const std::vector<Trial>& tried) {
    const Problem& problem = search.objective.problem;
    const Plan& best = search.best;
    std::optional<Trial> found;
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
            Trial trial{ue, {set.rrhs().begin(), set.rrhs().end()}};
            if (std::ranges::find(tried, trial) != tried.end()) return;
            most = promise;
            found = std::move(trial);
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
    std::vector<Trial> tried;
    double last_pass = search.best_score();
    for (size_t left = search.budget.trials; left > 0; --left) {
        if (search.context.expired() || search.at_goal()) return;
        auto trial = most_promising(search, tried);
        // A set that failed may do better beside the changes since.
        if (!trial && search.best_score() > last_pass * (1 + search.options.min_gain)) {
            last_pass = search.best_score();
            tried.clear();
            trial = most_promising(search, tried);
        }
        if (!trial) return;
        const Index ue = trial->ue;
        const Indices present = search.best.links.of(ue);
        Trial back{ue, {present.begin(), present.end()}};
        const Flags pinned =
            flag_links(search.candidates.allowed, [&](Index, Index j) { return j == ue; });
        const Cooling cooling{.rounds = search.budget.short_rounds,
                              .time_share = kTuned.early_share / static_cast<double>(left),
                              .racing = true};
        if (Annealer(search, search.best.links.with(ue, trial->set), pinned).cool(cooling)) {
            tried.push_back(std::move(back));
        }
        tried.push_back(std::move(*trial));
    }
}

}  // namespace cranopt
