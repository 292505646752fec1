// A short cooling, which shows how large the group gets and so which UEs are heavy. From a start
// that does not fit, it is also the search for links that do.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void scout(Search& search) {
    // Where no one UE decides alpha, the rounds do more in the final cooling.
    if (search.crowd && search.best_score() > 0) return;
    const size_t rounds = search.scaled(kTuning.search.scout_rounds);
    Annealer(search, search.best.links).cool({rounds, kTuning.time.scouting, 0, 0.1});
    if (search.best_score() == 0)
        Annealer(search, search.best.links).cool({4 * rounds, kTuning.time.finding_room});
}

}  // namespace cranopt
