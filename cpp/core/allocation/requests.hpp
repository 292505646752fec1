// What an allocation is asked, and what it answers.
#pragma once

#include "core/numerics/evaluator.hpp"

namespace cranopt {

// UEs of equal priority, and the rates that each asks for.
struct Claim {
    std::vector<Index> ues;
    double least = 0;
    double most = kInfinity;
    double weight = 0;  // Neighbouring claims that have one are raised together.
};

struct Requests {
    std::vector<Claim> claims;   // Highest priority first.
    Vector limit;                // The capacity of each limit.
    double admission_limit = 1;  // The part of each limit by share that minimums may fill.
    double slack = 0;
};

// What keeps a rate from being higher.
enum class Stop : std::uint8_t { kCeiling, kLimit, kCoverage, kTime };

// Why a UE was refused.
struct Cause {
    Index limit = kNone;  // The one that it did not fit; none if there was no time to try.
    double fitting = 0;   // What would have fitted instead.
    bool cut_short = false;
};

struct Allocation {
    // Where the UEs in no claim do not fit by themselves. If anywhere, only `timed_out` is set too.
    Overload overload;
    Links links;
    Point point;
    // For each UE.
    Vector rate;
    std::vector<Stop> stop;
    Links binding;  // The limits at fault.
    Vector fitting;
    bool timed_out = false;
    bool settled = true;  // False if some group's rates fit, but may not be the fairest.
};

}  // namespace cranopt
