// The serving sets that a patch's UEs could switch to, and what each would do to the surrogate.
#pragma once

#include <array>

#include "core/search/annealer/partition.hpp"

namespace cranopt {

// A flag for each allowed link.
struct LinkStates {
    Flags on;
    Flags reference;  // A link that differs from this counts as a change.
    Flags pinned;
};

// What a move has to be worth.
struct Hurdle {
    double change_price;  // In the units of `Surrogate::price`.
    double temperature;
    double dearest;     // The most that a set may cost, over the present one.
    bool crowded;       // At the limit on changes, where any may have to make way for a better one.
    Values taken_back;  // The more often a UE's moves have been, the fewer rounds it joins.
    std::uint64_t seed;  // Draws those.
};

// Holds references to its arguments.
class Moves {
  public:
    // A serving set, as the allowed links that differ from the present set.
    struct Move {
        Index mover;  // Counts only the UEs that have a choice.
        Index first_flip;
        Index flips;
        float outside;  // The linear cost of its changes, and of its effect beyond the patch.
        int changes;    // How many it adds to the count; negative if it undoes some.
    };

    Moves(const Surrogate& surrogate, const Partition& partition, size_t patch,
          const LinkStates& states, Hurdle hurdle, Context& context);

    // The log2 of each term of the sum, in units of the patch's typical price: those of its RRHs,
    // padded, and then those of its rows.
    std::vector<float> terms;
    std::vector<Move> moves;
    // Mover u has moves first[u] to first[u + 1]; the first of them keeps its present set.
    std::vector<Index> first = {0};
    // For each RRH of the patch, the moves of the UEs that it serves or could serve.
    std::vector<std::vector<Index>> nearby;
    // For each move, two RRHs of the patch whose load it changes.
    std::vector<std::array<Index, 2>> touches;

    // The moves that undo changes.
    std::vector<Index> undoing;

    std::span<const size_t> flips(size_t move) const {
        return std::span(flips_).subspan(moves[move].first_flip, moves[move].flips);
    }
    // What a move adds to `terms`.
    const float* effect(size_t move) const { return &effects_[move * terms.size()]; }

  private:
    struct Present;

    void model_coupling();
    void add_moves(Index ue);
    void add_handovers(const Present& present);
    void consider(const Present& present, std::span<const size_t> flipped);
    void add_load(Index rrh, double amount);
    void add_rate(Index rrh, Index ue, double rate, double sign);
    size_t place_of(Index row) const;

    const Surrogate& surrogate_;
    const Partition& partition_;
    size_t patch_;
    const LinkStates& states_;
    const Flags& on_;
    Hurdle hurdle_;
    double unit_ = 0;  // Turns a price into a change of the sum of terms.
    size_t width_;     // The patch's size, padded.
    size_t felt_ = 0;  // The terms up to the last limit by share, padded.
    // Row i: what a unit of load put on the patch's i-th RRH adds to those.
    std::vector<float> response_;
    Vector outside_;
    std::vector<float> effects_;
    std::vector<size_t> flips_;
    // Scratch: one UE's links in use, and those that it may flip on its carrier and on others.
    std::vector<size_t> used_, open_, abroad_;
};

// How much a patch matters: the typical price of its dearest limits.
double price_level(const Surrogate& surrogate, const Partition::Patch& patch);

}  // namespace cranopt
