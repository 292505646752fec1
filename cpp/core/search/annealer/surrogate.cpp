#include "core/search/annealer/surrogate.hpp"

#include <cmath>

namespace cranopt {
namespace {

void blend(Vector& mean, const Vector& latest) {
    const double memory = tuning.annealer.price_memory;
    if (mean.empty()) mean = latest;
    for (size_t i = 0; i < mean.size(); ++i) mean[i] = memory * mean[i] + (1 - memory) * latest[i];
}

}  // namespace

Surrogate::Surrogate(const Problem& posed, const Objective& aim, const Candidates& open)
    : problem(posed), objective(aim), candidates(open), link_gains(posed.gains(), open.allowed) {}

double Surrogate::fronthaul_use(Index rrh, size_t ue) const {
    return problem.fronthaul_use(rrh, problem.traffic(ue, newton.alpha()));
}

void Surrogate::measure(const Links& links, Context& context) {
    const Group group = objective.problem.group;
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

void Surrogate::weigh(double new_sharpness, Context& context) {
    sharpness = new_sharpness;
    for (Terms* terms : {&load, &fronthaul}) {
        terms->steepness.resize(terms->use.size());
        terms->exponent.resize(terms->use.size());
        terms->weight.resize(terms->use.size());
    }
    objective.weigh(*this);
    group_price = 0;
    for (Terms* terms : {&load, &fronthaul}) {
        for (size_t i = 0; i < terms->use.size(); ++i) {
            terms->weight[i] = terms->steepness[i] * std::exp(terms->exponent[i]);
            group_price += terms->weight[i] * terms->growth[i];
        }
    }
    Vector direct(problem.rrhs());
    for (Index i = 0; i < direct.size(); ++i) {
        const double own = objective.load_price(i);
        direct[i] = own + (load.weight[i] + tuning.annealer.least_weight) / problem.limit[i];
        group_price += own * load.growth[i] * problem.limit[i];
    }
    price = newton.jacobian().prices(direct, 1e-5, context);
    blend(mean.load, price);
    blend(mean.fronthaul, fronthaul.weight);
}

}  // namespace cranopt
