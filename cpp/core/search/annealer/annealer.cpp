#include "core/search/annealer/annealer.hpp"

#include <cmath>
#include <numeric>

#include "core/search/annealer/metropolis.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kTuning.annealer;
// The score to aim at while nothing fits.
constexpr double kNextToNothing = 1e-9;

Flags marked(const Links& allowed, const Links& links) {
    return flag_links(allowed, [&](Index i, Index j) { return links.has(i, j); });
}

}  // namespace

Annealer::Annealer(Search& search, const Links& links, const Flags& pinned)
    : search_(search),
      objective_(search.objective),
      model_(objective_.problem.model),
      everyone_(links.ues(), 1),
      limit_(objective_.working_limit()),
      problem_{model_, everyone_, limit_},
      surrogate_(problem_, objective_.problem.group, search.candidates, objective_.upkeep()),
      point_{1, search.best.point.load, {}, {}} {
    const Links& allowed = search.candidates.allowed;
    states_.reference = marked(allowed, search.reference);
    states_.pinned = marked(allowed, search.candidates.home);
    for (size_t l = 0; l < pinned.size(); ++l) states_.pinned[l] |= pinned[l];
    model_.off_fronthaul.resize(links.ues());
    for (size_t j = 0; j < links.ues(); ++j) {
        model_.off_fronthaul[j] = objective_.problem.on_fronthaul(j) ? 0 : 1;
    }
    aim(search.best_score());
    move_to(links);
    best_.links = links;
}

void Annealer::aim(double target) {
    target = std::min(target > 0 ? target : kNextToNothing, objective_.goal());
    if (std::abs(target - target_) < 0.2 * kTuned.margin * target) return;
    target_ = target;
    model_.demand = objective_.demand_for(target_);
    solved_ = false;
}

void Annealer::move_to(const Links& links) {
    links_ = links;
    states_.on = marked(search_.candidates.allowed, links);
    solved_ = false;
}

bool Annealer::solve() {
    if (solved_) return true;
    const bool fits = search_.best_score() > 0 || objective_.score(best_) > 0;
    const double held = kTuned.least_fit * (fits ? 1 : std::max(best_fit_, 1e-3));
    const Newton::Settings settings = {
        .least = 1e-100,
        .most = objective_.upkeep() != nullptr
                    ? 1
                    : std::max(FronthaulRoom(problem_, links_).alpha, held),
        .tolerance = kTuned.rough_tolerance};
    Newton& newton = surrogate_.newton;
    try {
        const LoadMap map(problem_, links_, search_.context);
        const Point* guess = point_.load.empty() ? nullptr : &point_;
        if (newton.solve(map, settings, guess) != Newton::Status::kSolved) return false;
    } catch (const Failure&) {
        return false;  // The linearisation misled the walk.
    }
    point_.alpha = newton.alpha();
    point_.load = newton.load();
    surrogate_.measure(links_, search_.context);
    solved_ = true;
    return true;
}

// The score at which the linear model has all but `overload` of the demand fit, or `damping` of
// the way there.
double Annealer::reachable(double overload, double damping) const {
    const Newton& newton = surrogate_.newton;
    const Terms& load = surrogate_.load;
    const double shift = std::log((1 - overload) / newton.alpha());
    double rise = 1;
    for (size_t i = 0; i < problem_.rrhs(); ++i) {
        if (!(load.growth[i] > 0)) continue;
        const double slack = -std::log(load.use[i]) - shift * newton.growth()[i];
        rise = std::min(rise, slack * load.use[i] / load.growth[i]);
    }
    const double fronthaul = FronthaulRoom(objective_.problem, links_).alpha * (1 + overload);
    return std::min(target_ * std::exp(damping * rise), fronthaul);
}

Plan Annealer::evaluate(double cutoff) const {
    const Point guess{target_ * point_.alpha, point_.load, {}, {}};
    const bool near = target_ != kNextToNothing;
    return objective_.evaluate(links_, search_.context, near ? &guess : nullptr, cutoff);
}

void Annealer::keep_if_best() {
    if (!search_.candidates.admits(links_)) return;
    const double best = objective_.score(best_);
    const double fit = std::min(point_.alpha, FronthaulRoom(problem_, links_).alpha);
    if (best == 0 && fit > best_fit_) {
        best_fit_ = fit;
        best_.links = links_;
    }
    const double bar = std::max(best, search_.best_score());
    const bool promising =
        bar > 0 ? reachable(1e-4, 1) >= bar * (1 - kTuned.doubt) : fit > 1 - kTuned.doubt;
    if (!promising) return;
    Plan plan = evaluate(bar);
    if (objective_.score(plan) > best) best_ = std::move(plan);
}

