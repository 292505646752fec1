// A step for a few UEs in a large network searches only the RRHs that matter to them.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

// Improves `plan` by the search: near the group where that will do, and otherwise everywhere.
// Its alpha is 0 if the other UEs do not fit, and stays 0 if no links are found under which they
// do. Returns false if the time limit cut the work short.
bool search_for_alpha(const Problem& problem, const Candidates& candidates,
                      const SolverOptions& options, Plan& plan, Context& context);

}  // namespace cranopt
