// A Metropolis walk over one patch's moves.
#pragma once

#include "core/search/annealer/moves.hpp"

namespace cranopt {

struct Walk {
    double temperature;            // In units of the patch's price level.
    std::ptrdiff_t spare_changes;  // Negative if it must first undo some.

    static constexpr std::ptrdiff_t kAnyChanges = std::numeric_limits<std::int32_t>::max();
};

// Proposes moves of one UE, or of two that share an RRH, and writes where it ends into `on`.
void metropolis(const Moves& moves, const Walk& walk, Random random, Flags& on, Context& context);

}  // namespace cranopt
