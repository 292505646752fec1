// The last digits of a market's rates.
#pragma once

#include "core/allocation/market.hpp"

namespace cranopt {

// Takes the blur away by Newton's method, from prices that sweeps have brought near. Returns
// whether it got there. If not, or if it is cut off, the market's unknowns are the best so far.
bool clear(Market& market, Context& context);

}  // namespace cranopt
