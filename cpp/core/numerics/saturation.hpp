// Loads where an RRH that is asked for more than it has sends all that it has, and no more.
#pragma once

#include "core/model/load_map.hpp"

namespace cranopt {

// The loads that are asked for when each RRH interferes for at most its limit's part of the time.
// They exist at any demand, and err high by about `tolerance` of themselves.
Point saturated_loads(const LoadMap& map, double tolerance);

}  // namespace cranopt
