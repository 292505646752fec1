#include "core/search/power.hpp"

#include <cmath>

namespace cranopt {
namespace {

// Well inside what results forgive.
constexpr double kRounding = 1e-11;
constexpr double kMostExcess = 10;

}  // namespace

Tariff::Tariff(Vector awake, Vector load, Vector least_sinr)
    : awake_w(std::move(awake)), load_w(std::move(load)), upkeep{load_w, std::move(least_sinr)} {
    double steps = 0;
    double units = 0;
    for (size_t i = 0; i < load_w.size(); ++i) {
        steps += std::abs(awake_w[i]);
        units += load_w[i];
    }
    const auto count = static_cast<double>(load_w.size());
    base_w = steps + units > 0 ? 2 * steps + units : 1;
    unit_w = std::max(units, 1e-3 * base_w) / count;
    step_w = std::max(steps, 0.05 * base_w) / count;
    // Even free load is worth saving, as it makes room for others.
    for (double& each : upkeep.load_price) each = std::max(each / unit_w, 0.02);
}

double Standing::cost(const Tariff& tariff) const {
    return total_w + excess * kTuning.sleep.excess_price * tariff.step_w;
}

double Power::watts(Index rrh, double load) const {
    return problem.model.asleep[rrh] != 0 ? 0 : tariff_.awake_w[rrh] + tariff_.load_w[rrh] * load;
}

// The demand is carried in full even where that passes the limits a little.
Vector Power::working_limit() const {
    Vector limit = Objective::working_limit();
    for (double& each : limit) each *= kTuning.walls.leeway;
    return limit;
}

Standing Power::assess(Links links, Context& context, const Point* guess) const {
    const Vector limit = working_limit();
    const Problem relaxed{problem.model, problem.group, limit};
    try {
        Newton newton;
        if (newton.solve(LoadMap(relaxed, links, context), {.least = 1e-100, .most = 1}, guess) ==
            Newton::Status::kSolved) {
            // Alpha comes to its ceiling through a logarithm.
            const Point near = newton.point(relaxed);
            if (near.alpha < 1 && near.alpha > 1 - 1e-6)
                newton.solve(LoadMap(relaxed, links, context), {.least = 1, .most = 1}, &near);
            return assess(std::move(links), newton.point(relaxed));
        }
    } catch (const Failure&) {  // NOLINT(bugprone-empty-catch): phases can cancel a signal.
    }
    Standing lost;
    lost.asleep = problem.model.asleep;
    lost.plan.links = std::move(links);
    return lost;
}

Standing Power::assess(Links links, Point point) const {
    Standing found{problem.model.asleep,
                   {std::move(links), std::move(point)},
                   {},
                   Vector(problem.rrhs()),
                   std::vector<Fault>(problem.rrhs()),
                   0,
                   0};
    const Plan& plan = found.plan;
    const auto check = [&](Index rrh, Fault::Kind kind, Index who, double use) {
        const double excess = std::min(use - 1, kMostExcess);
        if (excess > std::max(kRounding, found.faults[rrh].excess))
            found.faults[rrh] = {kind, who, excess};
    };
    const Vector traffic =
        problem.model.fronthaul.empty() ? Vector() : problem.traffic(plan.links, 1);
    for (Index i = 0; i < problem.rrhs(); ++i) {
        const double load = plan.point.load[i] / plan.point.alpha;
        found.watts[i] = watts(i, std::min(load, kMostExcess));
        found.total_w += found.watts[i];
        check(i, Fault::Kind::kLoad, i, load / problem.limit[i]);
        if (!traffic.empty())
            check(i, Fault::Kind::kFronthaul, i, problem.fronthaul_use(i, traffic[i]));
    }
    const Vector& least = tariff_.upkeep.least_sinr;
    for (Index j = 0; j < least.size() && !plan.point.sinr.empty(); ++j) {
        if (plan.links.of(j).empty()) continue;
        check(plan.links.of(j).front(), Fault::Kind::kSinr, j, least[j] / plan.point.sinr[j]);
    }
    for (const Fault& fault : found.faults) found.excess += fault.excess;
    return found;
}

Plan Power::evaluate(Links links, Context& context, const Point* guess, double) const {
    Standing found = assess(std::move(links), context, guess);
    if (!found.fits()) found.plan.point = {};
    return std::move(found.plan);
}

double Power::score(const Plan& plan) const {
    if (plan.point.alpha == 0) return 0;
    double total = tariff_.base_w;
    for (Index i = 0; i < problem.rrhs(); ++i) total += watts(i, plan.point.load[i]);
    return 1 / total;
}

}  // namespace cranopt
