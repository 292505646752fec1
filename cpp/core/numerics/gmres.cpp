#include "core/numerics/gmres.hpp"

#include <cmath>

#include "core/numerics/kernels/kernels.hpp"
#include "core/tuning.hpp"

namespace cranopt {
namespace {

double dot(const Vector& a, const Vector& b) {
    double result = 0;
    kernels().dense_product(a.data(), a.size(), 1, b.data(), &result);
    return result;
}

void add_scaled(Vector& to, double times, const Vector& from) {
    const Index row = 0;
    kernels().add_rows(from.data(), from.size(), &row, &row, 1, &times, to.data());
}

Vector over(Vector values, double divisor) {
    for (double& value : values) value /= divisor;
    return values;
}

}  // namespace

void gmres(const std::function<void(const Vector&, Vector&)>& apply, Vector& x, double tolerance,
           size_t restarts, Context& context) {
    double scale = 0;  // Taken out, so that squares neither overflow nor vanish.
    for (const double value : x) scale = std::max(scale, std::abs(value));
    if (scale == 0) return;
    const Vector rhs = over(x, scale);
    const double target = tolerance * std::sqrt(dot(rhs, rhs));
    std::ranges::fill(x, 0.0);
    Vector next = rhs;
    for (size_t restart = 0; restart < restarts; ++restart) {
        Vector error = {std::sqrt(dot(next, next))};
        if (error[0] <= target) break;
        std::vector<Vector> basis = {over(next, error[0])};
        std::vector<Vector> columns;  // Of the Hessenberg matrix, rotated to a triangle.
        std::vector<std::pair<double, double>> rotations;
        while (columns.size() < tuning.newton.gmres_basis && std::abs(error.back()) > target) {
            context.poll();
            const size_t k = columns.size();
            apply(basis[k], next);
            Vector column(k + 1);
            for (size_t i = 0; i <= k; ++i) {
                const double part = dot(next, basis[i]);
                add_scaled(next, -part, basis[i]);
                column[i] = (i == k ? 1 : 0) - part;
            }
            const double rest = std::sqrt(dot(next, next));
            for (size_t i = 0; i < k; ++i) {
                const auto [cosine, sine] = rotations[i];
                const double upper = cosine * column[i] + sine * column[i + 1];
                column[i + 1] = cosine * column[i + 1] - sine * column[i];
                column[i] = upper;
            }
            const double length = std::hypot(column[k], rest);
            if (length == 0) break;
            rotations.emplace_back(column[k] / length, -rest / length);
            column[k] = length;
            columns.push_back(std::move(column));
            error.push_back(-rotations[k].second * error[k]);
            error[k] *= rotations[k].first;
            if (rest > 0) basis.push_back(over(next, rest));
        }
        for (size_t k = columns.size(); k-- > 0;) {
            const double weight = error[k] / columns[k][k];
            for (size_t i = 0; i < k; ++i) error[i] -= weight * columns[k][i];
            add_scaled(x, weight, basis[k]);
        }
        if (std::abs(error.back()) <= target) break;
        apply(x, next);
        for (size_t i = 0; i < x.size(); ++i) next[i] += rhs[i] - x[i];
    }
    for (double& value : x) value *= scale;
}

}  // namespace cranopt
