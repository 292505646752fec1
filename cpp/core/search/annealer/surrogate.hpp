// What the search descends, linearised at a solved point.
//
// Alpha depends only on the fullest RRH or fronthaul. The search lowers a smooth stand-in for it:
// the sum of exp(sharpness * (use - peak)) over every load and fronthaul, each as a fraction of
// its limit.
#pragma once

#include "core/model/candidates.hpp"
#include "core/numerics/newton.hpp"

namespace cranopt {

struct Surrogate {
    Surrogate(const Problem& posed, const Candidates& open);

    // Takes the point that `newton` holds, which was solved under `links`.
    void update(const Links& links, double new_sharpness, Context& context);

    // The fraction of an RRH's fronthaul that a UE takes.
    double fronthaul_use(Index rrh, size_t ue) const;

    const Problem& problem;
    const Candidates& candidates;
    const LinkGains link_gains;
    Newton newton;

    double sharpness = 0;
    double peak = 0;
    Vector weight;     // Each load's term of the sum.
    Vector fronthaul;  // The fraction of each fronthaul in use; empty if none has a limit.
    Vector fronthaul_weight;
    // The derivative of the sum by load put on each RRH, over the sharpness.
    Vector price;
    // Prices swing from one update to the next; their running means tell which moves matter.
    Vector mean_price;
    Vector mean_fronthaul_weight;
};

}  // namespace cranopt
