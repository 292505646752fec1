// The second half of an allocation: what is left, in order of priority.
#pragma once

#include "core/allocation/fair_rates.hpp"

namespace cranopt {

// UEs that are raised together: a claim, or neighbouring claims with weights.
using Turn = std::vector<Member>;

// Of the UEs that can rise from the given minimums.
std::vector<Turn> turns_of(const Job& job, const Vector& rate);
// All their members, with weights that favour the earlier turns. The greatest is 1.
Turn as_one(std::span<const Turn> turns);

class Raising {
  public:
    // `objection` says where other links would not do for the minimums.
    Raising(Job& job, Evaluator::State minimums,
            std::function<Overload(const SharedLinks&)> objection);

    // Raises each turn in order, on the links that serve it best.
    void hand_out();
    // The same on the links as they are, from prices that are near. No turn is left out: those that
    // the time limit leaves no room for are raised as one.
    void hand_out_from(const Quote& quote);

    Evaluator& evaluator() { return evaluator_; }
    // The prices that the last turn ended with.
    const Quote& quote() const { return quote_; }
    // For each UE: whether time cut its turn short.
    const Flags& cut_short() const { return cut_short_; }

  private:
    using State = Evaluator::State;
    // One way through the turns.
    struct Run {
        State state;
        Flags cut_short;
        // UEs under the least SINR that other links would lift over it, once they are counted.
        size_t weak = kUnlimited;
    };
    // What a turn can have on some links, and the rates that it rose from there.
    struct Offer {
        State below;
        State raised;
        bool complete = true;
    };

    size_t go_through(const State& start, bool relinking, double spared_s = -kInfinity);
    void raise(const Turn& turn, double slack, size_t sharers, bool followed = false);
    void raise_to_minimum_shares(double slack);
    Offer offer(const Turn& turn, double slack, double clearing_s);
    bool try_links(const Turn& turn, double slack, Links links, Offer& best);
    bool relink_by_prices(const Turn& turn, double slack, Offer& best, double seconds);
    bool relink_by_search(const Turn& turn, double slack, Offer& best, double seconds);
    Overload move_to(const SharedLinks& links, const Vector& rate);
    void undo_needless_changes();
    Run mended();
    bool beats(const Run& one, const Run& other) const;

    Job& job_;
    State minimums_;
    std::function<Overload(const SharedLinks&)> objection_;
    Evaluator evaluator_;
    std::vector<Turn> turns_;
    Flags cut_short_;
    Quote first_quote_;
    Quote quote_;
    double reserved_s_ = 0;  // For what must follow the searches.
    bool priced_ = false;    // Whether prices chose links for a turn that wants more still.
};

}  // namespace cranopt
