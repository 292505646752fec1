// The hot loops, compiled for each instruction set and chosen at run time.
//
// This header holds no inline code, since the AVX2 file includes it.
#pragma once

#include <cstddef>
#include <cstdint>

#include "core/model/rate_law.hpp"

namespace cranopt {

// Matrix rows are padded with zeros to a multiple of this many doubles, or twice as many floats.
inline constexpr std::size_t kLanes = 4;

// The pivots of I - E are positive, but rounding can take a tiny one to zero or past it.
inline constexpr double kLeastPivot = 1e-30;

struct Kernels {
    const char* name;

    // out[r] = the product of row r and x, for `count` rows of `stride` entries.
    void (*dense_product)(const double* rows, std::size_t stride, std::size_t count,
                          const double* x, double* out);
    // The same for rows whose entries are start[r] to start[r + 1] of `index` and `values`.
    void (*sparse_product)(const std::size_t* start, const std::uint32_t* index,
                           const double* values, std::size_t count, const double* x, double* out);
    // SINR, share, and the share's derivative by `noise`, which includes interference.
    void (*shares)(RateLaw law, const double* signal, const double* noise, const double* demand,
                   std::size_t count, double* sinr, double* share, double* slope);
    // Row to[l] of `out` += weight[from[l]] * row from[l] of `rows`, for each l below `count`.
    void (*add_rows)(const double* rows, std::size_t stride, const std::uint32_t* from,
                     const std::uint32_t* to, std::size_t count, const double* weight, double* out);
    // LU factors, without pivoting. `upper` holds the matrix on entry; its diagonal ends inverted.
    void (*factor)(double* upper, double* lower, std::size_t stride, std::size_t size);
    // Solves with those factors, in place. `scratch` has `stride` entries, as `x` does.
    void (*substitute)(const double* upper, const double* lower, std::size_t stride,
                       std::size_t size, double* x, double* scratch);
    // out = z + (a - b) + (c - d); returns the sum of 2^out, to about 1e-5.
    float (*soft_sum)(const float* z, const float* a, const float* b, const float* c,
                      const float* d, std::size_t count, float* out);
};

// The one named by the CRANOPT_KERNEL environment variable if this CPU runs it, or else the best.
const Kernels& kernels();
// The `rank`-th best that this CPU runs; null past the last, which is the scalar version.
const Kernels* available_kernels(std::size_t rank);

extern const Kernels kScalarKernels;
extern const Kernels kBaselineKernels;
extern const Kernels kAvx2Kernels;

}  // namespace cranopt
