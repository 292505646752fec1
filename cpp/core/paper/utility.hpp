// The utility rule, which the paper compares its algorithm with.
#pragma once

#include "core/context.hpp"
#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// `start` plus each link that raises its UE's rate at the loads of the moment, RRH by RRH. The
// result may be worse than the start, or not fit at all.
Links utility_links(const Problem& problem, const Candidates& candidates, const Plan& start,
                    Context& context);

}  // namespace cranopt
