// A Metropolis walk over one patch's moves.
#pragma once

#include "core/search/annealer/moves.hpp"

namespace cranopt {

// Proposes `tries` changes for each move, of one UE or of two that share an RRH, and writes where
// it ends into `on`. The temperature is in units of the patch's price level.
void metropolis(const Moves& moves, double tries, double temperature, Random random, Flags& on,
                Context& context);

}  // namespace cranopt
