// What limits alpha under fixed links, and its derivatives.
#pragma once

#include "core/model/load_map.hpp"

namespace cranopt {

struct Sensitivity {
    Index limit = 0;      // The one that binds.
    Vector demand;        // The derivative of alpha by each UE's demand.
    double capacity = 0;  // The derivative of alpha by that limit's capacity.
};

Sensitivity sensitivity(const LoadMap& map, const Point& point);

}  // namespace cranopt
