// Links that keep the UEs with a minimum over their radio's least SINR.
#pragma once

#include "core/allocation/job.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

struct Mend {
    Index ue;
    ServingSet set;
};

// For each such UE that is under it at the evaluator's loads, in order of priority: the serving
// set that lifts it over for the least load, if there is one.
std::vector<Mend> sinr_mends(const Job& job, Evaluator& evaluator);

}  // namespace cranopt
