// The first half of an allocation: minimum rates, in order of priority.
#pragma once

#include "core/allocation/job.hpp"

namespace cranopt {

// What it has done after a claim depends on no later one, and it never takes an admission back. So
// a claim at the end of the list cannot unseat anyone.
class Admission {
  public:
    // `start` has the rates of the UEs in no claim.
    Admission(Job& job, const Evaluator::State& start);

    // Gives each UE its minimum if that fits beside those admitted so far.
    void admit();

    // The minimums of the admitted, and the links that carry them.
    const Evaluator::State& state() const { return evaluator_.state(); }
    // For each UE; it means something for those that have a minimum and no rate.
    const std::vector<Cause>& refusals() const { return refusals_; }
    // Where other links would overfill the admission limit, or have room for a UE that was refused.
    Overload objection(const SharedLinks& links);

  private:
    using Rise = Evaluator::Rise;
    using Rises = Evaluator::Rises;
    struct Progress {
        size_t claim = 0;  // The next.
        Evaluator::State state;
        std::vector<Rise> waiting;
        std::vector<Cause> refusals;
    };

    // Goes on from `claim` up to the next one with refusals. Returns where those begin in
    // `waiting_`.
    size_t advance(size_t& claim);
    size_t admit_run(Rises rises);
    bool admit_one(const Rise& rise, double tolerance);
    size_t admit_until_refusal(Rises rises, double tolerance);
    void admit_each(std::vector<Rise> rises, size_t explained);
    void admit_group(Rises members);
    bool hopeless(const Rise& rise, Vector* added = nullptr);
    void resume(const Progress& progress);
    Market market_for(Rises rises) const;
    static void cheapest_first(std::span<Rise> rises, const Market& market);

    void make_room(size_t first, double seconds);
    bool try_links(Links links);
    Job::Found search_for(const Rise& rise);
    Overload move_to(const SharedLinks& links);

    Job& job_;
    Evaluator evaluator_;
    Vector limit_;    // For minimums.
    Vector widened_;  // The same with leeway for rounding.
    Flags closed_;    // For each RRH: whether the UEs in no claim put it over the admission limit.
    std::vector<Rise> queue_;     // Every minimum, in order.
    std::vector<size_t> starts_;  // Of each claim in it, and then its size.
    std::vector<Rise> waiting_;   // Those that found no room, in order.
    std::vector<Cause> refusals_;
    Vector sinr_;  // As of some earlier admission on these links, so no lower than it is.
    size_t run_length_ = 0;
    bool search_failed_ = false;
};

}  // namespace cranopt
