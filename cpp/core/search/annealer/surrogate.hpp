// What the annealer descends, linearised at a solved point.
//
// Alpha depends only on the load or fronthaul that fills first as the group grows. The surrogate
// is a smooth stand-in for that: the sum of exp(steepness * (use - peak)) over every load and
// fronthaul, each as a fraction of its limit. A limit that hardly feels the group has a steeper
// term, since a little excess there costs much of alpha, and room there buys none.
//
// At a fixed demand, the surrogate is the priced sum of the loads, and those terms are walls at
// the limits.
#pragma once

#include "core/model/candidates.hpp"
#include "core/search/objective.hpp"

namespace cranopt {

// One kind of limit, with an entry for each RRH.
struct Terms {
    Vector use;        // The fraction of the limit.
    Vector growth;     // The derivative of `use` by the log of the group's demand.
    Vector steepness;  // Over the sharpness; at least 1.
    Vector exponent;   // At most 0, except at a wall.
    Vector weight;     // The derivative of the sum by `use`, over the sharpness.
};

struct Surrogate {
    // `posed` scales everyone; `scaled` is the group whose alpha counts.
    Surrogate(const Problem& posed, Group scaled, const Candidates& open,
              const Upkeep* fixed = nullptr);

    // Finds each use and its growth at the point that `newton` holds, solved under `links`.
    void measure(const Links& links, Context& context);
    // Then weighs the terms and prices the loads.
    void weigh(double new_sharpness, Context& context);

    // The fraction of an RRH's fronthaul that a UE takes.
    double fronthaul_use(Index rrh, size_t ue) const;
    // What it costs that a UE's SINR is near or under its least.
    double sinr_cost(size_t ue, double sinr) const;

    const Problem& problem;
    Group group;
    const Candidates& candidates;
    const Upkeep* upkeep;
    const LinkGains link_gains;
    Newton newton;

    double sharpness = 0;
    Terms load;
    Terms fronthaul;  // Empty if no RRH has a limit.
    // The derivative of the sum by load put on each RRH, over the sharpness.
    Vector price;
    // The same by the log of the group's demand.
    double group_price = 0;
    // Prices swing from one round to the next; their running means tell which moves matter.
    Vector mean_price;
    Vector mean_fronthaul_weight;

  private:
    void weigh_peak();
    void weigh_walls();
};

}  // namespace cranopt
