// Why a problem has no answer. The caller knows the names, so this carries only indices.
#pragma once

#include <exception>

#include "core/types.hpp"

namespace cranopt {

class Failure : public std::exception {
  public:
    enum class Kind : std::uint8_t {
        // These list UEs.
        kUnserved,
        kNoSignal,
        kEmptyGroup,
        kIdleGroup,
        kTooLarge,
        // These list limits, of which the first are the loads of the RRHs.
        kNoFixedPoint,
        kOverloaded,
        kUtility,
        kTooFewChanges,
        kOutOfTime,
        kNoConvergence,
    };

    explicit Failure(Kind why, std::vector<Index> who = {}) : kind(why), indices(std::move(who)) {}
    const char* what() const noexcept override { return "the problem has no answer"; }

    // True when the links are at fault, so that others may do better.
    bool infeasible() const { return kind >= Kind::kNoFixedPoint && kind <= Kind::kTooFewChanges; }

    Kind kind;
    std::vector<Index> indices;
};

// Throws if any index below `count` is `at_fault`.
template <class Predicate>
void fail_where(Failure::Kind kind, size_t count, Predicate at_fault) {
    auto indices = indices_where(count, at_fault);
    if (!indices.empty()) throw Failure(kind, std::move(indices));
}

}  // namespace cranopt
