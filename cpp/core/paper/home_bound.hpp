// The home relaxation: every UE has the signal of all its allowed RRHs, and loads only its home.
#pragma once

#include "core/context.hpp"
#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// No choice of links has a larger alpha. Throws if the other UEs fit under none.
double home_bound(const Problem& problem, const Candidates& candidates, Context& context);

// No choice of links has lower loads at this alpha.
Vector least_loads(const Problem& problem, const Candidates& candidates, double alpha,
                   Context& context);

}  // namespace cranopt
