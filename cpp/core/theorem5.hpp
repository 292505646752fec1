// The paper's normalised iteration for fixed links.
#pragma once

#include "core/coupling.hpp"

namespace cranopt {

struct Trace {
    Vector alpha;
    Vector change;  // The Euclidean norm of each step's change in alpha and the shares.
};

// Starts from an alpha of 1 and no load. The result is feasible, though not always the maximum.
Point theorem5(const Coupling& coupling, double tolerance, size_t max_steps, Trace& trace);

}  // namespace cranopt
