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
    for (Index i = 0; i < problem.rrhs(); ++i) {
        if (newton.growth()[i] == 0 || newton.load()[i] == 0) continue;
        const double slack = std::max(std::log(problem.limit[i] / newton.load()[i]), 0.0);
        if (const double own = (slack + 1e-13) / newton.growth()[i]; own < room) {
            room = own;
            result.rrh = i;
        }
    }
    const FronthaulRoom fronthaul(problem, links);
    if (fronthaul.rrh != kNone && std::log(fronthaul.alpha / point.alpha) <= room) {
        result.by_fronthaul = true;
        result.rrh = fronthaul.rrh;
        result.capacity = 1 / fronthaul.scaled;
        for (size_t j = 0; j < problem.ues(); ++j) {
            if (!links.has(result.rrh, j)) continue;
            const double outsider = problem.on_fronthaul(j) ? 1 : 0;
            result.demand[j] -= (problem.group[j] != 0 ? point.alpha : outsider) * result.capacity;
        }
        return result;
    }
    if (room == kInfinity) return result;

    Vector weight(newton.load().size());
    weight[result.rrh] = 1;
    const Vector price = newton.jacobian().prices(weight, 1e-11, map.context());
    result.capacity = point.alpha / (newton.growth()[result.rrh] * newton.load()[result.rrh]);
    for (size_t l = 0; l < links.size(); ++l) {
        const Index j = links.ue[l];
        const double unit = problem.group[j] != 0 ? point.alpha : 1;
        result.demand[j] -= result.capacity * price[links.rrh[l]] *
                            problem.law(links.of(j)).share(unit, newton.sweep().sinr[j]);
    }
    return result;
}

}  // namespace cranopt
