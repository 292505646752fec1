// Scales everyone while the group's demand is next to nothing, until the other UEs fit.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"
#include "core/search/scaling.hpp"

namespace cranopt {

bool make_room(const Objective& objective, const Candidates& candidates, SolverOptions options,
               Plan& plan, Context& context) {
    const Problem& problem = objective.problem;
    Model model = problem.model;
    for (size_t j = 0; j < problem.ues(); ++j) model.demand[j] = problem.rate(j, 1e-9);
    if (model.fronthaul_group_only) model.fronthaul.clear();
    const std::vector<std::uint8_t> everyone(problem.ues(), 1);
    const Problem relieved{model, everyone, problem.limit, 1.05};
    const Scaling relief(relieved);
    Plan trial = relief.evaluate(plan.links, context);
    options.span /= 2;
    options.warm = false;
    const Context::Quiet quiet(context, 0);
    const bool finished = anneal(relief, candidates, options, trial, context);
    plan = objective.evaluate(trial.links, context);
    return finished;
}

void find_feasible_start(Search& search) {
    if (search.best_score() > 0) return;
    search.timed_out = !make_room(search.objective, search.candidates, search.options, search.best,
                                  search.context);
    search.start = search.best;
}

}  // namespace cranopt
