// What limits alpha under fixed links, and its derivatives.
#pragma once

#include "core/model/load_map.hpp"

namespace cranopt {

struct Sensitivity {
    bool by_fronthaul = false;
    Index rrh = 0;        // Whose load limit or fronthaul binds.
    Vector demand;        // The derivative of alpha by each UE's demand.
    double capacity = 0;  // The derivative of alpha by that limit or fronthaul.
};

Sensitivity sensitivity(const LoadMap& map, const Point& point);

}  // namespace cranopt
