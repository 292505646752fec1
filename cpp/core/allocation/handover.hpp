// The links that a tick would like, by one set of prices.
#pragma once

#include "core/allocation/control.hpp"
#include "core/allocation/job.hpp"

namespace cranopt {

// Links, and the prices that chose them.
struct Handover {
    Links links;
    Quote quote;
    Vector cost;          // For each UE; empty if no prices are known.
    bool shaken = false;  // Whether the last tick's prices were far off.
};

// Goes on from `links`, within `seconds`. The minimums of the `admitted` UEs count as given.
// Unless `moving`, it only finds the prices of those links.
Handover hand_over(Job& job, const Links& links, const Flags& admitted, const Policy& policy,
                   const Memory& memory, bool moving, double seconds);

// A UE that wants nothing has no costs to go by. It follows its strongest RRH, with the changes
// that the others have left.
Links with_idle_ues_at_home(const Job& job, const Links& links, const Flags& settling);

}  // namespace cranopt
