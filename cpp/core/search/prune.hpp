// Drops the links that add nothing, since each costs fronthaul.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

// Alpha stays at `floor` or above, up to rounding.
void prune(const Problem& problem, const Choices& choices, double floor, Plan& plan,
           Context& context);

}  // namespace cranopt
