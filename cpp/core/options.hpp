// What a caller may ask of a method that chooses links.
#pragma once

#include "core/types.hpp"

namespace cranopt {

enum class Method : std::uint8_t { kFixed, kLinkTest, kUtility, kSearch, kExact };

struct SolverOptions {
    Method method = Method::kSearch;
    double effort = 1;
    std::uint64_t seed = 0;
    double time_limit_s = kInfinity;
    size_t threads = 1;
    // The search leaves out changes that together add less than this part of the score.
    double min_gain = 0;
    // The part of the progress bar, and of the time limit, that the search takes.
    double span = 1;
};

}  // namespace cranopt
