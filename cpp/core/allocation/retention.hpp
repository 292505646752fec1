// Admission that holds. The members, which the last tick admitted, are judged on the last tick's
// links. Those that stay then give way only to an earlier claim.
#pragma once

#include "core/allocation/isolation.hpp"
#include "core/allocation/least_sinr.hpp"
#include "core/allocation/packing.hpp"

namespace cranopt {

// After each step, `state` has minimums that fit. The time limit may cut any step short, but no
// member goes unjudged.
class Retention {
  public:
    // Keeps the members that fit, on the links of the origin or else on others. What the slices
    // guarantee comes first, and stays like a member from then on.
    Retention(Job& job, double retention_limit, const Flags& members, Quote quote);

    // Goes back to that, and takes other links, as far as those that stay still fit on them.
    void follow(Links links);
    // Lets the others in, claim by claim from an idle network. So an earlier claim pushes a later
    // one out by coming first, where the flags of both allow it. `cost` orders the UEs of a claim,
    // unless it is empty.
    void admit(const Vector& cost);
    // After that, takes links that work. A UE with a minimum must find room on them anew.
    void mend(std::span<const Mend> mends, const Vector& cost);

    // The members that stay, after the first step.
    const Evaluator::State& start() const { return start_.state; }
    const Evaluator::State& state() const { return gate_.state(); }
    const std::vector<Cause>& refusals() const { return gate_.refusals; }
    // For each UE: whether it would have stayed, but for an earlier claim.
    Flags pushed_out() const;

    // The loads at which links must work, and the prices that order them. Both may be empty.
    Quote outlook;

  private:
    using Rise = Evaluator::Rise;
    using Rises = Evaluator::Rises;

    template <class Predicate>
    std::vector<Rise> minimums(size_t first, size_t last, Predicate takes) const;
    double spare_s() const;
    void keep(const Flags& stays, size_t first, size_t last, size_t depth = 0);
    Evaluator::State seat_the_polite(const Vector& cost);
    void welcome(const Flags& stays, size_t first, size_t last, const Vector& cost);
    void second_chance(size_t first, size_t last, bool member);
    std::vector<Wish> wishes(Rises rises, bool refused) const;
    void find_room(Rises rises, size_t claim, bool refused);

    Job& job_;
    const Flags& members_;
    Flags barred_;  // Newcomers that have had their only chance.
    Headroom for_members_;
    Headroom for_newcomers_;
    Gate gate_;
    Guarantee guarantee_;
    size_t batch_;  // So many claims have their second chances together.
    Gate::Record start_;
    Evaluator::State held_;  // The members that stay, and nobody else. Its loads may be unknown.
};

}  // namespace cranopt
