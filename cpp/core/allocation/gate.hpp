// Lets minimum rates in, one after the other, for as long as they fit on given links.
#pragma once

#include "core/allocation/job.hpp"

namespace cranopt {

// What each limit may reach when a UE is admitted.
struct Headroom {
    Vector own;     // If it has a link of that UE.
    Vector others;  // If not...
    // ...but past `own`, by no more than this part of `others` for one UE.
    double spill = kInfinity;
};

class Gate {
  public:
    using Rise = Evaluator::Rise;
    using Rises = Evaluator::Rises;
    // A copy of this undoes whatever follows.
    struct Record {
        Evaluator::State state;
        std::vector<Rise> waiting;
        std::vector<Cause> refusals;
    };

    // The causes of the first refusals say how much would have fitted, as far as visiting so many
    // gains allows.
    Gate(Job& job, const Evaluator::State& start, Headroom limits, double explaining_work);

    Evaluator& evaluator() { return evaluator_; }
    const Evaluator::State& state() const { return evaluator_.state(); }
    Record record() const { return {state(), waiting, refusals}; }
    void resume(const Record& record);
    // Moves to other links, if the minimums so far fit there.
    Overload move_to(const SharedLinks& links);
    // The same with other rates.
    Overload adopt(SharedLinks links, Vector rate);
    // The same for links that differ only in UEs without a rate, which changes no load.
    void relink_idle(Links links);

    // All of them or none.
    bool admit_all(Rises rises);
    // Returns how many were admitted before the first refusal.
    size_t admit_until_refusal(Rises rises);
    // Those that do not fit join the waiting.
    void admit_each(std::vector<Rise> rises);
    // The same for equals, the cheapest first.
    void admit_group(Rises members);
    // Refuses a UE if that needs no solve, and says so. It would not fit beside more rates either.
    bool rule_out(const Rise& rise);
    bool would_admit(const Rise& rise);
    // What each limit may reach if it has no link of the next UE.
    Vector limit_for_neighbours() const;

    // In which the UEs bid for their minimums, against the rates that stand. It lasts until the
    // next.
    Market market_for(Rises rises);
    // Sorts UEs that are about to be tried by their costs in a market.
    void line_up(std::span<Rise> rises, const Market& market);

    Headroom headroom;
    std::vector<Rise> waiting;    // Those that found no room, in order.
    std::vector<Cause> refusals;  // For each UE, from the first time that it was refused.

  private:
    Evaluator::Reach reach(Rises rises, double tolerance);
    Index overfilled(const Rise& rise, Vector* added = nullptr);
    void commit(Rises rises, Evaluator::Reach reach);
    void forget();
    void refuse(Index ue, const Cause& cause);
    bool admit_one(const Rise& rise);
    size_t admit_run(Rises rises);

    Job& job_;
    Evaluator evaluator_;
    Vector market_limit_;
    Vector sinr_;  // As of some earlier admission on these links, so no lower than it is.
    Vector used_;  // Of each limit; empty if it is out of date.
    // Limits that have stopped UEs from afar, with the effect of each RRH's load on them. That was
    // found at `effect_load_` or above.
    std::vector<std::pair<Index, Vector>> effects_;
    Vector effect_load_;
    double to_explain_;
    double explained_ = 0;
    std::vector<size_t> failures_;    // Of trials, at each limit.
    size_t run_length_ = kUnlimited;  // How many to try at once.
};

}  // namespace cranopt
