// Keeps the UEs of an allocation off links that do not work, as `Chooser` judges them.
#pragma once

#include "core/allocation/job.hpp"
#include "core/search/chooser.hpp"

namespace cranopt {

struct Mend {
    Index ue;
    ServingSet set;
    bool needed;  // Whether its present links are dead, and not just weak.
};

// For each UE of a claim that is served on such links at the evaluator's loads, in order of
// priority: the cheapest set that works, if there is one.
std::vector<Mend> sinr_mends(const Job& job, Evaluator& evaluator, Values price = {});

// `links` with as many of the mends as the limit on changes allows.
Links with_mends(const Job& job, const Links& links, std::span<const Mend> mends);

// `to`, except that a UE keeps its links in `from` if the new ones are dead at these loads.
Links without_dead_moves(const Job& job, const Vector& load, const Links& from, const Links& to);

// What a unit rate costs on a set, at a price for each limit. If there are none, load costs 1.
double unit_cost(const Problem& problem, Values price, Index ue, Indices set, double sinr);

}  // namespace cranopt
