#include "core/search/scaling.hpp"

#include "core/search/annealer/surrogate.hpp"

namespace cranopt {

Plan Scaling::evaluate(Links links, Context& context, const Point* guess, double cutoff) const {
    Point point = try_scaling(problem, links, context, guess, cutoff).value_or(Point());
    return {std::move(links), std::move(point)};
}

Vector Scaling::demand_for(double score) const {
    Vector demand(problem.ues());
    for (size_t j = 0; j < demand.size(); ++j) demand[j] = problem.rate(j, score);
    return demand;
}

// The alpha at which the linear model has all of the demand fit.
double Scaling::estimate(const Surrogate& surrogate, const Links& links, double target) const {
    const Newton& newton = surrogate.newton;
    const Terms& terms = surrogate.terms;
    const double shift = std::log((1 - 1e-4) / newton.alpha());
    double rise = 1;
    for (size_t k = 0; k < problem.limits().by_share(); ++k) {
        if (!(terms.growth[k] > 0)) continue;
        const double slack =
            -std::log(terms.use[k]) - shift * newton.log_change(problem, k, newton.growth());
        rise = std::min(rise, slack * terms.use[k] / terms.growth[k]);
    }
    return std::min(target * std::exp(rise), RateRoom(problem, links).alpha);
}

// Alpha depends only on the limit that fills first, and this is a smooth maximum. By itself that
// would pay to keep load under the peak, and so favour the wrong links. The exponential method of
// multipliers takes that bias out: a limit's weight falls for as long as it has room.
void Scaling::weigh(Surrogate& surrogate) const {
    Terms& terms = surrogate.terms;
    const double peak = std::ranges::max(terms.use);
    const double step = (1 - tuning.annealer.price_memory);
    for (size_t k = 0; k < terms.use.size(); ++k) {
        terms.steepness[k] = 1;
        terms.exponent[k] = surrogate.sharpness * (terms.use[k] - peak);
        terms.multiplier[k] += step * std::max(terms.exponent[k], -1.0);
    }
    const double least = std::log(tuning.annealer.least_weight);
    const double greatest = std::ranges::max(terms.multiplier);
    for (size_t k = 0; k < terms.use.size(); ++k) {
        terms.multiplier[k] = std::max(terms.multiplier[k] - greatest, least);
        terms.exponent[k] += terms.multiplier[k];
    }
    const double top = std::ranges::max(terms.exponent);
    for (double& each : terms.exponent) each -= top;
}

}  // namespace cranopt
