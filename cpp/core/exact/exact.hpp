// Branch and bound over the serving sets.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

// Improves `plan` until it is optimal or time runs out. Returns an upper bound on alpha, which is
// the plan's own alpha once that is proven optimal to 1e-9. The caller checks that it is not lower.
double branch_and_bound(const Problem& problem, const Candidates& candidates,
                        const SolverOptions& options, Plan& plan, Context& context);

}  // namespace cranopt
