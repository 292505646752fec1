// A caller who wants every gain gets cold rounds too. Heat hides the UEs that cost next to nothing,
// and where one UE decides the score, those are all the others.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void quench(Search& search) {
    if (search.options.min_gain > 0 || search.best_score() == 0 || search.at_goal()) return;
    Annealer annealer(search, search.best.links);
    for (size_t round = 0; round < tuning.undo.rounds && !search.context.expired(); ++round) {
        if (!annealer.descend(0) || !search.offer(annealer.evaluate(search.best_score()))) return;
    }
}

}  // namespace cranopt
