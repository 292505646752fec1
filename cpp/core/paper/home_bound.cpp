#include "core/paper/home_bound.hpp"

#include "core/numerics/newton.hpp"

namespace cranopt {
namespace {

// The alpha of a UE that has the network to itself, on the best of its carriers.
double alone(const Problem& problem, Indices allowed, size_t ue) {
    const Gains& gains = problem.gains();
    double best = 0;
    std::vector<Index> set;
    for (Index carrier = 0; carrier < gains.carriers(); ++carrier) {
        set.clear();
        double room = 0;
        for (const Index i : allowed) {
            if (gains.carrier(i) != carrier) continue;
            set.push_back(i);
            room = std::max(room, problem.limit[i]);
        }
        const double signal = gains.signal(set, ue, true);
        best = std::max(best, room / problem.law(set, ue).share(problem.model.demand[ue], signal));
    }
    return best;
}

}  // namespace

double home_bound(const Problem& problem, const Candidates& candidates, Context& context) {
    const LoadMap map(problem, candidates.allowed, candidates.home, true, context);
    // A UE that is free to hand over still has to fit on one of its RRHs.
    double bound = kInfinity;
    bool anchored = false;
    for (size_t j = 0; j < problem.ues(); ++j) {
        if (problem.group[j] == 0 || problem.model.demand[j] == 0) continue;
        anchored = anchored || !candidates.home.of(j).empty();
        bound = std::min(bound, alone(problem, candidates.allowed.of(j), j));
    }
    return anchored ? max_scaling(map).alpha : std::min(bound, problem.max_alpha);
}

Vector least_loads(const Problem& problem, const Candidates& candidates, double alpha,
                   Context& context) {
    return loads(LoadMap(problem, candidates.allowed, candidates.home, true, context), alpha).load;
}

}  // namespace cranopt
