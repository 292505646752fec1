// Admission that holds: within a claim, the UEs that were admitted before come first, and have more
// room than newcomers.
#pragma once

#include "core/allocation/gate.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

// Minimums are admitted anew from an idle network, claim by claim. So an earlier claim pushes a
// later one out by coming first.
class Retention {
  public:
    // `cost` orders the newcomers of a claim, and `price` their serving sets. Either may be empty.
    Retention(Job& job, SharedLinks links, double retention_limit, const Flags& admitted,
              const Vector& cost, Vector price);

    void admit();

    const Evaluator::State& state() const { return gate_.state(); }
    const std::vector<Cause>& refusals() const { return gate_.refusals; }
    // For each UE: whether it was admitted before, and would still be but for the newcomers.
    Flags pushed_out() const;

  private:
    using Rise = Evaluator::Rise;
    using Rises = Evaluator::Rises;

    void keep(size_t first, size_t last);
    void welcome(size_t claim);
    void try_other_links(size_t first_waiting, size_t claim);
    std::vector<ServingSet> sets_with_room(const Rise& rise);
    std::optional<Links> within_changes(Links links, size_t claim) const;

    Job& job_;
    Vector price_;
    Headroom for_members_;
    Headroom for_newcomers_;
    Gate gate_;
    std::vector<Rise> members_;                 // Those admitted before, in order.
    std::vector<size_t> starts_;                // Of each claim among them, and then their number.
    std::vector<std::vector<Rise>> newcomers_;  // For each claim.
    size_t last_claim_ = 0;                     // That has a minimum.
};

}  // namespace cranopt
