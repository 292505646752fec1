// The kernels in GCC and Clang vector extensions. One source file for each instruction set
// includes this. All of it has internal linkage and calls no inline library code, so the linker
// cannot hand an AVX2 function to a baseline caller. The order of operations is the same for
// every instruction set, so the bits are too.
#pragma once

#include <numbers>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {  // NOLINT(misc-anonymous-namespace-in-header)

using std::size_t;
using Doubles = double __attribute__((vector_size(32)));
using Bits64 = std::uint64_t __attribute__((vector_size(32)));
using Floats = float __attribute__((vector_size(32)));
using Bits32 = std::uint32_t __attribute__((vector_size(32)));

template <class Wide, class Number>
inline Wide load(const Number* from) {
    Wide value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
}

template <class Wide, class Number>
inline void store(Number* to, Wide value) {
    __builtin_memcpy(to, &value, sizeof value);
}

inline Doubles load4(const double* from) { return load<Doubles>(from); }
inline Floats load8(const float* from) { return load<Floats>(from); }
inline double total(Doubles v) { return (v[0] + v[1]) + (v[2] + v[3]); }

// `total` of each of four vectors.
inline Doubles totals(Doubles a, Doubles b, Doubles c, Doubles d) {
    const Doubles ab = Doubles{a[0], b[0], a[2], b[2]} + Doubles{a[1], b[1], a[3], b[3]};
    const Doubles cd = Doubles{c[0], d[0], c[2], d[2]} + Doubles{c[1], d[1], c[3], d[3]};
    return Doubles{ab[0], ab[1], cd[0], cd[1]} + Doubles{ab[2], ab[3], cd[2], cd[3]};
}

inline double dot(const double* a, const double* b, size_t first, size_t last) {
    Doubles sum = {};
    for (size_t k = first; k < last; k += kLanes) sum += load4(a + k) * load4(b + k);
    return total(sum);
}

// The natural logarithm of a positive normal number.
inline Doubles logarithm(Doubles x) {
    // Split x into 2^exponent * m with m in [sqrt(1/2), sqrt(2)).
    constexpr std::uint64_t kOne = 0x3FF0000000000000;
    constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
    const Bits64 biased = ((Bits64)x + (kOne - kRootHalf)) >> 52U;
    const auto m = (Doubles)((Bits64)x + kOne - (biased << 52U));
    const Doubles exponent = (Doubles)(biased | 0x4330000000000000U) - (0x1p52 + 1023);
    // ln m = 2 atanh(s), and |s| < 0.172.
    const Doubles s = (m - 1) / (m + 1);
    const Doubles s2 = s * s;
    const Doubles s4 = s2 * s2;
    const Doubles s8 = s4 * s4;
    const Doubles low = (2.0 / 3 + 2.0 / 5 * s2) + s4 * (2.0 / 7 + 2.0 / 9 * s2);
    const Doubles high = (2.0 / 11 + 2.0 / 13 * s2) + s4 * (2.0 / 15 + 2.0 / 17 * s2);
    const Doubles series = low + s8 * (high + s8 * (2.0 / 19));
    return exponent * std::numbers::ln2 + s * (2 + s2 * series);
}

inline void dense_product(const double* rows, size_t stride, size_t count, const double* x,
                          double* out) {
    size_t r = 0;
    for (; r + 4 <= count; r += 4) {
        const double* row = rows + r * stride;
        Doubles a = {};
        Doubles b = {};
        Doubles c = {};
        Doubles d = {};
        for (size_t k = 0; k < stride; k += kLanes) {
            const Doubles factor = load4(x + k);
            a += load4(row + k) * factor;
            b += load4(row + stride + k) * factor;
            c += load4(row + 2 * stride + k) * factor;
            d += load4(row + 3 * stride + k) * factor;
        }
        store(out + r, totals(a, b, c, d));
    }
    for (; r < count; ++r) out[r] = dot(rows + r * stride, x, 0, stride);
}

inline void sparse_product(const size_t* start, const std::uint32_t* index, const double* values,
                           size_t count, const double* x, double* out) {
    for (size_t r = 0; r < count; ++r) {
        Doubles sum = {};
        size_t e = start[r];
        for (; e + kLanes <= start[r + 1]; e += kLanes) {
            const std::uint32_t* at = index + e;
            sum += load4(values + e) * Doubles{x[at[0]], x[at[1]], x[at[2]], x[at[3]]};
        }
        double result = total(sum);
        for (; e < start[r + 1]; ++e) result += values[e] * x[index[e]];
        out[r] = result;
    }
}

// ln(1 + x) for `RateLaw::unit_cost`.
class VectorLog1p {
  public:
    // `rounded` is the logarithm of 1 + x as rounded; the second term restores what that lost.
    VectorLog1p(Doubles x, Doubles rounded)
        : x_(x),
          over_sum_(1 / (1 + x)),
          over_value_(1 / (rounded + (x - ((1 + x) - 1)) * over_sum_)) {}

    Doubles divide(double numerator) const { return numerator * over_value_; }
    Doubles elasticity() const { return x_ * over_sum_ * over_value_; }
    // Lane by lane, x < limit ? below : otherwise. From the sign bit, since compilers split a wide
    // comparison into scalar ones when the registers are narrower.
    static Doubles if_below(Doubles x, double limit, Doubles below, Doubles otherwise) {
        const Bits64 mask = -((Bits64)(x - limit) >> 63U);
        return (Doubles)(((Bits64)below & mask) | ((Bits64)otherwise & ~mask));
    }

  private:
    Doubles x_;
    Doubles over_sum_;
    Doubles over_value_;
};

