// Simulated annealing in rounds: solve, linearise, then walk each patch.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

// Starts from `best`, and replaces it if better links are found. Returns false if the time limit
// cut the schedule short.
bool anneal(const Objective& objective, const Candidates& candidates, const SolverOptions& options,
            Plan& best, Context& context);

}  // namespace cranopt
