// What a slice can count on, whatever the others do. All of it is worked out with every RRH full,
// since only that holds against any interference.
#pragma once

#include "core/allocation/fair_rates.hpp"

namespace cranopt {

// Of admission, on the evaluator's links.
struct Guarantee {
    // For each UE: whether its minimum fits in its slice's minimum shares, in the slice's own
    // order.
    Flags covered;
    // For each limit: a part's floor, with as much of its minimum share as its UEs could use.
    Vector floor;

    // Each of the `members` may fill a share up to `retention_limit`, and comes before its equals.
    Guarantee(const Job& job, Evaluator& evaluator, Group members = {}, double retention_limit = 1);
};

// The members that can rise within their slices' minimum shares, with that as their ceilings.
// Earlier turns come first.
std::vector<Member> within_minimum_shares(const Job& job, Evaluator& evaluator,
                                          std::span<const std::vector<Member>> turns);

// Lowers the members' `rate` towards `below`, until their slices' maximum shares would hold. A
// slice that sat at its maximum could bear no more interference, and so would stop everyone else.
// Returns whether it has lowered any.
bool keep_under_maximum_shares(const Job& job, Evaluator& evaluator, Members members,
                               const Vector& below, Vector& rate);

}  // namespace cranopt
