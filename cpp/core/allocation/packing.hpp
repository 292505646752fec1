// Admits many UEs in a few dozen sweeps, each on the first of its serving sets that has room.
//
// If the UEs cause no more than some loads when they hear those loads, then they fit under them. So
// the loads are guessed, the RRHs are filled at that guess, and the guess follows until it holds.
// It errs high, so a UE that would only just fit may be left out.
#pragma once

#include "core/allocation/gate.hpp"

namespace cranopt {

struct Wish {
    Evaluator::Rise rise;
    std::vector<std::vector<Index>> sets;  // The best first.
};

struct Packed {
    std::vector<Indices> sets;  // For each UE, out of its wish; empty if it was given none.
    std::vector<Cause> causes;  // For each wish: where its first set had no room, if it had none.
};

// The wishes are in order of priority, and come on top of the gate's rates. Their sets may differ
// from the origin in `changes` more links than their present ones do. The gate stays as it is.
Packed pack(const Job& job, Gate& gate, std::span<const Wish> wishes, size_t changes);

}  // namespace cranopt
