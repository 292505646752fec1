#include "core/search/annealer/surrogate.hpp"

#include <array>
#include <cmath>

namespace cranopt {
namespace {

void blend(Vector& mean, const Vector& latest) {
    const double kMemory = kTuning.annealer.price_memory;
    if (mean.empty()) mean = latest;
    for (size_t i = 0; i < mean.size(); ++i)
        mean[i] = kMemory * mean[i] + (1 - kMemory) * latest[i];
}

}  // namespace

Surrogate::Surrogate(const Problem& posed, Group scaled, const Candidates& open,
                     const Upkeep* fixed)
    : problem(posed),
      group(scaled),
      candidates(open),
      upkeep(fixed),
      link_gains(posed.gains(), open.allowed) {}

double Surrogate::fronthaul_use(Index rrh, size_t ue) const {
    return problem.fronthaul_use(rrh, problem.traffic(ue, newton.alpha()));
}

double Surrogate::sinr_cost(size_t ue, double sinr) const {
    if (upkeep == nullptr || upkeep->least_sinr.empty()) return 0;
    const double lack = upkeep->least_sinr[ue] * kTuning.walls.sinr_margin / (sinr + kLeastSinr);
    return lack > 1 ? kTuning.walls.sinr_price * std::log(lack) : 0;
}

void Surrogate::measure(const Links& links, Context& context) {
    const Vector& loads = newton.load();
    load.growth.assign(loads.size(), 0.0);
    fronthaul.use.assign(problem.model.fronthaul.size(), 0.0);
    fronthaul.growth = fronthaul.use;
    for (size_t l = 0; l < links.size(); ++l) {
        const Index i = links.rrh[l];
        const Index j = links.ue[l];
        if (group[j] != 0 && loads[i] > 0) {
            load.growth[i] += newton.sweep().share[j] * newton.alpha() / loads[i];
        }
        if (fronthaul.use.empty()) continue;
        fronthaul.use[i] += fronthaul_use(i, j);
        if (group[j] != 0) fronthaul.growth[i] += fronthaul_use(i, j);
    }
    newton.jacobian().solve(load.growth, 1e-3, context);
    load.growth.resize(problem.rrhs());
    load.use.resize(problem.rrhs());
    for (size_t i = 0; i < problem.rrhs(); ++i) {
        load.use[i] = loads[i] / problem.limit[i];
        load.growth[i] = std::max(load.growth[i], 0.0) * load.use[i];
    }
}

void Surrogate::weigh_peak() {
    const std::array kinds = {&load, &fronthaul};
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
            terms->steepness[i] = 1 / std::clamp(felt, 1 / kTuning.annealer.steepest, 1.0);
            terms->exponent[i] = sharpness * terms->steepness[i] * (terms->use[i] - peak);
        }
    }
}

// A wall stops growing just past its limit, so that one overload does not hide all the others.
void Surrogate::weigh_walls() {
    constexpr auto& kWalls = kTuning.walls;
    for (Terms* terms : {&load, &fronthaul}) {
        const double leeway = terms == &load ? kWalls.leeway : 1;
        for (size_t i = 0; i < terms->use.size(); ++i) {
            terms->steepness[i] = leeway;
            terms->exponent[i] = kWalls.height + std::min(sharpness * (leeway * terms->use[i] - 1),
                                                          kWalls.past_limit);
        }
    }
}

void Surrogate::weigh(double new_sharpness, Context& context) {
    sharpness = new_sharpness;
    for (Terms* terms : {&load, &fronthaul}) {
        for (Vector* each : {&terms->steepness, &terms->exponent, &terms->weight})
            each->resize(terms->use.size());
    }
    upkeep == nullptr ? weigh_peak() : weigh_walls();
    group_price = 0;
    for (Terms* terms : {&load, &fronthaul}) {
        for (size_t i = 0; i < terms->use.size(); ++i) {
            terms->weight[i] = terms->steepness[i] * std::exp(terms->exponent[i]);
            group_price += terms->weight[i] * terms->growth[i];
        }
    }
    Vector direct(problem.rrhs());
    for (size_t i = 0; i < direct.size(); ++i) {
        direct[i] = (load.weight[i] + kTuning.annealer.least_weight) / problem.limit[i];
        if (upkeep == nullptr) continue;
        direct[i] += upkeep->load_price[i];
        group_price += upkeep->load_price[i] * load.growth[i] * problem.limit[i];
    }
    price = newton.jacobian().prices(direct, 1e-5, context);
    blend(mean_price, price);
    blend(mean_fronthaul_weight, fronthaul.weight);
}

}  // namespace cranopt
