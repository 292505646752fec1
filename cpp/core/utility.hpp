// The utility rule, which the paper compares its algorithm with.
#pragma once

#include "core/choices.hpp"
#include "core/context.hpp"
#include "core/problem.hpp"

namespace cranopt {

// `start` plus each link that raises its UE's rate at the loads of the moment, RRH by RRH. The
// result may be worse than the start, or not fit at all.
Links utility_links(const Problem& problem, const Choices& choices, const Plan& start,
                    Context& context);

}  // namespace cranopt
