#include "core/paper/theorem5.hpp"

#include <cmath>

#include "core/numerics/newton.hpp"

namespace cranopt {

Trace theorem5(const LoadMap& map, double tolerance, size_t max_steps) {
    // The iteration cannot tell an overload, knows only load limits, and may stop above the
    // maximum.
    Point exact = max_scaling(map);

    const Problem& problem = map.problem();
    Trace trace;
    double alpha = 1;
    Vector load(problem.gains().stride());
    Vector share(problem.ues());
    Sweep sweep;
    for (bool settled = false; !settled;) {
        if (trace.alpha.size() == max_steps) throw Failure(Failure::Kind::kNoConvergence);
        map.context().poll();
        map.evaluate(load, sweep);
        double peak = 0;
        for (size_t i = 0; i < problem.rrhs(); ++i) {
            peak = std::max(peak, sweep.load(i, alpha) / problem.limit[i]);
        }
        for (size_t i = 0; i < problem.rrhs(); ++i) load[i] = sweep.load(i, alpha) / peak;
        double squares = 0;
        for (size_t j = 0; j < problem.ues(); ++j) {
            const double next = sweep.share[j] * (problem.group[j] != 0 ? alpha : 1.0) / peak;
            squares += (next - share[j]) * (next - share[j]);
            share[j] = next;
        }
        const double moved = alpha / peak - alpha;
        alpha /= peak;
        trace.alpha.push_back(alpha);
        trace.change.push_back(std::hypot(moved, std::sqrt(squares)));
        // A large alpha cannot move by less than its last digit.
        settled = trace.change.back() < std::max(tolerance, 2e-15 * alpha);
    }
    if (!(alpha > 0)) throw Failure(Failure::Kind::kNoConvergence);
    trace.point =
        alpha < exact.alpha ? within_limits(loads(map, alpha), problem) : std::move(exact);
    trace.point.steps = trace.alpha.size();
    return trace;
}

}  // namespace cranopt
