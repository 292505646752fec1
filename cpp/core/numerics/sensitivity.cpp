#include "core/numerics/sensitivity.hpp"

#include <cmath>

#include "core/numerics/newton.hpp"

namespace cranopt {

Sensitivity sensitivity(const LoadMap& map, const Point& point) {
    const Problem& problem = map.problem();
    const Links& links = map.charged();
    Newton newton;
    newton.linearise_at(map, point);

    // The binding constraint is the one that the least growth of alpha would break.
    Sensitivity result{.demand = Vector(problem.ues())};
    double room = kInfinity;
    const Limits& limits = problem.limits();
    const auto load = [&](Index k) { return limits.sum(k, newton.load()); };
    const auto growth = [&](Index k) { return newton.log_change(problem, k, newton.growth()); };
    for (Index k = 0; k < limits.by_share(); ++k) {
        if (growth(k) == 0 || load(k) == 0) continue;
        const double slack = std::max(std::log(problem.limit[k] / load(k)), 0.0);
        if (const double own = (slack + 1e-13) / growth(k); own < room) {
            room = own;
            result.limit = k;
        }
    }
    const RateRoom rates(problem, links);
    if (rates.limit != kNone && std::log(rates.alpha / point.alpha) <= room) {
        result.limit = rates.limit;
        result.capacity = 1 / rates.scaled;
        for (size_t l = 0; l < links.size(); ++l) {
            const Index j = links.ue[l];
            problem.for_each_meter(links.rrh[l], j, [&](Index k) {
                if (k == rates.limit)
                    result.demand[j] -= problem.factor(j, point.alpha) * result.capacity;
            });
        }
        return result;
    }
    if (room == kInfinity) return result;

    Vector weight(newton.load().size());
    for (const Index i : limits.rrhs_of(result.limit)) weight[i] = 1;
    const Vector price = newton.jacobian().prices(weight, 1e-11, map.context());
    result.capacity = point.alpha / (growth(result.limit) * load(result.limit));
    for (size_t l = 0; l < links.size(); ++l) {
        const Index j = links.ue[l];
        const double unit = problem.group[j] != 0 ? point.alpha : 1;
        result.demand[j] -= result.capacity * price[links.rrh[l]] *
                            problem.law(links.of(j), j).share(unit, newton.sweep().sinr[j]);
    }
    return result;
}

}  // namespace cranopt
