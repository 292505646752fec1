// A linear solver for when there are too many RRHs to factor a matrix.
#pragma once

#include <functional>

#include "core/context.hpp"

namespace cranopt {

// Replaces the right-hand side `x` with the solution of (I - A) x = rhs, by restarted GMRES.
// `apply(in, out)` multiplies by A. Stops at a relative residual of `tolerance`, or when it has
// spent its restarts: Newton's method needs only an improvement.
void gmres(const std::function<void(const Vector&, Vector&)>& apply, Vector& x, double tolerance,
           size_t restarts, Context& context);

}  // namespace cranopt
