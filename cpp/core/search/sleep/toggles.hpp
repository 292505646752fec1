// Changes to the set of sleeping RRHs, and what each promises.
#pragma once

#include "core/search/sleep/trial.hpp"

namespace cranopt {

// Puts one RRH to sleep, wakes one, or does both.
struct Toggle {
    Index sleeps = kNone;
    Index wakes = kNone;
    double promise_w = 0;
    Index stranded = kNone;  // A UE that would hear no RRH.

    void apply(Flags& asleep) const {
        if (sleeps != kNone) asleep[sleeps] = 1;
        if (wakes != kNone) asleep[wakes] = 0;
    }
};

// Prices each UE's way out at the present loads, and ignores the limits.
std::vector<Toggle> toggles(const Trials& trials, const Standing& now, const Flags& keep_awake);

}  // namespace cranopt
