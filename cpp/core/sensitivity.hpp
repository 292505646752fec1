// What limits alpha under fixed links, and its derivatives.
#pragma once

#include "core/coupling.hpp"

namespace cranopt {

struct Sensitivity {
    bool by_fronthaul = false;
    Index rrh = 0;        // Whose load limit or fronthaul binds.
    Vector demand;        // The derivative of alpha by each UE's demand.
    double capacity = 0;  // The derivative of alpha by that limit or fronthaul.
};

Sensitivity sensitivity(const Coupling& coupling, const Point& point);

}  // namespace cranopt
