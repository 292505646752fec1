// What a UE with R antennas receives on one RB group, and what its receiver makes of it.
#pragma once

#include <array>
#include <span>

#include "setup.hpp"

namespace slots {

template <int R>
using Vector = std::array<Complex, R>;
// What arrives of each layer, if that layer had all of the power.
template <int R>
using Signal = std::array<Vector<R>, R>;

template <std::size_t R>
float power_of(const std::array<Complex, R>& v) {
    float sum = 0;
    for (const Complex& x : v) sum += x.real() * x.real() + x.imag() * x.imag();
    return sum;
}

// The signal as the UE reported it. `amplitude` is that of each serving RRH, strongest first.
template <int R>
Signal<R> reported_signal(const Setup& setup, std::span<const float> amplitude, Random& random) {
    Signal<R> sum{};
    const float* leader = setup.leader + random.index(setup.draws) * setup.layers;
    for (int l = 0; l < setup.layers; ++l) sum[l][l] = amplitude[0] * leader[l];
    const float step = 2 * Random::pi / std::exp2(float(setup.phase_bits));
    for (const float own : amplitude.subspan(1)) {
        const Complex* helper = setup.helper + random.index(setup.draws) * setup.layers * R;
        for (int l = 0; l < setup.layers; ++l) {
            const Complex weight = std::polar(own, step * (random.uniform() - 0.5F));
            for (int r = 0; r < R; ++r) sum[l][r] += weight * helper[l * R + r];
        }
    }
    return sum;
}

// The same when it is sent, after the channel has moved on. `snr` is that of all its RRHs.
template <int R>
Signal<R> aged(const Setup& setup, Signal<R> signal, float snr, Random& random) {
    const auto kept = float(setup.csi_correlation);
    const float fresh = std::sqrt((1 - kept * kept) * snr);
    for (int l = 0; l < setup.layers; ++l) {
        const Complex* change = random.normals();
        for (int r = 0; r < R; ++r) signal[l][r] = kept * signal[l][r] + fresh * change[r];
    }
    return signal;
}

// A linear MMSE receiver that knows the covariance of its noise and interference.
template <int R>
class Receiver {
  public:
    Receiver() {
        for (int r = 0; r < R; ++r) covariance_[r][r] = 1;
    }

    // A layer that is meant for another UE, and so arrives from a random direction.
    void hear(float power, Random& random) {
        const Complex* v = random.normals();
        for (int r = 0; r < R; ++r) {
            const Wide scaled = double(power) * Wide(v[r]);
            for (int q = 0; q <= r; ++q) covariance_[r][q] += scaled * std::conj(Wide(v[q]));
        }
    }

    // Call after the last `hear`. Returns H' C^-1 H, which is all that the SINRs depend on.
    auto gram(const Signal<R>& signal, int layers) const {
        Matrix white{}, found{};
        for (int l = 0; l < layers; ++l) std::copy_n(signal[l].begin(), R, white[l].begin());
        whiten(covariance_, R, white, layers);
        for (int l = 0; l < layers; ++l)
            for (int k = 0; k <= l; ++k)
                for (int r = 0; r < R; ++r) found[l][k] += std::conj(white[l][r]) * white[k][r];
        return found;
    }

    // Each layer's SINR, when the first `rank` layers share the power equally.
    template <class Gram>
    static std::array<float, R> sinr(Gram gram, int rank) {
        Matrix unit{};
        for (int l = 0; l < rank; ++l) gram[l][l] += rank, unit[l][l] = 1;
        whiten(gram, rank, unit, rank);
        std::array<float, R> found{};
        for (int l = 0; l < rank; ++l) {
            double error = 0;
            for (int r = 0; r < rank; ++r) error += std::norm(unit[l][r]);
            found[l] = float(std::max(1 / (rank * error) - 1, 1e-12));
        }
        return found;
    }

  private:
    // Interference may be 80 dB over the noise, which a float would lose.
    using Wide = std::complex<double>;
    using Matrix = std::array<std::array<Wide, R>, R>;

    // Solves by the Cholesky factor of `lower`, for each of `count` vectors.
    static void whiten(Matrix lower, int size, Matrix& vectors, int count) {
        for (int p = 0; p < size; ++p) {
            const double scale = 1 / std::sqrt(lower[p][p].real());
            for (int k = 0; k < count; ++k) vectors[k][p] *= scale;
            for (int r = p + 1; r < size; ++r) {
                lower[r][p] *= scale;
                for (int k = 0; k < count; ++k) vectors[k][r] -= lower[r][p] * vectors[k][p];
                for (int q = p + 1; q <= r; ++q)
                    lower[r][q] -= lower[r][p] * std::conj(lower[q][p]);
            }
        }
    }

    Matrix covariance_{};
};

}  // namespace slots
