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
    Vector limit;                // On each RRH's load.
    double admission_limit = 1;  // The part of that which minimums may fill.
    double slack = 0;
};

// Why a UE got no more.
struct Cause {
    Limit limit = Limit::kCeiling;
    Index rrh = kNone;   // At which a refused UE did not fit.
    double fitting = 0;  // What would have fitted instead.
    bool cut_short = false;
};

struct Allocation {
    // Where the UEs in no claim do not fit by themselves. If anywhere, only `timed_out` is set too.
    Overload overload;
    Links links;
    Point point;
    // For each UE.
    Vector rate;
    std::vector<Limit> limit;
    Links binding;
    Vector fitting;
    bool timed_out = false;
    bool settled = true;  // False if some group's rates fit, but may not be the fairest.
};

}  // namespace cranopt
