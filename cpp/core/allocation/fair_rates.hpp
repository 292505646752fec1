// The most that some UEs can have on given links: the greatest weighted sum of their log rates.
#pragma once

#include "core/allocation/job.hpp"

namespace cranopt {

struct Member {
    Index ue;
    double most;
    double weight;

    bool satisfied(const Vector& rate) const { return rate[ue] >= most * (1 - 1e-12); }
};
using Members = std::span<const Member>;

// Whether the members are better off with `one`: by how many have a rate, and then by their
// weighted mean log rate. 0 if there is nothing to choose.
int compare(Members members, const Vector& one, const Vector& other);

// The members that can still rise, bidding from the rates that they have.
Bids bids_of(Members members, const Vector& rate);

// Gives every member its ceiling, if all of them fit.
bool raise_to_ceilings(const Job& job, Evaluator& evaluator, Members members);

// Raises the members in `evaluator`. `quote` is where prices start, and where they end. The last
// digits may take `clearing_s`, and need only be right to `tolerance` for a single UE. Returns
// false if time cut it short; the rates fit all the same.
bool raise_fairly(Job& job, Evaluator& evaluator, Members members, Quote& quote, double clearing_s,
                  double tolerance);

}  // namespace cranopt
