// Loads where an RRH that is asked for more than it has sends all that it has, and no more.
#pragma once

#include "core/model/load_map.hpp"

namespace cranopt {

// The part of the time that each RRH then sends, which is at most its limit. It errs high, by about
// `tolerance` of itself.
Vector saturated_duty(const LoadMap& map, double tolerance);

}  // namespace cranopt
