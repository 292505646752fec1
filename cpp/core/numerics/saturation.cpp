#include "core/numerics/saturation.hpp"

#include <cmath>

#include "core/numerics/jacobian.hpp"

namespace cranopt {
namespace {

// Plain steps are cheap, and often enough. Where interference dwarfs noise they would never end.
constexpr size_t kPlainSteps = 30;
constexpr size_t kMostSteps = 400;
// The least part of a duty that Newton's step leaves, since it finds that as a difference.
constexpr double kLeastLeft = 1e-3;

// Turns the relative changes of a plain step into Newton's. A full RRH answers nothing.
void newton_step(const LoadMap& map, Sweep sweep, const Vector& duty, Vector& change) {
    for (size_t i = 0; i < map.problem().rrhs(); ++i) {
        const bool full = sweep.load(i, 1) >= map.problem().limit[i];
        sweep.parts[2 * i] = full ? kInfinity : std::max(duty[i], sweep.load(i, 1));
        sweep.parts[2 * i + 1] = 0;
    }
    Jacobian jacobian;
    jacobian.update(map, sweep, duty, 1);
    jacobian.solve(change, 1e-8, map.context());
}

}  // namespace

// The map is monotone and concave, so from the limits both kinds of step stay above the fixed
// point.
Point saturated_loads(const LoadMap& map, double tolerance) {
    const Problem& problem = map.problem();
    const size_t rrhs = problem.rrhs();
    Vector duty(problem.gains().stride());
    std::copy_n(problem.limit.begin(), rrhs, duty.begin());
    Vector next = duty;
    Vector change(duty.size());
    Sweep sweep;
    for (size_t step = 0; step < kMostSteps; ++step) {
        map.context().poll();
        map.evaluate(duty, sweep);
        double largest = 0;
        for (size_t i = 0; i < rrhs; ++i) {
            next[i] = std::min(sweep.load(i, 1), problem.limit[i]);
            change[i] = duty[i] > 0 ? next[i] / duty[i] - 1 : 0;
            largest = std::max(largest, std::abs(change[i]));
        }
        if (largest <= tolerance) {
            for (size_t i = 0; i < rrhs; ++i) next[i] = sweep.load(i, 1);
            next.resize(rrhs);
            return {1, std::move(next), std::move(sweep.share), std::move(sweep.sinr), step};
        }
        if (step >= kPlainSteps && step % 2 == 0) {
            newton_step(map, sweep, duty, change);
            for (size_t i = 0; i < rrhs; ++i)
                next[i] = std::min(duty[i] * std::max(1 + change[i], kLeastLeft), next[i]);
        }
        duty = next;
    }
    throw Failure(Failure::Kind::kNoConvergence);
}

}  // namespace cranopt