// The changes that are left go to the patches by their price levels.
std::vector<std::ptrdiff_t> Annealer::share_changes(const Vector& level) {
    const Candidates& candidates = search_.candidates;
    std::vector<std::ptrdiff_t> spare(level.size(), Walk::kAnyChanges);
    if (!candidates.limits_changes()) return spare;
    const auto most = static_cast<std::ptrdiff_t>(candidates.max_changes);
    const auto left = most - static_cast<std::ptrdiff_t>(links_.distance(candidates.origin));
    const double total = std::accumulate(level.begin(), level.end(), 0.0);
    std::ranges::transform(level, spare.begin(), [&](double own) {
        return static_cast<std::ptrdiff_t>(static_cast<double>(left) * own / total);
    });
    const auto dearest = static_cast<size_t>(std::ranges::max_element(level) - level.begin());
    spare[dearest] += left - std::accumulate(spare.begin(), spare.end(), std::ptrdiff_t{0});
    crowded_ = left <= 1 + most / 20;
    if (level.size() > 1) {
        if (crowding_price_ == 0)
            crowding_price_ = kTuned.crowding_gain / static_cast<double>(most + 1);
        crowding_price_ *= crowded_ ? kTuned.crowding_step : 1 / kTuned.crowding_step;
    }
    return spare;
}

void Annealer::walk(const Round& settings) {
    const Partition partition(surrogate_, links_, search_.random);
    const size_t count = partition.patches.size();
    Vector level(count);
    for (size_t p = 0; p < count; ++p) level[p] = price_level(surrogate_, partition.patches[p]);
    const double top = std::ranges::max(level);
    const std::vector<std::ptrdiff_t> spare = share_changes(level);
    const double dearest = 1 + kTuned.dearest_rise.at(search_.random.uniform());
    const std::uint64_t seed = search_.random.next();
    const Hurdle hurdle{(settings.change_price + crowding_price_) * surrogate_.group_price,
                        settings.temperature, dearest, crowded_, ~seed};
    Flags next = states_.on;
    search_.context.run(count, count > 1 ? 500 * problem_.ues() : 0, [&](size_t p) {
        if (partition.patches[p].ues.empty()) return;
        const Moves moves(surrogate_, partition, p, states_, hurdle, search_.context);
        const Walk walk{settings.tries * std::pow(level[p] / top, kTuned.focus),
                        settings.temperature, spare[p]};
        metropolis(moves, walk, Random(Random(seed + p).next()), next, search_.context);
    });
    if (next == states_.on) return;
    states_.on = std::move(next);
    links_ = search_.candidates.allowed.filter([&](size_t l) { return states_.on[l] != 0; });
    solved_ = false;
}

bool Annealer::round(const Round& settings) {
    if (!solve()) return false;
    surrogate_.weigh(settings.sharpness, search_.context);
    walk(settings);
    return solve();
}

bool Annealer::cool(const Cooling& cooling) {
    Context& context = search_.context;
    const SolverOptions& options = search_.options;
    const size_t rounds = std::max(cooling.rounds, kTuning.search.least_rounds);
    const double shallow =
        std::clamp(kTuned.tries * std::sqrt(search_.depth), kTuned.least_tries, kTuned.tries);
    const double tries = search_.few_ues ? shallow : kTuned.tries;
    // Where a whole large network moves, each of its many changes adds next to nothing.
    const double size = kTuning.search.full_rounds_ues / static_cast<double>(problem_.ues());
    const double price =
        options.min_gain * kTuned.change_price * (search_.few_ues ? 1 : std::min(size, 1.0));
    const double began_s = context.elapsed_s();
    const double allowed_s = cooling.time_share * options.span * (context.time_limit_s - began_s);
    const auto best_score = [&] { return std::max(objective_.score(best_), search_.best_score()); };
    if (allowed_s > 0 && solve()) keep_if_best();
    for (size_t count = 0; count < rounds && best_score() < objective_.goal(); ++count) {
        // Short of time, it is better to cool faster than to stop hot.
        const double spent = allowed_s > 0 ? (context.elapsed_s() - began_s) / allowed_s : 1;
        if (spent >= 1) {
            search_.timed_out = true;
            break;
        }
        const double stage =
            std::max(static_cast<double>(count) / static_cast<double>(rounds - 1), spent);
        const double sharpness = kTuned.sharpness.at(stage);
        if (round({sharpness, kTuned.temperature.at(stage), tries, price})) {
            keep_if_best();
            const bool behind = 1 - point_.alpha > kTuned.most_lag + kTuned.lag_heat / sharpness;
            if (cooling.racing && count > 0 && behind) break;
            const double ahead = reachable(kTuned.overload / sharpness, kTuned.damping);
            if (best_score() > 0) aim(std::max(best_score() * (1 + kTuned.margin), ahead));
        } else {
            move_to(best_.links);
        }
        const double fraction = std::lerp(cooling.first_fraction, cooling.last_fraction, stage);
        context.report(options.span * fraction, best_score());
    }
    if (best_score() == 0 && best_fit_ > 0) search_.best.links = best_.links;
    const bool improved = search_.offer(best_);
    if (!surrogate_.mean_price.empty() && (improved || search_.prices.load.empty())) {
        search_.prices = prices();
    }
    return improved;
}

}  // namespace cranopt
