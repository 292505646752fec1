// Tries other serving sets for the UEs that fill a large part of an RRH.
//
// A UE whose rate has been raised grows until any change to its links overloads an RRH, and
// annealing cannot cross that barrier. Here the change is forced, and the others make way.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

namespace {

constexpr auto& kTuned = kTuning.search;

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
        const bool scaled = problem.group[ue] != 0;
        const double part = best.point.share[ue] / problem.limit[present.front()];
        if (part * (scaled ? 2 : 1) < kTuned.heavy_share) continue;
        const double ceiling =
            kTuned.dearest_set * cost_on(problem, best, search.prices, ue, present);
        for (std::vector<Index>& set : strong_sets(problem.gains(), search.candidates, ue)) {
            if (std::ranges::equal(set, present)) continue;
            const double promise = (ceiling - cost_on(problem, best, search.prices, ue, set)) *
                                   (scaled ? kTuned.group_first : 1);
            Trial trial{ue, std::move(set)};
            if (promise > most && std::ranges::find(tried, trial) == tried.end()) {
                most = promise;
                found = std::move(trial);
            }
        }
    }
    return found;
}

}  // namespace

void force_heavy_ues(Search& search) {
    if (search.crowd || search.best_score() == 0 || search.prices.load.empty()) return;
    std::vector<Trial> tried;
    double last_pass = search.best_score();
    for (size_t left = search.scaled(kTuned.forced_sets); left > 0; --left) {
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
        const double before = search.best_score();
        Trial back{ue, {present.begin(), present.end()}};
        const Flags pinned =
            flag_links(search.candidates.allowed, [&](Index, Index j) { return j == ue; });
        const Cooling cooling{.rounds = search.scaled(kTuned.forced_rounds),
                              .time_share = kTuning.time.forcing / static_cast<double>(left + 3),
                              .racing = true};
        if (Annealer(search, search.best.links.with(ue, trial->set), pinned).cool(cooling)) {
            search.unsettled |= search.best_score() > before * (1 + kTuned.second_pass_gain);
            tried.push_back(std::move(back));
        }
        tried.push_back(std::move(*trial));
    }
}

}  // namespace cranopt
