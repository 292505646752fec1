// A small generator that gives the same numbers on every platform, as <random>'s laws do not.
#pragma once

#include "core/types.hpp"

namespace cranopt {

// SplitMix64.
class Random {
  public:
    explicit Random(std::uint64_t seed) : state_(seed) {}

    std::uint64_t next() {
        std::uint64_t z = state_ += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27U)) * 0x94D049BB133111EB;
        return z ^ (z >> 31U);
    }
    size_t below(size_t count) { return ((next() >> 32U) * count) >> 32U; }
    double uniform() { return static_cast<double>(next() >> 11U) * 0x1p-53; }

  private:
    std::uint64_t state_;
};

}  // namespace cranopt
