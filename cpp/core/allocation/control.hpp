// One tick of a controller, which goes on from the last: links by prices, then admission that
// holds, and then rates.
#pragma once

#include "core/allocation/market.hpp"
#include "core/allocation/requests.hpp"
#include "core/model/candidates.hpp"
#include "core/options.hpp"

namespace cranopt {

// What the last tick left. Its links are the candidates' origin.
struct Memory {
    Flags admitted;  // For each UE.
    Flags fresh;     // For each UE: whether it has no link to keep.
    Flags settling;  // For each UE: whether it has just moved, and is not to move for a saving.
    Quote quote;
    bool at_rest = false;  // Whether links are to stay, unless a minimum needs others.
};

struct Policy {
    double retention_limit;  // The part of each limit by share that those admitted before may fill.
    double handover_cost;    // The part of a UE's cost that a move must save.
};

struct Tick {
    Allocation allocation;
    Quote quote;
    // For each UE: whether it lost its place to a UE that an earlier claim has newly admitted.
    Flags pushed_out;
};

// Every UE that wants a rate must be in a claim. That those admitted before are judged does not
// heed the time limit.
Tick control(const Model& model, const Requests& requests, const Policy& policy,
             const Candidates& candidates, const Memory& memory, const SolverOptions& options,
             Context& context);

}  // namespace cranopt
