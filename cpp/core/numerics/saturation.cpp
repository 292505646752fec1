#include "core/numerics/saturation.hpp"

namespace cranopt {

// The map is monotone, so every step from the limits stays above the fixed point.
Vector saturated_duty(const LoadMap& map, double tolerance) {
    const Problem& problem = map.problem();
    Vector duty(problem.gains().stride());
    std::copy_n(problem.limit.begin(), problem.rrhs(), duty.begin());
    Sweep sweep;
    for (bool falls = true; falls;) {
        map.context().poll();
        map.evaluate(duty, sweep);
        falls = false;
        for (size_t i = 0; i < problem.rrhs(); ++i) {
            falls = falls || sweep.load(i, 1) < duty[i] * (1 - tolerance);
            duty[i] = std::min(duty[i], sweep.load(i, 1));
        }
    }
    duty.resize(problem.rrhs());
    return duty;
}

}  // namespace cranopt
