// The ways to choose links, behind one call.
#pragma once

#include "core/search/search.hpp"

namespace cranopt {

enum class Method : std::uint8_t { kFixed, kLinkTest, kUtility, kSearch, kExact };

struct Outcome {
    Plan plan;
    double start_alpha = 0;  // 0 if the other UEs do not fit under the start.
    double bound = kInfinity;
    bool optimal = false;
    bool timed_out = false;
};

Outcome optimize(const Problem& problem, Method method, const Links& start, const Choices& choices,
                 const SearchSettings& settings, Context& context);

}  // namespace cranopt
