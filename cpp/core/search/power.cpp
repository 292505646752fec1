#include "core/search/power.hpp"

#include <cmath>

#include "core/search/annealer/surrogate.hpp"

namespace cranopt {
namespace {

// Well inside what results forgive.
constexpr double kRounding = 1e-11;
constexpr double kMostExcess = 10;

}  // namespace

Tariff::Tariff(Vector awake, Vector load, Vector least)
    : awake_w(std::move(awake)),
      load_w(std::move(load)),
      load_price(load_w),
      least_sinr(std::move(least)) {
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
    for (double& each : load_price) each = std::max(each / unit_w, 0.02);
}

double Standing::cost(const Tariff& tariff) const {
    return total_w + excess * tuning.sleep.excess_price * tariff.step_w;
}

// The demand is carried in full even where that passes the limits a little.
Vector Power::working_limit() const {
    Vector limit = Objective::working_limit();
    for (size_t k = 0; k < problem.limits().by_share(); ++k) limit[k] *= tuning.walls.leeway;
    return limit;
}

Plan Power::evaluate(Links links, Context& context, const Point* guess, double) const {
    const Vector limit = working_limit();
    const Problem relaxed{problem.model, problem.group, limit};
    std::optional<Point> start;
    if (guess != nullptr) start = {1, guess->load, {}, {}};
    Point point;
    try {
        const LoadMap map(relaxed, links, context);
        Newton newton;
        if (newton.solve(map, {.least = 1e-100, .most = 1}, start ? &*start : nullptr) ==
            Newton::Status::kSolved) {
            // Alpha comes to its ceiling through a logarithm.
            const Point near = newton.point(relaxed);
            if (near.alpha < 1 && near.alpha > 1 - 1e-6)
                newton.solve(map, {.least = 1, .most = 1}, &near);
            point = newton.point(relaxed);
        }
    } catch (const Failure&) {  // NOLINT(bugprone-empty-catch): phases can cancel a signal.
    }
    return {std::move(links), std::move(point)};
}

Standing Power::assess(Plan plan) const {
    Standing found = standing(plan.links, plan.point);
    found.asleep = problem.model.asleep;
    found.plan = std::move(plan);
    return found;
}

// Only the watts and the faults.
Standing Power::standing(const Links& links, const Point& point) const {
    Standing found;
    if (point.alpha == 0) return found;
    found.watts.resize(problem.rrhs());
    found.faults.resize(problem.rrhs());
    found.total_w = found.excess = 0;
    const auto check = [&](Index rrh, Fault::Kind kind, Index who, double use) {
        const double excess = std::min(use - 1, kMostExcess);
        if (excess > std::max(kRounding, found.faults[rrh].excess))
            found.faults[rrh] = {kind, who, excess};
    };
    Vector load(problem.rrhs());
    for (Index i = 0; i < problem.rrhs(); ++i) {
        load[i] = point.load[i] / point.alpha;
        if (problem.model.asleep[i] == 0)
            found.watts[i] =
                tariff_.awake_w[i] + tariff_.load_w[i] * std::min(load[i], kMostExcess);
        found.total_w += found.watts[i];
    }
    const Vector use = problem.uses(links, 1, load);
    for (Index k = 0; k < use.size(); ++k) {
        for (const Index i : problem.limits().rrhs_of(k)) check(i, Fault::Kind::kLimit, k, use[k]);
    }
    const Vector& least = tariff_.least_sinr;
    for (Index j = 0; j < least.size() && !point.sinr.empty(); ++j) {
        if (links.of(j).empty()) continue;
        const Index i = links.of(j).front();
        check(i, Fault::Kind::kSinr, j,
              std::min(least[j], problem.radio(i).least_sinr) / point.sinr[j]);
    }
    for (const Fault& fault : found.faults) found.excess += fault.excess;
    return found;
}

// Links that pass a limit are ranked too, behind all that fit.
double Power::score(const Standing& standing) const {
    return 1 / (standing.cost(tariff_) + (standing.fits() ? 1 : 3) * tariff_.base_w);
}

double Power::score(const Plan& plan) const { return score(standing(plan.links, plan.point)); }

// A rough point may seem over a limit that the exact one keeps.
double Power::estimate(const Surrogate& surrogate, const Links& links, double) const {
    const Newton& newton = surrogate.newton;
    Standing rough = standing(links, {newton.alpha(), newton.load(), {}, newton.sweep().sinr});
    if (rough.excess < tuning.annealer.rough_tolerance) rough.excess = 0;
    return score(rough);
}

// Each limit is a wall. It stops growing there, so that one overload does not hide all the others.
void Power::weigh(Surrogate& surrogate) const {
    Terms& terms = surrogate.terms;
    for (size_t k = 0; k < terms.use.size(); ++k) {
        terms.steepness[k] = problem.limits().by_rate(k) ? 1 : tuning.walls.leeway;
        const double over = std::min(terms.steepness[k] * terms.use[k] - 1, 0.0);
        terms.exponent[k] = tuning.walls.height + surrogate.sharpness * over;
    }
}

double Power::sinr_cost(size_t ue, Index rrh, double sinr) const {
    if (tariff_.least_sinr.empty()) return 0;
    const double lack =
        std::min(tariff_.least_sinr[ue], problem.radio(rrh).least_sinr) / (sinr + kLeastSinr);
    return lack > 1 ? tuning.walls.sinr_price * std::log(lack) : 0;
}

}  // namespace cranopt
