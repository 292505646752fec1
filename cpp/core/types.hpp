// Vocabulary shared by the whole core.
#pragma once

#include <cstddef>
#include <cstdint>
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
using Flags = std::vector<std::uint8_t>;
using Group = std::span<const std::uint8_t>;  // 1 for each UE whose demand is scaled.

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr size_t kUnlimited = std::numeric_limits<size_t>::max();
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

// The indices below `count` for which `holds` is true.
template <class Predicate>
std::vector<Index> indices_where(size_t count, Predicate holds) {
    std::vector<Index> found;
    for (Index i = 0; i < count; ++i) {
        if (holds(i)) found.push_back(i);
    }
    return found;
}

}  // namespace cranopt
