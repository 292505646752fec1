// The first half of an allocation: minimum rates in order of priority, and links that admit more.
#pragma once

#include "core/allocation/gate.hpp"

namespace cranopt {

// What it has done after a claim depends on no later one, and it never takes an admission back. So
// a claim at the end of the list cannot unseat anyone, unless its slice guarantees it.
class Admission {
  public:
    // `start` has the rates of the UEs in no claim.
    Admission(Job& job, const Evaluator::State& start);

    // Gives each UE its minimum if that fits beside those admitted so far.
    void admit();

    // The minimums of the admitted, and the links that carry them.
    const Evaluator::State& state() const { return gate_.state(); }
    // For each UE; it means something for those that have a minimum and no rate.
    const std::vector<Cause>& refusals() const { return gate_.refusals; }
    // Where other links would overfill the admission limit, or have room for a UE that was refused.
    Overload objection(const SharedLinks& links);

  private:
    using Rise = Evaluator::Rise;
    using Rises = Evaluator::Rises;

    void line_up();
    size_t advance(size_t& claim, bool stop);
    void make_room(size_t first, double seconds);
    bool try_links(Links links);
    Job::Found search_for(const Rise& rise);

    Job& job_;
    Gate gate_;
    std::vector<Rise> queue_;     // Every minimum, in order.
    std::vector<size_t> starts_;  // Of each claim in it, and then its size.
    bool search_failed_ = false;
};

}  // namespace cranopt
