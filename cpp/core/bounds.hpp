// The home relaxation: every UE has the signal of all its allowed RRHs, and loads only its home.
#pragma once

#include "core/choices.hpp"
#include "core/context.hpp"
#include "core/problem.hpp"

namespace cranopt {

// No choice of links has a larger alpha. Throws if the other UEs fit under none.
double home_bound(const Problem& problem, const Choices& choices, Context& context);

// No choice of links has lower loads at this alpha.
Vector least_loads(const Problem& problem, const Choices& choices, double alpha, Context& context);

}  // namespace cranopt
