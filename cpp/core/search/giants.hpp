// Retries the serving sets of UEs that fill a large part of an RRH.
//
// When one or two UEs are scaled, they grow until any change to their links overloads an RRH, and
// annealing cannot cross that barrier. Here the change is forced, and the others make way.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

void retry_giants(const Problem& problem, const Choices& choices, SearchSettings settings,
                  Plan& plan, Context& context);

}  // namespace cranopt
