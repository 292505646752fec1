// Checks the core with no Python, so that it can run under an emulator: each kernel against the
// scalar one, then a closed form and a search.
#include <cmath>
#include <iomanip>
#include <iostream>

#include "core/numerics/kernels/kernels.hpp"
#include "core/optimize.hpp"
#include "core/search/random.hpp"

namespace cranopt {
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

// Every UE has the same demand, and every one is scaled.
Outcome solve(Method method, size_t rrhs, const Vector& snr, double limit) {
    const size_t ues = snr.size() / rrhs;
    const auto gains = std::make_shared<Gains>(rrhs, ues, std::vector<size_t>(), Indices(), snr,
                                               Values(), Values());
    const Model model{gains, Vector(ues, 1.0), {}, false, {{RateLaw::shannon(1, kInfinity)}}, {},
                      {}};
    const std::vector<std::uint8_t> group(ues, 1);
    const Vector limits(rrhs, limit);
    const Candidates candidates(*gains, gains->home(), gains->strongest(3), true, rrhs);
    Context context;
    return optimize({model, group, limits}, gains->home(), candidates, {.method = method}, context);
}

int check() {
    int failures = 0;
    const auto report = [&](const char* what, bool good) {
        std::cout << what << (good ? ": ok\n" : ": FAILED\n");
        failures += good ? 0 : 1;
    };
    std::cout << "in use: " << kernels().name << '\n';
    for (size_t rank = 0; available_kernels(rank + 1) != nullptr; ++rank) {
        report(available_kernels(rank)->name, agrees_with_scalar(*available_kernels(rank)));
    }
    // At a load of 1/2 the SINR is 3, so the demand of 1 fits exactly.
    const double alpha = solve(Method::kFixed, 2, {6, 2, 2, 6}, 0.5).plan.point.alpha;
    report("closed form", std::abs(alpha - 1) < 1e-12);

    Random random(2);
    Vector snr(400);
    for (double& value : snr) value = 1 / std::pow(0.05 + random.uniform(), 2);
    const Outcome found = solve(Method::kSearch, 8, snr, 1);
    std::cout << "alpha: " << std::setprecision(15) << found.plan.point.alpha << '\n';
    report("search", found.plan.point.alpha > 1.1 * found.start_alpha);
    return failures;
}

}  // namespace
}  // namespace cranopt

int main() {
    try {
        return cranopt::check();
    } catch (const std::exception& error) {
        std::cerr << error.what() << '\n';
        return 1;
    }
}
