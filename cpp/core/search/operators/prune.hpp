// Drops the links that add nothing, since each costs fronthaul.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

// The links in `kept` stay. Alpha stays at `floor` or above, up to rounding.
void prune(const Problem& problem, const Links& kept, double floor, Plan& plan, Context& context);

}  // namespace cranopt