// In three short loops, so that the processor can overlap their long chains of divisions.
inline void whole_shares(RateLaw law, const double* signal, const double* noise,
                         const double* demand, size_t count, double* sinr, double* share,
                         double* slope) {
    for (size_t j = 0; j < count; j += kLanes)
        store(sinr + j, load4(signal + j) / load4(noise + j));
    for (size_t j = 0; j < count; j += kLanes)
        store(share + j, logarithm(1 + load4(sinr + j) * law.over_gap));
    for (size_t j = 0; j < count; j += kLanes) {
        const auto cost = law.unit_cost(
            VectorLog1p(load4(sinr + j) * law.over_gap + kLeastSinr, load4(share + j)));
        const Doubles result = load4(demand + j) * cost.share;
        store(share + j, result);
        store(slope + j, result * cost.elasticity / load4(noise + j));
    }
}

inline void shares(RateLaw law, const double* signal, const double* noise, const double* demand,
                   size_t count, double* sinr, double* share, double* slope) {
    const size_t whole = count / kLanes * kLanes;
    whole_shares(law, signal, noise, demand, whole, sinr, share, slope);
    if (whole == count) return;
    double in[3][kLanes] = {{}, {1, 1, 1, 1}, {}};  // NOLINT(*-avoid-c-arrays)
    double out[3][kLanes];                          // NOLINT(*-avoid-c-arrays)
    for (size_t j = whole; j < count; ++j) {
        in[0][j - whole] = signal[j];
        in[1][j - whole] = noise[j];
        in[2][j - whole] = demand[j];
    }
    whole_shares(law, in[0], in[1], in[2], kLanes, out[0], out[1], out[2]);
    for (size_t j = whole; j < count; ++j) {
        sinr[j] = out[0][j - whole];
        share[j] = out[1][j - whole];
        slope[j] = out[2][j - whole];
    }
}

inline void add_scaled(double* to, double times, const double* from, size_t first, size_t last) {
    for (size_t k = first; k < last; k += kLanes) {
        store(to + k, load4(to + k) + times * load4(from + k));
    }
}

inline void add_rows(const double* rows, size_t stride, const std::uint32_t* from,
                     const std::uint32_t* to, size_t count, const double* weight, double* out) {
    for (size_t l = 0; l < count; ++l) {
        add_scaled(out + to[l] * stride, weight[from[l]], rows + from[l] * stride, 0, stride);
    }
}

// Whole vectors spill left of the diagonal of `upper`; `substitute` multiplies that part by zero.
inline double invert_pivot(double* row, size_t p) {
    for (size_t k = p / kLanes * kLanes; k < p; ++k) row[k] = 0;
    return 1 / (__builtin_fabs(row[p]) + kLeastPivot);
}

// Two pivots at a time, which halves the traffic to the rows below them.
inline void factor(double* upper, double* lower, size_t stride, size_t size) {
    for (size_t p = 0; p < size; p += 2) {
        double* one = upper + p * stride;
        const double over_one = invert_pivot(one, p);
        if (p + 1 < size) {
            double* two = one + stride;
            const double times = lower[(p + 1) * stride + p] = two[p] * over_one;
            add_scaled(two, -times, one, p / kLanes * kLanes, stride);
            const double over_two = invert_pivot(two, p + 1);
            for (size_t r = p + 2; r < size; ++r) {
                double* row = upper + r * stride;
                const double a = lower[r * stride + p] = row[p] * over_one;
                const double b = lower[r * stride + p + 1] =
                    (row[p + 1] - a * one[p + 1]) * over_two;
                for (size_t k = (p + 2) / kLanes * kLanes; k < stride; k += kLanes) {
                    store(row + k, load4(row + k) - a * load4(one + k) - b * load4(two + k));
                }
            }
            two[p + 1] = over_two;
        }
        one[p] = over_one;
    }
}

inline void substitute(const double* upper, const double* lower, size_t stride, size_t size,
                       double* x, double* scratch) {
    for (size_t k = 0; k < stride; ++k) scratch[k] = 0;
    for (size_t r = 0; r < size; ++r) scratch[r] = x[r] - dot(lower + r * stride, scratch, 0, r);
    for (size_t k = 0; k < stride; ++k) x[k] = 0;
    for (size_t r = size; r-- > 0;) {
        const double* row = upper + r * stride;
        x[r] = (scratch[r] - dot(row, x, (r + 1) / kLanes * kLanes, stride)) * row[r];
    }
}

inline float soft_sum(const float* z, const float* a, const float* b, const float* c,
                      const float* d, size_t count, float* out) {
    constexpr float kRounder = 0x1.8p23F;  // Adding it leaves the nearest integer in the low bits.
    Floats sum = {};
    for (size_t k = 0; k < count; k += 2 * kLanes) {
        Floats x = load8(z + k) + (load8(a + k) - load8(b + k)) + (load8(c + k) - load8(d + k));
        store(out + k, x);
        for (size_t lane = 0; lane < 2 * kLanes; ++lane) {
            const float above = x[lane] > -100.0F ? x[lane] : -100.0F;
            x[lane] = above < 100.0F ? above : 100.0F;
        }
        const Floats whole = x + kRounder;
        const Floats f = x - (whole - kRounder);
        const Floats f2 = f * f;
        // NOLINTBEGIN(modernize-use-std-numbers): fitted coefficients.
        const Floats power =
            (1.0F + 0.693121F * f) + f2 * (0.2402235F + 0.05592198F * f + 0.009666368F * f2);
        // NOLINTEND(modernize-use-std-numbers)
        sum += (Floats)((Bits32)power + ((Bits32)whole << 23U));
    }
    return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

constexpr Kernels vector_kernels(const char* name) noexcept {
    return {name, dense_product, sparse_product, shares, add_rows, factor, substitute, soft_sum};
}

}  // namespace
}  // namespace cranopt
