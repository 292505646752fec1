// Takes all UEs off an RRH whose fronthaul holds the network back.
//
// A UE that leaves by itself is drowned by the RRH that it left, so with handover the best links
// can lie behind a barrier that only emptying the RRH crosses.
#pragma once

#include <optional>

#include "core/choices.hpp"
#include "core/problem.hpp"

namespace cranopt {

struct Evacuation {
    Choices choices;  // Without the RRH, but for UEs that have no other.
    Links links;
};

// For choices that keep no home. Nothing if no fronthaul is even half full, or if no UE may leave.
std::optional<Evacuation> evacuate(const Problem& problem, const Choices& choices,
                                   const Plan& plan);

}  // namespace cranopt
