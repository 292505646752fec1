// Retries the serving sets of UEs that fill a large part of an RRH.
//
// When one or two UEs are scaled, they grow until any change to their links overloads an RRH, and
// annealing cannot cross that barrier. Here the change is forced, and the others make way.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kTuning.operators;

// The sets of a UE's strongest links, each with the links that it must keep.
std::vector<std::vector<Index>> strong_sets(const Gains& gains, const Candidates& candidates,
                                            Index ue) {
    std::vector<Index> free;
    for (const Index i : candidates.allowed.of(ue)) {
        if (!candidates.must_keep(i, ue)) free.push_back(i);
    }
    std::ranges::stable_sort(free, {}, [&](Index i) { return -gains.wanted(gains.entry(i, ue)); });
    free.resize(std::min(free.size(), kTuned.forced_links));
    std::vector<std::vector<Index>> sets;
    for (size_t mask = 0; mask < size_t{1} << free.size(); ++mask) {
        std::vector<Index> set(candidates.home.of(ue).begin(), candidates.home.of(ue).end());
        for (size_t k = 0; k < free.size(); ++k) {
            if ((mask >> k & 1U) != 0) set.push_back(free[k]);
        }
        std::ranges::sort(set);
        if (!set.empty() && set.size() <= candidates.max_cluster) sets.push_back(std::move(set));
    }
    return sets;
}

}  // namespace

void force_heavy_ues(Search& search) {
    if (search.best_score() == 0) return;
    const Objective& objective = search.objective;
    const Problem& problem = objective.problem;
    const Candidates& candidates = search.candidates;
    const Plan& plan = search.best;
    Context& context = search.context;
    SolverOptions options = search.options;
    std::vector<Index> heavy = indices_where(problem.ues(), [&](Index j) {
        return problem.group[j] != 0 && problem.model.demand[j] > 0 &&
               plan.point.share[j] > kTuned.heavy_share * problem.limit[plan.links.of(j).front()];
    });
    // Among many, no one UE decides alpha.
    if (heavy.size() > 4 * kTuned.most_heavy_ues) return;
    std::ranges::stable_sort(heavy, {}, [&](Index j) { return -plan.point.share[j]; });
    options.effort *= kTuned.forced_effort;
    options.span = 1;
    const Context::Quiet quiet(context, search.best_score());
    const double first = search.best_score();
    for (const Index ue : std::span(heavy).first(std::min(heavy.size(), kTuned.most_heavy_ues))) {
        const Links before = plan.links;
        for (const std::vector<Index>& set : strong_sets(problem.gains(), candidates, ue)) {
            if (context.expired() || search.best_score() >= objective.goal()) return;
            if (std::ranges::equal(set, before.of(ue))) continue;
            Candidates pinned = candidates;
            pinned.allowed = candidates.allowed.with(ue, set);
            pinned.home = candidates.home.with(ue, set);
            Plan trial = objective.evaluate(plan.links.with(ue, set), context);
            if (objective.score(trial) == 0) continue;
            ++options.seed;
            anneal(objective, pinned, options, trial, context);
            search.offer(std::move(trial));
        }
    }
    // The forced set may have been only a way across.
    if (search.best_score() > first) anneal(objective, candidates, options, search.best, context);
}

}  // namespace cranopt
