// The ways to choose links, behind one call.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

struct Outcome {
    Plan plan;
    double start_alpha = 0;  // 0 if the other UEs do not fit under the start.
    double bound = kInfinity;
    bool timed_out = false;
};

// At the context's deadline it returns the best so far, or fails if that is before the start is
// solved.
Outcome optimize(const Problem& problem, const Links& start, const Candidates& candidates,
                 const SolverOptions& options, Context& context);

// `links` without as many of their changes from the origin as can go while alpha keeps its value,
// or stays at `Problem::max_alpha`.
Links undo_changes(const Problem& problem, const Links& links, const Candidates& candidates,
                   const SolverOptions& options, Context& context);

}  // namespace cranopt
