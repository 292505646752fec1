// Links by prices: each UE is best on the serving set where a bit costs it the least.
#pragma once

#include "core/allocation/market.hpp"
#include "core/allocation/tuning.hpp"
#include "core/model/candidates.hpp"
#include "core/search/random.hpp"

namespace cranopt {

struct Relinking {
    size_t rounds = 0;
    Ramp part = {};  // Of the UEs, that may move in a round.
    // The part of its cost that a UE must save to be off the links of the origin.
    double saving = 0;
    // In the units of the weights: what each change from the origin must save besides.
    double change_price = 0;
    // A saving that is enough by itself.
    double sure_saving = 1;
    // As for `Chooser`.
    Group guarded;
    // The rest is for each UE too, or empty. A `fresh` one moves for any saving, and a `settling`
    // one only off links that do not work. One with a `stake` chooses for that rate and not for
    // what it buys. Limited changes go to the lowest `rank` first.
    Group fresh;
    Group settling;
    Values stake;
    Indices rank;
};

// Moves the UEs of a market without a base, a few in each sweep, and returns the links. It must
// have traded. The UEs that are not in it keep their links from `links`. `hurried` is set if the
// time limit cost rounds.
Links relink(Market& market, const Links& links, const Candidates& candidates,
             const Relinking& settings, Random& random, Context& context, bool& hurried);

}  // namespace cranopt
