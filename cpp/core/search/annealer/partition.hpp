// Cuts a network into patches small enough for a dense model of their coupling.
#pragma once

#include "core/search/annealer/surrogate.hpp"
#include "core/search/random.hpp"

namespace cranopt {

// Borders block moves, so a network is not cut until it makes several patches.
inline bool is_one_patch(size_t rrhs) { return rrhs <= 4 * tuning.annealer.patch_rrhs; }

struct Partition {
    struct Patch {
        std::vector<Index> rrhs;
        std::vector<Index> ues;  // Those with demand whose serving RRHs are all in the patch.
        // The rows of the table of limits that have RRHs here, ascending, and what part of theirs.
        std::vector<Index> rows;
        Vector part;
    };

    // A small network is one patch. Otherwise patches grow around the dearest RRHs, with enough
    // chance that their borders move from one call to the next.
    Partition(const Surrogate& surrogate, const Links& links, Random& random);

    std::vector<Patch> patches;
    std::vector<Index> owner;  // Each RRH's patch.
    std::vector<Index> place;  // Each RRH's position in it.

  private:
    void join(Index rrh);
    void grow(const Surrogate& surrogate, Index seed, std::vector<Index>& slot);

    // For each RRH, those on other carriers that could take load off it, and how much.
    std::vector<std::vector<std::pair<Index, double>>> handovers_;
};

}  // namespace cranopt
