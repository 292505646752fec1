// Random numbers that are cheap enough to draw for every link, RB group and slot.
#pragma once

#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

namespace slots {

using Complex = std::complex<float>;

class Random {
  public:
    static constexpr std::size_t most_normals = 4;

    // Without `fading`, every normal is 1.
    Random(std::uint64_t seed, bool fading) : state_(seed), pool_(pool_size + most_normals, 1) {
        if (!fading) return;
        double power = 0;
        for (Complex& h : pool_) {
            h = std::polar(std::sqrt(-std::log(uniform())), 2 * pi * uniform());
            power += std::norm(h);
        }
        for (Complex& h : pool_) h /= float(std::sqrt(power / double(pool_.size())));
    }

    // In (0, 1).
    float uniform() { return (float(next() >> 41U) + 0.5F) * 0x1p-23F; }
    std::size_t index(std::size_t count) { return (next() >> 32U) * count >> 32U; }
    // `most_normals` independent complex normals of power 1.
    const Complex* normals() { return &pool_[index(pool_size)]; }

    static constexpr float pi = std::numbers::pi_v<float>;

  private:
    static constexpr std::size_t pool_size = 1U << 15U;

    std::uint64_t next() {  // SplitMix64.
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ z >> 30U) * 0xbf58476d1ce4e5b9;
        z = (z ^ z >> 27U) * 0x94d049bb133111eb;
        return z ^ z >> 31U;
    }

    std::uint64_t state_;
    std::vector<Complex> pool_;
};

}  // namespace slots
