// The serving sets that a method may choose from.
#pragma once

#include "core/model/gains.hpp"

namespace cranopt {

struct Candidates {
    // Those offered and the links of the start; on the carrier of its home, for a UE that has one.
    Links allowed;
    Links home;  // Each UE's strongest link of the start; empty for all UEs if handover is free.
    size_t max_cluster = 0;
    Links origin;  // What changes are counted against.
    size_t max_changes = kUnlimited;
    Flags pinned;  // Unless empty, the UEs that a tick leaves on the links of the origin.
    // Unless empty, for gains that are estimates: the least part of a UE's signal on its origin's
    // carrier that a move for a saving must give it. Over 1, it is a hysteresis.
    Vector weakest;

    Candidates() = default;
    Candidates(const Gains& gains, const Links& start, const Links& offered, bool keep_home,
               size_t largest, size_t most_changes = kUnlimited);

    bool limits_changes() const { return max_changes != kUnlimited; }
    bool admits(const Links& links) const {
        return !limits_changes() || links.distance(origin) <= max_changes;
    }
    bool pins(size_t ue) const { return !pinned.empty() && pinned[ue] != 0; }
    double weakest_of(size_t ue) const { return weakest.empty() ? 0 : weakest[ue]; }
    bool must_keep(Index rrh, size_t ue) const { return home.has(rrh, ue); }
};

// Calls visit(ue, from, to) for each allowed RRH `to` on another carrier than the UE's RRH `from`.
template <class Visit>
void for_each_handover(const Gains& gains, const Candidates& candidates, const Links& links,
                       Visit visit) {
    if (gains.carriers() == 1) return;
    for (size_t l = 0; l < links.size(); ++l) {
        for (const Index to : candidates.allowed.of(links.ue[l])) {
            if (gains.carrier(to) != gains.carrier(links.rrh[l]))
                visit(links.ue[l], links.rrh[l], to);
        }
    }
}

// What each allowed link gives its UE, to price serving sets without looking gains up.
struct LinkGains {
    std::vector<Amplitude> amplitude;
    Vector power;

    LinkGains(const Gains& gains, const Links& links);
};

}  // namespace cranopt
