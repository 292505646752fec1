// On a network of a few UEs, every move is too large for a linear model. So the search also
// visits a part of the tree of exact search.
#include "core/exact/tree.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void branch_if_tiny(Search& search) {
    const Problem& problem = search.objective.problem;
    size_t active = 0;
    for (size_t j = 0; j < problem.ues(); ++j) {
        if (problem.model.demand[j] == 0) continue;
        if (++active > tuning.search.few_ues ||
            search.candidates.allowed.of(j).size() >= Tuning::kPool)
            return;
    }
    if (search.at_goal() || search.context.expired()) return;
    Tree(problem, search.candidates, search.best, search.context)
        .explore(tuning.exact.tiny_nodes * search.options.effort);
}

}  // namespace cranopt
