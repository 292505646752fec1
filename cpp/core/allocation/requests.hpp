// What an allocation is asked, and what it answers.
#pragma once

#include "core/numerics/evaluator.hpp"

namespace cranopt {

// UEs of equal priority.
struct Claim {
    std::vector<Index> ues;
    double weight = 0;  // Neighbouring claims that have one are raised together.
    // Whether an earlier claim's newcomers may push its members out, and its own a later one's.
    bool preemptable = true;
    bool may_preempt = true;
};

struct Requests {
    std::vector<Claim> claims;  // Highest priority first.
    // The rates that each UE asks for. Both are 0 for one in no claim.
    Vector least;
    Vector most;
    Vector limit;                // The capacity of each limit.
    double admission_limit = 1;  // The part of each limit by share that minimums may fill.
    double slack = 0;
    Slices slices = {};  // NOLINT(readability-redundant-member-init): it may be left out.

    bool has_minimum(const Claim& claim) const {
        return std::ranges::any_of(claim.ues, [&](Index j) { return least[j] > 0; });
    }
    bool can_rise(const Claim& claim) const {
        return std::ranges::any_of(claim.ues, [&](Index j) { return most[j] > least[j]; });
    }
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
