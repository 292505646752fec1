#include "core/numerics/newton.hpp"

#include <cmath>

namespace cranopt {
namespace {

constexpr size_t kMaxSteps = 400;
constexpr const auto& kTuned = tuning.newton;
constexpr double kLargestChange = 40;
// Newton's loads never pass the fixed point, so at this size there is none.
constexpr double kUnboundedLoad = 1e100;
constexpr double kLeastLoad = 1e-290;
// A mismatch this small may be rounding.
constexpr double kRounding = 2e-13;
// How far, relatively, an RRH that hardly feels alpha may pass its limit. Without this, rounding
// would decide alpha whenever the other UEs fill such an RRH exactly.
constexpr double kWeakLeeway = 1e-12;
constexpr double kWeakGrowth = 1e-9;
// The accuracy that results promise. A load further over its limit is no rounding error.
constexpr double kOvershoot = 1e-9;

bool is_rough(const Newton::Settings& settings) { return settings.tolerance > 1e-8; }

// Throws if the UEs outside the group do not fit by themselves.
void check_outsiders(const LoadMap& map) {
    const Problem& problem = map.problem();
    Newton alone;
    alone.solve(map, {.least = 0, .most = 0});
    const auto load = [&](Index i) { return std::max(alone.load()[i], alone.sweep().fixed(i)); };
    fail_where(Failure::Kind::kOverloaded, problem.limits().by_share(), [&](Index k) {
        return problem.limits().sum(k, load) > problem.limit[k] * (1 + kWeakLeeway / 2);
    });
}

Newton::Settings within_rate_limits(const LoadMap& map) {
    RateRoom room(map.problem(), map.charged());
    if (!room.full.empty()) throw Failure(Failure::Kind::kOverloaded, std::move(room.full));
    return {.most = std::min(room.alpha, map.problem().max_alpha)};
}

}  // namespace

void Newton::start(const LoadMap& map, const Settings& settings, const Point* guess) {
    const Problem& problem = map.problem();
    const bool fixed = settings.least == settings.most;
    load_.assign(problem.gains().stride(), 0.0);
    steps_ = 0;
    accuracy_ = is_rough(settings) ? 1e-3 : 1e-4;
    if (guess != nullptr) {
        // The ratio to a smaller load would overflow.
        for (size_t i = 0; i < problem.rrhs(); ++i)
            load_[i] = guess->load[i] < kLeastLoad ? 0 : guess->load[i];
        alpha_ = std::clamp(guess->alpha, settings.least, settings.most);
        return;
    }
    alpha_ = settings.most;
    for (size_t i = 0; i < problem.rrhs() && !fixed; ++i) load_[i] = 0.5 * problem.limit[i];
    for (; steps_ < kTuned.plain_steps; ++steps_) {
        map.evaluate(load_, sweep_);
        if (!fixed) {
            double alpha = kInfinity;
            const Limits& limits = problem.limits();
            for (size_t k = 0; k < limits.by_share(); ++k) {
                const double scaled = limits.sum(k, [&](Index i) { return sweep_.scaled(i); });
                const double others = limits.sum(k, [&](Index i) { return sweep_.fixed(i); });
                const double limit = problem.limit[k];
                if (scaled > 0)
                    alpha = std::min(alpha, std::max(limit - others, 1e-3 * limit) / scaled);
            }
            alpha_ = std::clamp(alpha, settings.least, settings.most);
        }
        for (size_t i = 0; i < problem.rrhs(); ++i) {
            load_[i] = std::min(sweep_.load(i, alpha_), fixed ? kUnboundedLoad : problem.limit[i]);
        }
    }
}

// Returns false if a load is unbounded. Logarithms need load on exactly the RRHs that carry some.
bool Newton::evaluate(const LoadMap& map) {
    for (bool again = true; again;) {
        map.context().poll();
        map.evaluate(load_, sweep_);
        ++steps_;
        again = false;
        for (size_t i = 0; i < map.problem().rrhs(); ++i) {
            const double mapped = sweep_.load(i, alpha_);
            if (!(mapped < kUnboundedLoad)) return false;
            if ((mapped > 0) != (load_[i] > 0)) {
                load_[i] = mapped;
                again = steps_ < kMaxSteps;
            }
        }
    }
    return true;
}

void Newton::linearise(const LoadMap& map, double tolerance) {
    jacobian_.update(map, sweep_, load_, alpha_);
    growth_.assign(load_.size(), 0.0);
    if (tolerance == 0) return;  // Alpha is fixed.
    for (size_t i = 0; i < map.problem().rrhs(); ++i) {
        if (load_[i] > 0) growth_[i] = alpha_ * sweep_.scaled(i) / sweep_.load(i, alpha_);
    }
    jacobian_.solve(growth_, tolerance, map.context());
    for (double& each : growth_) each = std::max(each, 0.0);
}

void Newton::linearise_at(const LoadMap& map, const Point& point, double tolerance) {
    start(map, {}, &point);
    evaluate(map);
    linearise(map, tolerance);
}

double Newton::log_change(const Problem& problem, size_t limit, const Vector& changes) const {
    if (limit < problem.rrhs()) return changes[limit];
    const Limits& limits = problem.limits();
    const double load = limits.sum(limit, load_);
    return load > 0 ? limits.sum(limit, [&](Index i) { return load_[i] * changes[i]; }) / load : 0;
}

Newton::Step Newton::plan(const LoadMap& map, const Settings& settings) {
    const Problem& problem = map.problem();
    Step step;
    change_.assign(load_.size(), 0.0);
    for (size_t i = 0; i < problem.rrhs(); ++i) {
        if (load_[i] > 0) change_[i] = std::log(sweep_.load(i, alpha_) / load_[i]);
        step.residual = std::max(step.residual, std::abs(change_[i]));
    }
    jacobian_.solve(change_, accuracy_, map.context());

    binding_ = kNone;
    if (settings.least < settings.most) {
        // What an iterative solve leaves over must not look like an overload.
        const double doubt = jacobian_.direct() ? 0 : 10 * accuracy_ * step.residual;
        // Where an RRH hardly feels alpha, rounding in its slack would keep alpha moving for ever.
        // So the longer a solve lasts, the larger the slack that counts as none.
        const double noise = std::min(std::ldexp(1e-20, static_cast<int>(steps_)), kRounding);
        double rise = std::log(settings.most / alpha_);
        double felt = 1;
        for (Index k = 0; k < problem.limits().by_share(); ++k) {
            const double load = problem.limits().sum(k, load_);
            if (load == 0) continue;
            const double change = log_change(problem, k, change_);
            const double growth = log_change(problem, k, growth_);
            // 1 - load / limit is at most the logarithm below, and rules most limits out.
            if (1 - load / problem.limit[k] - change > rise * growth) continue;
            const double slack = std::log(problem.limit[k] / load) - change +
                                 kWeakLeeway * std::max(1 - growth / kWeakGrowth, 0.0) +
                                 doubt * std::max(1 - growth * 1e3, 0.0);
            const bool level = std::abs(slack) < noise && growth > 0;
            const double allowed = level ? 0 : slack / std::max(growth, 1e-200);
            if (allowed < rise) {
                rise = allowed;
                binding_ = k;
                felt = growth;
            }
        }
        if (const double lowest = std::log(settings.least / alpha_); rise <= lowest) {
            rise = lowest;
            felt = 1;
            binding_ = kNone;
        }
        // The error of an iterative solve must stay well under the growth of the binding limit.
        if (binding_ != kNone) {
            const double finest = is_rough(settings) ? 1e-7 : 1e-13;
            accuracy_ = std::clamp(1e-2 * felt, finest, accuracy_);
        }
        // Far from the answer, loads are closer to linear in alpha than in its logarithm.
        step.log_alpha = rise > 1 ? 1 + std::log(rise) : std::max(rise, -5.0);
        step.residual = std::max(step.residual, std::abs(step.log_alpha) * felt);
    }
    step.size = std::abs(step.log_alpha);
    for (size_t i = 0; i < problem.rrhs(); ++i) {
        change_[i] =
            std::clamp(change_[i] + step.log_alpha * growth_[i], -kLargestChange, kLargestChange);
        step.size = std::max(step.size, std::abs(change_[i]));
    }
    // Loads that run away make the system singular, and the sign of its solution is then chance.
    if (settings.least == settings.most && step.size == kLargestChange) {
        for (double& each : change_) each = std::abs(each);
    }
    return step;
}

void Newton::take(const Step& step, const Settings& settings) {
    alpha_ = std::clamp(alpha_ * std::exp(step.log_alpha), settings.least, settings.most);
    for (size_t i = 0; i < load_.size(); ++i) {
        if (load_[i] == 0) continue;
        const double c = change_[i];
        const double factor = std::abs(c) < 1e-4 ? 1 + c * (1 + c * (0.5 + c / 6)) : std::exp(c);
        load_[i] = std::max(load_[i] * factor, kLeastLoad);
    }
}

Newton::Status Newton::solve(const LoadMap& map, Settings settings, const Point* guess) {
    const bool fixed = settings.least == settings.most;
    // Alpha sinking towards 0 is the sign that the other UEs do not fit.
    bool may_sink = !fixed && settings.least == 0;
    start(map, settings, guess);
    double distance = kInfinity;  // From the last linearisation.
    double last_size = kInfinity;
    const bool frugal = map.problem().rrhs() > tuning.newton.direct_rrhs && is_rough(settings);
    const double contraction = frugal ? kTuned.rough_contraction : kTuned.reuse_contraction;
    if (frugal && guess != nullptr && evaluate(map)) {
        for (size_t i = 0; i < map.problem().rrhs(); ++i) load_[i] = sweep_.load(i, alpha_);
    }
    while (steps_ < kMaxSteps) {
        if (!evaluate(map)) {
            if (may_sink) check_outsiders(map);
            return Status::kUnbounded;
        }
        Step step;
        bool fresh = frugal ? distance == kInfinity : distance > kTuned.reuse_distance;
        if (!fresh) {
            step = plan(map, settings);
            fresh = step.size > contraction * last_size;
        }
        if (fresh) {
            linearise(map, fixed ? 0 : 1e-2 * accuracy_);
            step = plan(map, settings);
            distance = 0;
            const double margin = jacobian_.direct() ? 1 + 1e-10 : 1.01;
            if (step.log_alpha <= 1 &&
                alpha_ * std::exp(step.log_alpha) * margin < settings.cutoff) {
                return Status::kBelowCutoff;
            }
        }
        // Under a rate cap a full RRH can stop feeling alpha, which then leaps back up. Keeping to
        // the bounds already found ends that cycle.
        if (fresh && steps_ > kTuned.long_solve && step.log_alpha < -1e-9) {
            settings.most = alpha_ * std::exp(0.9 * step.log_alpha);
        }
        if (may_sink && (step.log_alpha < -2 || steps_ > kTuned.long_solve)) {
            check_outsiders(map);
            may_sink = false;
        }
        if (step.residual < kRounding && step.size > 0.5 * last_size) return Status::kSolved;
        take(step, settings);
        // What a step leaves is about its size times the rate of convergence.
        const bool quick = !is_rough(settings) && step.size < 0.01 * std::min(last_size, 1e-6);
        if (step.size < (quick ? 10 : 1) * settings.tolerance) return Status::kSolved;
        distance += step.size;
        last_size = step.size;
    }
    throw Failure(Failure::Kind::kNoConvergence);
}

Point Newton::point(const Problem& problem) const {
    Point result{alpha_, load_, sweep_.share, sweep_.sinr, steps_};
    result.load.resize(problem.rrhs());
    for (size_t j = 0; j < problem.ues(); ++j) result.share[j] *= problem.factor(j, alpha_);
    return result;
}

Point within_limits(Point point, const Problem& problem) {
    for (size_t k = 0; k < problem.limits().by_share(); ++k) {
        const double load = problem.limits().sum(k, point.load);
        if (load <= problem.limit[k]) continue;
        if (load > problem.limit[k] * (1 + kOvershoot))
            throw Failure(Failure::Kind::kNoConvergence);
        for (const Index i : problem.limits().rrhs_of(k))
            point.load[i] = point.load[i] / load * problem.limit[k];
    }
    return point;
}

Point loads(const LoadMap& map, double alpha) {
    Newton newton;
    if (newton.solve(map, {.least = alpha, .most = alpha}) == Newton::Status::kUnbounded) {
        throw Failure(Failure::Kind::kNoFixedPoint,
                      indices_where(map.problem().rrhs(), [&](Index i) {
                          return !(newton.sweep().load(i, alpha) < std::sqrt(kUnboundedLoad));
                      }));
    }
    return newton.point(map.problem());
}

Point max_scaling(const LoadMap& map) {
    Newton newton;
    if (newton.solve(map, within_rate_limits(map), nullptr) != Newton::Status::kSolved) {
        throw Failure(Failure::Kind::kNoConvergence);
    }
    return within_limits(newton.point(map.problem()), map.problem());
}

std::optional<Point> try_scaling(const Problem& problem, const Links& links, Context& context,
                                 const Point* guess, double cutoff) {
    Newton newton;
    return try_scaling(newton, problem, links, context, guess, cutoff);
}

std::optional<Point> try_scaling(Newton& newton, const Problem& problem, const Links& links,
                                 Context& context, const Point* guess, double cutoff) {
    try {
        const LoadMap map(problem, links, context);
        Newton::Settings settings = within_rate_limits(map);
        settings.cutoff = cutoff;
        if (settings.most < cutoff ||
            newton.solve(map, settings, guess) != Newton::Status::kSolved ||
            newton.alpha() < cutoff) {
            return std::nullopt;
        }
        return within_limits(newton.point(problem), problem);
    } catch (const Failure& failure) {
        // With phases, links can cancel each other's signal.
        if (failure.infeasible() || failure.kind == Failure::Kind::kNoSignal) return std::nullopt;
        throw;
    }
}

}  // namespace cranopt
