#include "core/search/landscape.hpp"

#include <cmath>

namespace cranopt {
namespace {

// Gives load a small price everywhere, so that RRHs far below the peak do not waste it.
constexpr double kLeastWeight = 1e-4;
constexpr double kMemory = 0.9;

void blend(Vector& mean, const Vector& latest) {
    if (mean.empty()) mean = latest;
    for (size_t i = 0; i < mean.size(); ++i)
        mean[i] = kMemory * mean[i] + (1 - kMemory) * latest[i];
}

}  // namespace

Landscape::Landscape(const Problem& posed, const Choices& open)
    : problem(posed), choices(open), offers(posed.gains(), open.allowed) {}

double Landscape::fronthaul_use(Index rrh, size_t ue) const {
    const double traffic = problem.traffic(ue, newton.alpha());
    // Capped, so that a capacity of zero reads as overfull and not as infinite.
    return traffic > 0 ? std::min(traffic / problem.model.fronthaul[rrh], 4.0) : 0;
}

void Landscape::update(const Links& links, double new_sharpness, Context& context) {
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
        direct[i] = (weight[i] + kLeastWeight) / problem.limit[i];
    }
    price = newton.jacobian().prices(direct, 1e-5, context);
    blend(mean_price, price);
    blend(mean_fronthaul_weight, fronthaul_weight);
}

}  // namespace cranopt
