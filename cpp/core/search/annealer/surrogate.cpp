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

void Surrogate::measure(const Links& links, Context& context) {
    const Group group = objective.problem.group;
    const Limits& limits = problem.limits();
    const Vector& loads = newton.load();
    Vector growth(loads.size());
    terms.use.assign(limits.size(), 0.0);
    terms.growth = terms.use;
    for (size_t l = 0; l < links.size(); ++l) {
        const Index i = links.rrh[l];
        const Index j = links.ue[l];
        if (group[j] != 0 && loads[i] > 0)
            growth[i] += newton.sweep().share[j] * newton.alpha() / loads[i];
        problem.for_each_meter(i, j, [&](Index k) {
            const double part = problem.part_of(k, problem.rate(j, newton.alpha()));
            terms.use[k] += part;
            if (group[j] != 0) terms.growth[k] += part;
        });
    }
    newton.jacobian().solve(growth, 1e-3, context);
    for (size_t k = 0; k < limits.by_share(); ++k) {
        terms.use[k] = limits.sum(k, loads) / problem.limit[k];
        terms.growth[k] = std::max(newton.log_change(problem, k, growth), 0.0) * terms.use[k];
    }
}

void Surrogate::weigh(double new_sharpness, Context& context) {
    const Limits& limits = problem.limits();
    sharpness = new_sharpness;
    for (Vector* each : {&terms.steepness, &terms.exponent, &terms.multiplier, &terms.weight})
        each->resize(limits.size());
    objective.weigh(*this);
    group_price = 0;
    Vector unit_weight(limits.by_share());
    for (size_t k = 0; k < limits.size(); ++k) {
        terms.weight[k] = terms.steepness[k] * std::exp(terms.exponent[k]);
        group_price += terms.weight[k] * terms.growth[k];
        if (!limits.by_rate(k)) unit_weight[k] = terms.weight[k] / problem.limit[k];
    }
    direct = limits.spread(unit_weight, problem.rrhs());
    Vector charged = direct;
    for (Index i = 0; i < charged.size(); ++i) {
        const double own = objective.load_price(i);
        charged[i] += own + tuning.annealer.least_weight / problem.limit[i];
        group_price += own * terms.growth[i] * problem.limit[i];
    }
    price = newton.jacobian().prices(charged, 1e-5, context);
    blend(mean.load, price);
    blend(mean.whole, terms.weight);
}

}  // namespace cranopt
