// Plain loops: the kernels for compilers without vector extensions, and the check on the others.
#include <algorithm>
#include <cmath>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

using std::size_t;

void dense_product(const double* rows, size_t stride, size_t count, const double* x, double* out) {
    for (size_t r = 0; r < count; ++r) {
        double sum = 0;
        for (size_t k = 0; k < stride; ++k) sum += rows[r * stride + k] * x[k];
        out[r] = sum;
    }
}

void sparse_product(const size_t* start, const std::uint32_t* index, const double* values,
                    size_t count, const double* x, double* out) {
    for (size_t r = 0; r < count; ++r) {
        double sum = 0;
        for (size_t e = start[r]; e < start[r + 1]; ++e) sum += values[e] * x[index[e]];
        out[r] = sum;
    }
}

void shares(RateLaw law, const double* signal, const double* noise, const double* demand,
            size_t count, double* sinr, double* share, double* slope) {
    for (size_t j = 0; j < count; ++j) {
        sinr[j] = signal[j] / noise[j];
        const UnitCost<double> cost = law.unit_cost(sinr[j]);
        share[j] = demand[j] * cost.share;
        slope[j] = share[j] * cost.elasticity / noise[j];
    }
}

void add_rows(const double* rows, size_t stride, const std::uint32_t* from, const std::uint32_t* to,
              size_t count, const double* weight, double* out) {
    for (size_t l = 0; l < count; ++l) {
        for (size_t k = 0; k < stride; ++k) {
            out[to[l] * stride + k] += weight[from[l]] * rows[from[l] * stride + k];
        }
    }
}

void factor(double* upper, double* lower, size_t stride, size_t size) {
    for (size_t p = 0; p < size; ++p) {
        double* pivot = upper + p * stride;
        pivot[p] = 1 / (std::abs(pivot[p]) + kLeastPivot);
        for (size_t r = p + 1; r < size; ++r) {
            const double times = lower[r * stride + p] = upper[r * stride + p] * pivot[p];
            for (size_t k = p + 1; k < size; ++k) upper[r * stride + k] -= times * pivot[k];
        }
    }
}

void substitute(const double* upper, const double* lower, size_t stride, size_t size, double* x,
                double* /*scratch*/) {
    for (size_t r = 0; r < size; ++r) {
        for (size_t k = 0; k < r; ++k) x[r] -= lower[r * stride + k] * x[k];
    }
    for (size_t r = size; r-- > 0;) {
        for (size_t k = r + 1; k < size; ++k) x[r] -= upper[r * stride + k] * x[k];
        x[r] *= upper[r * stride + r];
    }
}

float soft_sum(const float* z, const float* a, const float* b, const float* c, const float* d,
               size_t count, float* out) {
    float sum = 0;
    for (size_t k = 0; k < count; ++k) {
        out[k] = z[k] + (a[k] - b[k]) + (c[k] - d[k]);
        sum += std::exp2(std::clamp(out[k], -100.0F, 100.0F));
    }
    return sum;
}

}  // namespace

const Kernels kScalarKernels = {"scalar", dense_product, sparse_product, shares,
                                add_rows, factor,        substitute,     soft_sum};

}  // namespace cranopt
