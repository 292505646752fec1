// A short cooling, which shows how large the group gets and so which UEs are heavy. From a start
// that does not fit, it is also the search for links that do.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void scout(Search& search) {
    if (search.best_score() > 0 && (search.budget.trials == 0 || search.at_goal())) return;
    const size_t rounds = search.budget.short_rounds;
    Annealer(search, search.best.links).cool({rounds, tuning.search.early_share});
    if (search.best_score() == 0)
        Annealer(search, search.best.links).cool({4 * rounds, tuning.search.last_share});
}

}  // namespace cranopt
