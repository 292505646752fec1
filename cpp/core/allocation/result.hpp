// The answer of an allocation, with what stops each UE.
#pragma once

#include "core/allocation/raising.hpp"

namespace cranopt {

// `refusals` has a cause for each UE that has a minimum and no rate.
Allocation result_of(const Job& job, const std::vector<Cause>& refusals, Raising& raising);

}  // namespace cranopt
