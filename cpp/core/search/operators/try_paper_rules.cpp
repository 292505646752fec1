// Runs Algorithm 1 and the utility rule, so that the search is never more than `min_gain` behind
// them.
#include "core/paper/link_test.hpp"
#include "core/paper/utility.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void try_paper_rules(Search& search) {
    const Objective& objective = search.objective;
    const Plan& start = search.start;
    Context& context = search.context;
    if (objective.score(start) == 0 || search.at_goal() || search.candidates.limits_changes())
        return;
    // Each rule may solve the whole network for each link.
    const size_t work = search.candidates.allowed.size() * objective.problem.gains().sweep_cost();
    if (static_cast<double>(work) > tuning.search.exact_work) return;
    Plan best = start;
    add_tested_links(objective.problem, search.candidates, best, context);
    if (objective.score(best) < objective.score(start)) best = start;
    if (!context.expired()) {
        Plan full =
            objective.evaluate(utility_links(objective.problem, search.candidates, start, context),
                               context, nullptr, objective.score(best) * (1 + 1e-12));
        if (objective.score(full) > 0) best = std::move(full);
    }
    search.floor = objective.score(best);
    search.offer(std::move(best));
}

}  // namespace cranopt
