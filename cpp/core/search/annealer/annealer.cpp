#include "core/search/annealer/annealer.hpp"

#include <cmath>
#include <numeric>

#include "core/search/annealer/metropolis.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.annealer;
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
      surrogate_(problem_, objective_, search.candidates),
      point_{1, search.best.point.load, {}, {}},
      score_(search.best_score()),
      taken_back_(links.ues()) {
    const Links& allowed = search.candidates.allowed;
    states_.reference = marked(allowed, search.reference);
    states_.pinned = marked(allowed, search.candidates.home);
    for (size_t l = 0; l < pinned.size(); ++l) states_.pinned[l] |= pinned[l];
    model_.metered.resize(links.ues());
    for (size_t j = 0; j < links.ues(); ++j)
        model_.metered[j] = objective_.problem.metered(j) ? 1 : 0;
    aim(score_);
    move_to(links);
    best_ = links;
}

void Annealer::aim(double target) {
    target_ = std::min(target > 0 ? target : kNextToNothing, objective_.goal());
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
    const double held = kTuned.least_fit * (score_ > 0 ? 1 : std::max(best_fit_, 1e-3));
    const double room = std::max(RateRoom(problem_, links_).alpha, held);
    const double most = objective_.most_carried();
    const Newton::Settings settings = {.least = 1e-100,
                                       .most = most < kInfinity ? most : room,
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

Point Annealer::guess() const { return {target_ * point_.alpha, point_.load, {}, {}}; }

Plan Annealer::evaluate(double cutoff) const {
    const Point near = guess();
    return objective_.evaluate(links_, search_.context, &near, cutoff);
}

// An exact solve costs more than a round. So while each round promises more than the last, only
// the latest waits for one.
void Annealer::consider(double estimate) {
    if (estimate <= waiting_estimate_) solve_waiting();
    if (!search_.candidates.admits(links_)) return;
    const double fit = std::min(point_.alpha, RateRoom(problem_, links_).alpha);
    if (score_ == 0 && fit > best_fit_) {
        best_fit_ = fit;
        best_ = links_;
    }
    if (score_ > 0 ? estimate < score_ * (1 - kTuned.margin) : fit < 1 - kTuned.margin) return;
    waiting_ = {links_, score_ > 0 ? guess() : Point()};
    waiting_estimate_ = estimate;
    if (score_ == 0 || estimate >= objective_.goal()) solve_waiting();
}

void Annealer::solve_waiting() {
    waiting_estimate_ = 0;
    if (!waiting_) return;
    const Point* near = waiting_->point.load.empty() ? nullptr : &waiting_->point;
    if (search_.offer(objective_.evaluate(waiting_->links, search_.context, near, score_))) {
        score_ = search_.best_score();
        best_ = search_.best.links;
    }
    waiting_.reset();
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
    surrogate_.weigh(settings.sharpness, search_.context);
    const Partition partition(surrogate_, links_, search_.random);
    const size_t count = partition.patches.size();
    patch_of_ = partition.owner;
    Vector level(count);
    for (size_t p = 0; p < count; ++p) level[p] = price_level(surrogate_, partition.patches[p]);
    const std::vector<std::ptrdiff_t> spare = share_changes(level);
    const double dearest = 1 + kTuned.dearest_rise.at(search_.random.uniform());
    const std::uint64_t seed = search_.random.next();
    const Hurdle hurdle{(settings.change_price + crowding_price_) * surrogate_.group_price,
                        settings.temperature,
                        dearest,
                        crowded_,
                        taken_back_,
                        ~seed};
    Flags next = states_.on;
    search_.context.run(count, count > 1 ? 500 * problem_.ues() : 0, [&](size_t p) {
        if (partition.patches[p].ues.empty()) return;
        const Moves moves(surrogate_, partition, p, states_, hurdle, search_.context);
        metropolis(moves, {settings.temperature, spare[p]}, Random(Random(seed + p).next()), next,
                   search_.context);
    });
    if (next == states_.on) return;
    states_.on = std::move(next);
    links_ = search_.candidates.allowed.filter([&](size_t l) { return states_.on[l] != 0; });
    solved_ = false;
}

// UEs that move at once do not see each other's interference. Where that has cost much of the
// demand that fitted, they go back and move less often: first those that came to a limit that is
// far over, and then all of its patch. Otherwise the next round would see nothing but that limit.
void Annealer::take_back_overshoots(const Links& before, const Point& at) {
    const double least = kTuned.least_fit * at.alpha;
    for (bool wide = false; solve() && point_.alpha < least;) {
        const Vector& use = surrogate_.terms.use;
        const double bar = std::ranges::max(use) * point_.alpha / least;
        Flags over(links_.rrhs);
        for (Index k = 0; k < use.size(); ++k) {
            if (use[k] <= bar) continue;
            for (const Index i : problem_.limits().rrhs_of(k)) over[wide ? patch_of_[i] : i] = 1;
        }
        const auto blamed = [&](Index i) { return over[wide ? patch_of_[i] : i] != 0; };
        const auto goes_back = [&](size_t j) {
            return std::ranges::any_of(links_.of(j), blamed) &&
                   !std::ranges::equal(links_.of(j), before.of(j));
        };
        const std::vector<Index> back = indices_where(links_.ues(), goes_back);
        if (back.empty() && !std::exchange(wide, true)) continue;
        for (const Index j : back) ++taken_back_[j];
        move_to(back.empty() ? before : links_.mixed(before, goes_back));
        point_ = at;
        if (back.empty()) return;
    }
}

bool Annealer::descend(double change_price) {
    if (!solve()) return false;
    walk({kTuned.sharpness.last, 0, change_price});
    return solve();
}

bool Annealer::cool(const Cooling& cooling) {
    const double before = score_;
    Pace pace(search_, cooling.rounds, cooling.time_share);
    double estimate = 0;
    double nearest = 0;  // The largest part of the demand that has fitted.
    const auto look = [&] {
        if (!solve()) return false;
        estimate = objective_.estimate(surrogate_, links_, target_);
        nearest = std::max(nearest, point_.alpha);
        consider(estimate);
        return true;
    };
    if (search_.context.expired() || !look()) return false;
    while (score_ < objective_.goal()) {
        const std::optional<double> part = pace.next(score_);
        if (!part) break;
        const double stage = std::lerp(cooling.first_stage, 1.0, *part);
        const double sharpness = kTuned.sharpness.at(stage);
        const Links was = links_;
        Point was_at = point_;
        const double aimed = target_;
        if (solved_) walk({sharpness, kTuned.temperature.at(stage), search_.budget.change_price});
        // The new demand waits for the new links, so that one solve serves both.
        if (score_ > 0) aim(std::max(score_ * (1 + kTuned.margin), estimate));
        was_at.alpha *= std::min(aimed / target_, 1.0);
        take_back_overshoots(was, was_at);
        if (!look()) {
            move_to(best_);
            look();
        } else if (cooling.racing && *part > 0 &&
                   1 - nearest > kTuned.most_lag / kTuned.sharpness.at(*part)) {
            lasted_ = *part;
            break;
        }
    }
    solve_waiting();
    if (score_ == 0 && best_fit_ > 0) search_.best.links = best_;
    // Time can run out before the first round has found any prices.
    const bool priced = !surrogate_.mean.load.empty();
    if (priced && (score_ > before || search_.prices.load.empty()))
        search_.prices = surrogate_.mean;
    return score_ > before;
}

}  // namespace cranopt
