// Chooses which RRHs sleep, and the links of the others.
#pragma once

#include "core/search/sleep/trial.hpp"

namespace cranopt {

// Why an RRH is awake: what happened when it was last put to sleep.
struct Reason {
    enum class Kind : std::uint8_t { kTime, kKept, kCoverage, kLimit, kSinr, kPower };
    Kind kind = Kind::kTime;
    Index who = kNone;   // The UE or the limit at fault.
    double extra_w = 0;  // For `kPower`.
};

struct Slumber {
    Standing best;
    std::vector<Reason> reasons;
    bool timed_out = false;
};

// `best` does not fit if the start does not, and no trial did. With `links_only`, the RRHs that
// are `asleep` stay so, and there are no reasons. The deadline leaves the best so far, and there
// may be no reasons then either.
Slumber minimize_power(Trials& trials, const Links& start, const Flags& asleep,
                       const Flags& keep_awake, bool links_only);

}  // namespace cranopt
