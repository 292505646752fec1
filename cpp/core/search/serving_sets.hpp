// The serving sets that an operator tries for one UE, and what each would cost.
#pragma once

#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// For each RRH.
struct Prices {
    Vector load;
    Vector fronthaul;  // Of all of it; empty if no RRH has a limit.
};

// The sets of a UE's strongest links on each carrier, each with the links that it must keep.
std::vector<std::vector<Index>> strong_sets(const Gains& gains, const Candidates& candidates,
                                            Index ue);

// What a UE would cost on a serving set, at the plan's loads.
double cost_on(const Problem& problem, const Plan& plan, const Prices& prices, Index ue,
               Indices set);

}  // namespace cranopt
