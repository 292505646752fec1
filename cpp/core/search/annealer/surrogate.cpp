#include "core/search/annealer/surrogate.hpp"

#include <cmath>

namespace cranopt {
namespace {

void blend(Vector& mean, const Vector& latest) {
    constexpr double kMemory = kTuning.annealer.price_memory;
    if (mean.empty()) mean = latest;
    for (size_t i = 0; i < mean.size(); ++i)
        mean[i] = kMemory * mean[i] + (1 - kMemory) * latest[i];
}

}  // namespace

Surrogate::Surrogate(const Problem& posed, const Candidates& open)
    : problem(posed), candidates(open), link_gains(posed.gains(), open.allowed) {}

double Surrogate::fronthaul_use(Index rrh, size_t ue) const {
    const double traffic = problem.traffic(ue, newton.alpha());
    // Capped, so that a capacity of zero reads as overfull and not as infinite.
    return traffic > 0 ? std::min(traffic / problem.model.fronthaul[rrh], 4.0) : 0;
}

void Surrogate::update(const Links& links, double new_sharpness, Context& context) {
    sharpness = new_sharpness;
    fronthaul.assign(problem.model.fronthaul.size(), 0.0);
    for (size_t l = 0; l < links.size() && !fronthaul.empty(); ++l) {
        fronthaul[links.rrh[l]] += fronthaul_use(links.rrh[l], links.ue[l]);
    }
    weight.resize(problem.rrhs());
    for (size_t i = 0; i < weight.size(); ++i) weight[i] = newton.load()[i] / problem.limit[i];
    peak = std::ranges::max(weight);
    for (const double use : fronthaul) peak = std::max(peak, use);

    fronthaul_weight = fronthaul;
    for (double& use : fronthaul_weight) use = std::exp(sharpness * (use - peak));
    for (double& use : weight) use = std::exp(sharpness * (use - peak));
    Vector direct(weight.size());
    for (size_t i = 0; i < weight.size(); ++i) {
        direct[i] = (weight[i] + kTuning.annealer.least_weight) / problem.limit[i];
    }
    price = newton.jacobian().prices(direct, 1e-5, context);
    blend(mean_price, price);
    blend(mean_fronthaul_weight, fronthaul_weight);
}

}  // namespace cranopt
