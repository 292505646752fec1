// What each UE costs at the least, for the bound on a network's power.
#pragma once

#include "core/model/problem.hpp"

namespace cranopt {

// A UE's lead is its strongest serving RRH. There is an entry for each RRH that could be that, with
// no interference and with the next strongest RRHs to help.
struct Leads {
    std::vector<Index> ue;
    std::vector<Index> rrh;
    Vector watts;    // The least, for its load on all its RRHs.
    Vector on_lead;  // The least load on the lead...
    Vector in_all;   // ...and on all its RRHs together.
};

// `load_w` is what a full load adds to each RRH's power. `least_sinr` is as in `Tariff`.
Leads leads(const Problem& problem, Values load_w, Values least_sinr, size_t max_cluster);

}  // namespace cranopt
