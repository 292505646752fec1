#include "core/search/scaling.hpp"

#include <array>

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
    const Terms& load = surrogate.load;
    const double shift = std::log((1 - 1e-4) / newton.alpha());
    double rise = 1;
    for (size_t i = 0; i < problem.rrhs(); ++i) {
        if (!(load.growth[i] > 0)) continue;
        const double slack = -std::log(load.use[i]) - shift * newton.growth()[i];
        rise = std::min(rise, slack * load.use[i] / load.growth[i]);
    }
    return std::min(target * std::exp(rise), FronthaulRoom(problem, links).alpha);
}

// Alpha depends only on the load or fronthaul that fills first, and this is a smooth maximum.
void Scaling::weigh(Surrogate& surrogate) const {
    const std::array kinds = {&surrogate.load, &surrogate.fronthaul};
    double peak = 0;
    double most_growth = 1e-300;
    for (const Terms* terms : kinds) {
        for (const double use : terms->use) peak = std::max(peak, use);
        for (const double growth : terms->growth) most_growth = std::max(most_growth, growth);
    }
    for (Terms* terms : kinds) {
        for (size_t i = 0; i < terms->use.size(); ++i) {
            // Half of the largest growth counts as all of it.
            const double felt = 2 * terms->growth[i] / most_growth;
            terms->steepness[i] = 1 / std::clamp(felt, 1 / tuning.annealer.steepest, 1.0);
            terms->exponent[i] = surrogate.sharpness * terms->steepness[i] * (terms->use[i] - peak);
        }
    }
}

}  // namespace cranopt
