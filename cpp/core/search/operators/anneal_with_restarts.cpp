// Anneals from the start: once, or several times on a network of few UEs.
#include "core/paper/utility.hpp"
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"
#include "core/search/random.hpp"

namespace cranopt {

void anneal_with_restarts(Search& search) {
    const Objective& objective = search.objective;
    const Problem& problem = objective.problem;
    constexpr auto& kTuned = kTuning.operators;
    const size_t runs = std::clamp<size_t>(kTuned.few_ues / problem.ues(), 1, kTuned.most_runs);
    SolverOptions options = search.options;
    for (size_t run = 0; run < runs && (run == 0 || !search.timed_out); ++run) {
        Plan plan = search.start;
        // Nearly full cooperation is a valley of its own, so every other run begins there.
        if (run % 2 == 1 && objective.score(plan) > 0) {
            Plan full = objective.evaluate(
                utility_links(problem, search.candidates, plan, search.context), search.context);
            if (objective.score(full) > 0) plan = std::move(full);
        }
        if (!anneal(objective, search.candidates, options, plan, search.context)) {
            search.timed_out = true;
        }
        search.offer(std::move(plan));
        options.seed = Random(options.seed).next();
    }
}

}  // namespace cranopt
