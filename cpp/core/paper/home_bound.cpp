#include "core/paper/home_bound.hpp"

#include "core/numerics/newton.hpp"

namespace cranopt {

double home_bound(const Problem& problem, const Candidates& candidates, Context& context) {
    const LoadMap map(problem, candidates.allowed, candidates.home, true, context);
    // A UE that is free to hand over still has to fit on one of its RRHs.
    double bound = kInfinity;
    bool anchored = false;
    for (size_t j = 0; j < problem.ues(); ++j) {
        if (problem.group[j] == 0 || problem.model.demand[j] == 0) continue;
        anchored = anchored || !candidates.home.of(j).empty();
        const double signal = problem.gains().signal(candidates.allowed.of(j), j, true);
        double room = 0;
        for (const Index i : candidates.allowed.of(j)) room = std::max(room, problem.limit[i]);
        bound = std::min(bound, room / problem.model.law.share(problem.model.demand[j], signal));
    }
    return anchored ? max_scaling(map).alpha : std::min(bound, problem.max_alpha);
}

Vector least_loads(const Problem& problem, const Candidates& candidates, double alpha,
                   Context& context) {
    return loads(LoadMap(problem, candidates.allowed, candidates.home, true, context), alpha).load;
}

}  // namespace cranopt
