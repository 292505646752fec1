// Rates by priority: admission, and then the rest in order.
#pragma once

#include "core/allocation/requests.hpp"
#include "core/model/candidates.hpp"
#include "core/options.hpp"

namespace cranopt {

// Starts from the candidates' origin. The context's time limit is for the whole call, and that of
// the options for each choice of links.
Allocation allocate(const Model& model, const Requests& requests, const Candidates& candidates,
                    const SolverOptions& options, Context& context);

}  // namespace cranopt
