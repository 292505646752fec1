// The rows of slices are no sums of loads, so the solver for fixed links cannot stop at them. They
// grow with every rate, though, and the secant method finds where a rise meets the first.
#include <cmath>
#include <numeric>

#include "core/numerics/evaluator.hpp"

namespace cranopt {
namespace {

constexpr double kLeastTolerance = 1e-9;
constexpr size_t kMostSteps = 60;

}  // namespace

// The part of each row that is in use, if loads are off by `side` times their doubt. A whole that
// is only its RRH's load is negated, since that load is held and blamed by itself.
Vector Evaluator::slice_use(const Vector& rate, Rises rises, const Reach& at, Values limit,
                            double side) {
    const Slices& slices = limits().slices();
    Vector load = at.load;
    for (size_t i = 0; i < at.doubt.size(); ++i)
        load[i] = std::max(load[i] + side * at.doubt[i], 0.0);
    const LoadMap& coupling = map();
    model_.demand = rate;
    for (const Rise& rise : rises) model_.demand[rise.ue] += at.times * rise.rate;
    Sweep sweep;
    coupling.evaluate(load, sweep);
    Vector use(limit.size());
    slices.count(links(), model_.demand, sweep.share, floor, use);
    model_.demand = state_.rate;
    for (Index i = 0; i < problem_.rrhs(); ++i) {
        if (use[slices.whole(i)] <= sweep.fixed(i) * (1 + kWeakLeeway)) use[slices.whole(i)] *= -1;
    }
    for (size_t k = slices.first(); k < use.size(); ++k) use[k] /= std::max(limit[k], 1e-100);
    return use;
}

// What a unit of each RRH's load adds to a part or a whole by its own interference, at least.
Vector Evaluator::slice_slopes(Index limit) {
    const Slices& slices = limits().slices();
    const Gains& gains = problem_.gains();
    const Index rrh = slices.rrh_of(limit);
    const Vector amount = used();
    Vector slope(state_.load.size());
    for (size_t l = 0; l < links().size(); ++l) {
        const Index j = links().ue[l];
        if (links().rrh[l] != rrh) continue;
        const Index k = slices.part(rrh, j);
        if (limit == slices.whole(rrh) ? amount[k] < floor[k] * amount[limit] : k != limit)
            continue;
        gains.for_each(j, [&](Index i, size_t entry) {
            if (gains.carrier(i) == gains.carrier(rrh) && !links().has(i, j))
                slope[i] += sweep_.slope[j] * gains.power(entry);
        });
    }
    return slope;
}

// `at` is how far the other limits let the rises go. `solve_at` gives the loads some way short of
// that, from loads that are near.
Evaluator::Reach Evaluator::within_slices(const Vector& rate, Rises rises, Reach at, Values limit,
                                          double tolerance,
                                          const std::function<Reach(const Reach&)>& solve_at) {
    if (!limits().slices() || at.times == 0) return at;
    Vector use = slice_use(rate, rises, at, limit, 1 / kMargin);
    const auto worst = [&] { return std::ranges::max_element(use); };
    const auto none = [&] {
        return Reach{0, static_cast<Index>(worst() - use.begin()), state_.load, state_.doubt};
    };
    if (*worst() > 1 + kWeakLeeway && !at.doubt.empty()) {
        if (tolerance >= kRoughTolerance) {
            use = slice_use(rate, rises, at, limit, -1);
            if (*worst() > 1 + 2 * kLeeway) return none();
        }
        Reach exact = solve_at(at);
        if (exact.times == 0) return exact;
        if (exact.limit == kNone) exact.limit = at.limit;
        at = std::move(exact);
        use = slice_use(rate, rises, at, limit);
    }
    if (*worst() <= 1 + kWeakLeeway) return at;

    if (tolerance >= kRoughTolerance && *worst() > 1 + 2 * kLeeway) return none();
    tolerance = std::max(tolerance, kLeastTolerance);
    settle();
    Reach best = none();
    const Vector start = slice_use(state_.rate, {}, best, limit);
    const auto over = [&](Index k) {
        return use[k] > std::clamp(start[k] + kWeakLeeway, 1 + kWeakLeeway, 1 + 2 * kLeeway);
    };
    const std::vector<Index> watched = indices_where(use.size(), over);
    if (watched.empty()) return at;
    Vector before = start;
    double times_before = 0;
    double too_far = at.times;
    for (size_t step = 0; step < kMostSteps; ++step) {
        const bool fits = std::ranges::none_of(watched, over);
        double times = kInfinity;
        Index full = best.limit;
        for (const Index k : watched) {
            if (over(k) && start[k] >= 1 - kWeakLeeway) return {0, k, state_.load, {}};
            const double slope =
                (std::abs(use[k]) - std::abs(before[k])) / (at.times - times_before);
            const double root = at.times + (1 - std::abs(use[k])) / slope;
            if (slope > 0 && root < times) times = root, full = k;
        }
        if (fits) {
            best = at;
        } else {
            too_far = at.times;
        }
        best.limit = full;
        if (std::min(fits ? times : kInfinity, too_far) <= best.times * (1 + tolerance)) break;
        times *= 1 - tolerance / 2;
        if (!(times > best.times && times < too_far)) times = std::midpoint(best.times, too_far);
        times_before = std::exchange(at.times, times);
        at = solve_at(at);
        if (at.times == 0) break;
        before = std::exchange(use, slice_use(rate, rises, at, limit));
    }
    return best;
}

}  // namespace cranopt
