#include "core/numerics/kernels/kernels.hpp"

#include <algorithm>
#include <cmath>

#include "core/model/rate_law.hpp"
#include "core/search/random.hpp"
#include "tests/check.hpp"

namespace cranopt::tests {
namespace {

constexpr size_t kRows = 11;
constexpr size_t kStride = 16;

// The outputs of every kernel on fixed inputs. The last is in single precision.
Vector outputs(const Kernels& each) {
    Random random(1);
    const auto draw = [&](size_t count, double orders = 1) {
        Vector values(count);
        for (double& value : values) value = std::pow(10.0, -orders * random.uniform());
        return values;
    };
    Vector all;
    const auto keep = [&](const Vector& values) {
        for (const double value : values) all.push_back(value);
    };
    const Vector rows = draw(kRows * kStride);
    const Vector x = draw(kStride);
    Vector out(kRows);
    each.dense_product(rows.data(), kStride, kRows, x.data(), out.data());
    keep(out);

    const std::vector<size_t> start = {0, 0, 3, 12};
    const std::vector<Index> index = {1, 4, 9, 0, 2, 3, 5, 6, 7, 8, 9, 10};
    each.sparse_product(start.data(), index.data(), rows.data(), 3, x.data(), out.data());
    keep(out);

    Vector sums(kRows * kStride);
    each.add_rows(rows.data(), kStride, index.data(), &index[3], 9, x.data(), sums.data());
    keep(sums);

    constexpr size_t kUes = 1003;
    const Vector signal = draw(kUes, 40);
    const Vector noise = draw(kUes, 40);
    Vector sinr(kUes);
    Vector share(kUes);
    Vector slope(kUes);
    each.shares(RateLaw::shannon(0.77, 7.4, 1.6), signal.data(), noise.data(), draw(kUes).data(),
                kUes, sinr.data(), share.data(), slope.data());
    for (const Vector& values : {sinr, share, slope}) keep(values);

    Vector upper(rows.size());
    Vector lower(rows.size());
    Vector solution(kStride);
    for (size_t r = 0; r < kRows; ++r) {
        for (size_t k = 0; k < kRows; ++k) {
            upper[r * kStride + k] = r == k ? 1 : -rows[r * kStride + k] / kRows;
        }
        solution[r] = x[r];
    }
    each.factor(upper.data(), lower.data(), kStride, kRows);
    each.substitute(upper.data(), lower.data(), kStride, kRows, solution.data(), sums.data());
    keep(solution);

    std::vector<float> z(rows.size());
    std::ranges::transform(rows, z.begin(), [](double v) { return static_cast<float>(5 * v); });
    all.push_back(each.soft_sum(z.data(), &z[16], &z[32], &z[48], &z[64], kStride, &z[80]));
    return all;
}

bool agrees_with_scalar(const Kernels& each) {
    const Vector got = outputs(each);
    const Vector expected = outputs(kScalarKernels);
    for (size_t k = 0; k < got.size(); ++k) {
        const double tolerance = k + 1 == got.size() ? 1e-4 : 1e-13;
        if (!(std::abs(got[k] - expected[k]) <= tolerance * expected[k])) return false;
    }
    return true;
}

}  // namespace

void kernels_agree_with_the_scalar_one() {
    for (size_t rank = 0; available_kernels(rank + 1) != nullptr; ++rank)
        expect(agrees_with_scalar(*available_kernels(rank)), available_kernels(rank)->name);
}

}  // namespace cranopt::tests
