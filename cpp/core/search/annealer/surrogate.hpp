// What the annealer descends, linearised at a solved point.
//
// The surrogate is a sum of one exponential term for each limit, and of what the objective
// charges for load and SINR. The objective sets the terms' exponents.
#pragma once

#include "core/model/candidates.hpp"
#include "core/search/objective.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

// For each limit.
struct Terms {
    Vector use;        // The fraction of the limit.
    Vector growth;     // The derivative of `use` by the log of the group's demand.
    Vector steepness;  // The exponent's slope by `use`, over the sharpness.
    Vector exponent;
    Vector multiplier;  // A part of the exponent that the objective keeps from round to round.
    Vector weight;      // The derivative of the sum by `use`, over the sharpness.
};

struct Surrogate {
    // `posed` scales everyone; the objective's own problem has the group.
    Surrogate(const Problem& posed, const Objective& aim, const Candidates& open);

    // Finds each use and its growth at the point that `newton` holds, solved under `links`.
    void measure(const Links& links, Context& context);
    // Then weighs the terms and prices the loads.
    void weigh(double new_sharpness, Context& context);

    const Problem& problem;
    const Objective& objective;
    const Candidates& candidates;
    const LinkGains link_gains;
    Newton newton;

    double sharpness = 0;
    Terms terms;
    // The derivative of the sum by load put on each RRH, over the sharpness.
    Vector price;
    Vector direct;  // The part of that which the RRH's own limits set.
    // The derivative of the sum by the log of the group's demand.
    double group_price = 0;
    // Prices swing from one round to the next; their running means tell which moves matter.
    Prices mean;
};

}  // namespace cranopt
