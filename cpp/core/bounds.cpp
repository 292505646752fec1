#include "core/bounds.hpp"

#include "core/newton.hpp"

namespace cranopt {

double home_bound(const Problem& problem, const Choices& choices, Context& context) {
    const Coupling coupling(problem, choices.allowed, choices.home, true, context);
    // A UE that is free to hand over still has to fit on one of its RRHs.
    double bound = kInfinity;
    bool anchored = false;
    for (size_t j = 0; j < problem.ues(); ++j) {
        if (problem.group[j] == 0 || problem.model.demand[j] == 0) continue;
        anchored = anchored || !choices.home.of(j).empty();
        const double signal = problem.gains().signal(choices.allowed.of(j), j, true);
        double room = 0;
        for (const Index i : choices.allowed.of(j)) room = std::max(room, problem.limit[i]);
        bound = std::min(bound, room / problem.model.share(problem.model.demand[j], signal));
    }
    return anchored ? max_scaling(coupling).alpha : std::min(bound, problem.max_alpha);
}

Vector least_loads(const Problem& problem, const Choices& choices, double alpha, Context& context) {
    return loads(Coupling(problem, choices.allowed, choices.home, true, context), alpha).load;
}

}  // namespace cranopt
