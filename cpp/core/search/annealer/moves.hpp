// The serving sets that a patch's UEs could switch to, and what each would do to the surrogate.
#pragma once

#include <array>

#include "core/search/annealer/partition.hpp"

namespace cranopt {

using Flags = std::vector<std::uint8_t>;  // 1 for each allowed link that is in use.

// Holds references to its arguments.
class Moves {
  public:
    // A serving set, as up to two allowed links that differ from the present set.
    struct Move {
        Index mover;  // Counts only the UEs that have a choice.
        std::array<size_t, 2> flips;
        float outside;  // The linear cost of its effect beyond the patch.
    };
    static constexpr size_t kNoFlip = std::numeric_limits<size_t>::max();

    Moves(const Surrogate& surrogate, const Partition& partition, size_t patch, const Flags& on,
          Context& context);

    // The log2 of each term of the sum, in units of the patch's typical price.
    std::vector<float> terms;
    std::vector<Move> moves;
    // Mover u has moves first[u] to first[u + 1]; the first of them keeps its present set.
    std::vector<Index> first = {0};
    // For each RRH of the patch, the moves of the UEs that it serves or could serve.
    std::vector<std::vector<Index>> nearby;
    // For each move, two RRHs of the patch whose load it changes.
    std::vector<std::array<Index, 2>> touches;

    // What a move adds to `terms`.
    const float* effect(size_t move) const { return &effects_[move * terms.size()]; }

  private:
    struct Present;

    void model_coupling();
    void add_moves(Index ue);
    void consider(const Present& present, size_t a, size_t b);
    void add_load(Index rrh, double amount);

    const Surrogate& surrogate_;
    const Partition& partition_;
    size_t patch_;
    const Flags& on_;
    size_t width_;  // The patch's size, padded.
    // Row i: what a unit of load put on the patch's i-th RRH adds to the loads' terms.
    std::vector<float> response_;
    Vector outside_;
    std::vector<float> effects_;
    std::vector<size_t> used_;  // Scratch: one UE's links in use, and those it may flip.
    std::vector<size_t> open_;
};

// How much a patch matters: the typical price of its dearest loads and fronthauls.
double price_level(const Surrogate& surrogate, const Partition::Patch& patch);

}  // namespace cranopt
