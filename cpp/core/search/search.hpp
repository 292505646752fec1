// The search: adds, drops and swaps links to raise alpha.
#pragma once

#include "core/choices.hpp"
#include "core/context.hpp"
#include "core/problem.hpp"

namespace cranopt {

struct SearchSettings {
    double effort = 1;
    std::uint64_t seed = 0;
    // The start came from an earlier search, so it is refined and not melted down.
    bool warm = false;
    // The part of the progress bar, and of the time limit, that the search takes.
    double span = 1;
};

// Improves `plan`, whose alpha is 0 if the other UEs do not fit, and stays 0 if no links are found
// under which they do. Returns false if the time limit cut the work short.
bool search(const Problem& problem, const Choices& choices, const SearchSettings& settings,
            Plan& plan, Context& context);

}  // namespace cranopt
