#include "core/exact/exact.hpp"

#include "core/exact/tree.hpp"
#include "core/paper/home_bound.hpp"
#include "core/search/neighbourhood.hpp"
#include "core/search/operators/operators.hpp"
#include "core/search/scaling.hpp"

namespace cranopt {

double branch_and_bound(const Problem& problem, const Candidates& candidates,
                        const SolverOptions& options, Plan& plan, Context& context) {
    Tree tree(problem, candidates, plan, context);
    double bound = home_bound(problem, candidates, context);
    const Plan start = plan;
    SolverOptions opening = options;
    opening.span = tuning.search.early_share;
    opening.min_gain = 0;
    search_for_alpha(problem, candidates, opening, plan, context);
    const double found = plan.point.alpha;
    if (bound <= found * (1 + kGap)) return std::min(bound, found);
    bound = tree.root_bound(bound);
    const bool proven = tree.explore();
    if (plan.point.alpha > found) {
        const Scaling objective(problem);
        Search search(objective, candidates, opening, context, start,
                      candidates.limits_changes() ? candidates.origin : start.links);
        search.best = plan;
        undo_needless_changes(search);
        plan = std::move(search.best);
    }
    return proven ? plan.point.alpha : bound;
}

}  // namespace cranopt
