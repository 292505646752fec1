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
    // For each UE, or empty: whether it needs only to keep to `others`, everywhere.
    Group exempt = {};  // NOLINT(readability-redundant-member-init): it may be left out.

    bool exempts(Index ue) const { return !exempt.empty() && exempt[ue] != 0; }
    const Vector& own_of(Index ue) const { return exempts(ue) ? others : own; }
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

    // From now on these floors hold, at each RRH that has room for them.
    void reserve(const Vector& floor);

    // All of them or none.
    bool admit_all(Rises rises);
    // In order. Those that do not fit join the waiting. Returns how many it has judged: all, unless
    // it is to `stop` after the first refusal.
    size_t admit_each(Rises rises, bool stop = false);
    // The same for equals, the cheapest first.
    void admit_group(Rises members);
    bool would_admit(const Rise& rise);
    // Keeps the first cause that a UE is given.
    void refuse(Index ue, const Cause& cause);
    // What each limit may reach if it has no link of the next UE.
    Vector limit_for_neighbours();

    // In which the UEs bid for their minimums, against the rates that stand. It lasts until the
    // next.
    Market market_for(Rises rises);
    // Sorts UEs that are about to be tried by their costs in a market.
    void line_up(std::span<Rise> rises, const Market& market);

    Headroom headroom;
    std::vector<Rise> waiting;    // Those that found no room, in order.
    std::vector<Cause> refusals;  // For each UE, from the first time that it was refused.

  private:
    // UEs from the front of a list, which one trial can judge: if all that are `taken` fit
    // together, each would have in its turn, and the others would not.
    struct Run {
        std::vector<Rise> taken;
        std::vector<std::pair<Rise, Index>> refused;  // Each with the limit at fault.
        Vector added;  // To each limit by the links of the taken, at least.
        Vector felt;   // By each watched limit, about.

        size_t size() const { return taken.size() + refused.size(); }
    };
    // A limit that has stopped UEs from afar, with the effect of each RRH's load on it.
    struct Watch {
        Index limit;
        Vector effect;
    };

    void look();
    double share_of(const Rise& rise) const;
    Limits::Entrant entrant(const Rise& rise, double share) const;
    double surely_used(Index limit) const;
    Run empty_run();
    Index overfilled(const Rise& rise, const Run& run) const;
    double strain(const Rise& rise, const Run& run) const;
    void take(const Rise& rise, Run& run) const;
    Run plan(Rises rises, bool stop);
    Evaluator::Reach reach(Rises rises, double tolerance);
    void commit(Rises rises, Evaluator::Reach reach);
    void learn(Index limit, size_t to_go);
    void forget();
    bool explains(Index ue) const;
    bool admit_one(const Rise& rise, size_t to_go);
    size_t admit_run(Rises rises, bool stop);

    Job& job_;
    Evaluator evaluator_;
    Vector market_limit_;
    Vector sinr_;  // As of some earlier admission on these links, so no lower than it is.
    Vector used_;  // Of each limit; empty if it is out of date.
    bool admitted_since_ = false;
    std::vector<Watch> watched_;
    Vector watched_load_;  // Their effects were found at these loads or above.
    double to_explain_;
    double explained_ = 0;
    std::vector<size_t> failures_;    // Of trials, at each limit.
    size_t run_length_ = kUnlimited;  // How many to try at once.
};

}  // namespace cranopt
