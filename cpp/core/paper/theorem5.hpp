// The paper's normalised iteration for fixed links.
#pragma once

#include "core/model/load_map.hpp"

namespace cranopt {

struct Trace {
    Point point;
    Vector alpha;
    Vector change;  // The Euclidean norm of each step's change in alpha and the shares.
};

// Starts from an alpha of 1 and no load. The result is feasible, though not always the maximum.
Trace theorem5(const LoadMap& map, double tolerance, size_t max_steps);

}  // namespace cranopt
