// The last coolings of a pass: a few short ones for a step, or a long one for a large group.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void anneal(Search& search) {
    const Budget& budget = search.budget;
    for (size_t left = budget.coolings, misses = 0; left > 0 && misses < budget.passes; --left) {
        if (search.at_goal() || search.context.expired()) return;
        const double before = search.best_score();
        const double share = tuning.search.last_share / static_cast<double>(left);
        Annealer(search, search.best.links)
            .cool({.rounds = budget.last_rounds,
                   .time_share = share,
                   .first_stage = budget.first_stage});
        misses = search.best_score() > before * (1 + search.options.min_gain) ? 0 : misses + 1;
    }
}

}  // namespace cranopt
