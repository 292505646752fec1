// Vocabulary shared by the whole core.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <limits>
#include <span>
#include <utility>
#include <vector>

namespace cranopt {

using std::size_t;
using Index = std::uint32_t;  // Of an RRH or a UE.
using Vector = std::vector<double>;
using Values = std::span<const double>;
using Indices = std::span<const Index>;
using Group = std::span<const std::uint8_t>;  // 1 for each UE whose demand is scaled.

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr Index kNone = std::numeric_limits<Index>::max();

constexpr size_t round_up(size_t count, size_t multiple) {
    return (count + multiple - 1) / multiple * multiple;
}

// Asks for memory that will be read soon.
inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
    __builtin_prefetch(address);
    // GCC drops a function that does nothing but prefetch.
    asm volatile("");  // NOLINT(portability-no-assembler)
#endif
}

// Why a problem has no answer. The caller knows the names, so this carries only indices.
class Failure : public std::exception {
  public:
    enum class Kind : std::uint8_t {
        // These list UEs.
        kUnserved,
        kNoSignal,
        kEmptyGroup,
        kIdleGroup,
        kTooLarge,
        // These list RRHs.
        kNoFixedPoint,
        kOverloaded,
        kFronthaul,
        kUtility,
        kOutOfTime,
        kNoConvergence,
    };

    explicit Failure(Kind why, std::vector<Index> who = {}) : kind(why), culprits(std::move(who)) {}
    const char* what() const noexcept override { return "the problem has no answer"; }

    // True when the links are at fault, so that others may do better.
    bool infeasible() const { return kind >= Kind::kNoFixedPoint && kind <= Kind::kUtility; }

    Kind kind;
    std::vector<Index> culprits;
};

// The indices below `count` for which `holds` is true.
template <class Predicate>
std::vector<Index> indices_where(size_t count, Predicate holds) {
    std::vector<Index> found;
    for (Index i = 0; i < count; ++i) {
        if (holds(i)) found.push_back(i);
    }
    return found;
}

// Throws if any index below `count` is `guilty`.
template <class Predicate>
void blame(Failure::Kind kind, size_t count, Predicate guilty) {
    auto culprits = indices_where(count, guilty);
    if (!culprits.empty()) throw Failure(kind, std::move(culprits));
}

}  // namespace cranopt
