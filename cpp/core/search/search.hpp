// The search: a list of operators, each of which tries to improve the best links so far.
#pragma once

#include "core/model/candidates.hpp"
#include "core/options.hpp"
#include "core/search/objective.hpp"

namespace cranopt {

// What the operators share.
struct Search {
    const Objective& objective;
    const Candidates& candidates;
    const SolverOptions& options;
    Context& context;
    Plan start;  // Scores 0 if it does not fit.
    Plan best;
    double floor = 0;  // A score that simplifying the links must keep.
    bool timed_out = false;

    double best_score() const { return objective.score(best); }
    // Keeps `plan` if it is the best so far.
    void offer(Plan plan) {
        if (objective.score(plan) > best_score()) best = std::move(plan);
    }
};

// Improves `plan`, which scores 0 if it does not fit, and still does if no links are found that
// do. Returns false if the time limit cut the work short.
bool search(const Objective& objective, const Candidates& candidates, const SolverOptions& options,
            Plan& plan, Context& context);

}  // namespace cranopt
