#include "core/numerics/evaluator.hpp"

#include <cmath>

namespace cranopt {
namespace {

// After so many trials on the same links, it pays to factor a Jacobian of up to so many RRHs.
constexpr size_t kManyTrials = 8;
constexpr size_t kDirectRrhs = 512;
// The Jacobian is built anew, once, when a step is over this part of the last.
constexpr double kSlow = 0.3;
// A rise of which the linear model fits under this part needs no solve.
constexpr double kPlainly = 0.7;
// That model is not trusted for a load that rises by this many times itself.
constexpr double kSteep = 10;
// With an RRH this full, iterative solves must resolve the weakest coupling.
constexpr double kTight = 0.999;
// Of a limit: a change of load this small is rounding.
constexpr double kRounding = 3e-14;
// Of a rise: what is next to nothing.
constexpr double kWeak = 1e-9;

}  // namespace

Evaluator::Evaluator(Model model, State state, Context& context)
    : floor(model.limits->slices().dedicated),
      model_(std::move(model)),
      nobody_(state.rate.size()),
      problem_{model_, nobody_, {}},
      context_(context),
      state_(std::move(state)) {}

void Evaluator::restore(State state) {
    if (state.links != state_.links) {
        map_.reset();
        scale_.clear();
        trials_ = 0;
    }
    stale_ = true;
    state_ = std::move(state);
    swept_ = false;
}

const LoadMap& Evaluator::map() {
    if (!map_) {
        model_.demand = state_.rate;
        map_.emplace(problem_, links(), context_);
    }
    return *map_;
}

void Evaluator::evaluate(const Vector& load, Sweep& sweep) {
    const LoadMap& coupling = map();
    model_.demand = state_.rate;
    coupling.evaluate(load, sweep);
}

const Sweep& Evaluator::sweep() {
    if (!swept_) evaluate(state_.load, sweep_);
    swept_ = true;
    return sweep_;
}

Vector Evaluator::used() {
    Vector used = problem_.carried(links(), [&](Index j) { return state_.rate[j]; });
    for (size_t k = 0; k < limits().by_share(); ++k) used[k] = limits().sum(k, state_.load);
    if (limits().slices()) limits().slices().count(links(), rate(), sweep().share, floor, used);
    return used;
}

// Whether loads keep to `part` of every limit by share.
bool Evaluator::within(const Vector& load, Values limit, double part) const {
    for (size_t k = 0; k < limits().by_share(); ++k) {
        if (!(limits().sum(k, load) <= part * limit[k])) return false;
    }
    return true;
}

// Scaling all rates alike is well conditioned however full the network is.
Overload Evaluator::adopt(std::shared_ptr<const Links> links, Vector rate, Values limit) {
    Model model = model_;
    model.demand = std::move(rate);
    const Flags everyone(problem_.ues(), 1);
    Vector widened(limit.begin(), limit.end());
    for (double& each : widened) each *= 1 + 2 * kLeeway;
    const Problem problem{model, everyone, widened};

    Vector carried = problem.carried(*links, 1);
    const auto passed = [&] {
        return Overload{
            indices_where(limit.size(), [&](Index k) { return carried[k] > widened[k]; })};
    };
    Overload over = passed();
    if (over) return over;
    Vector load(state_.load.size());
    if (std::ranges::any_of(model.demand, [](double each) { return each > 0; })) {
        Newton newton;
        const Point guess{1, state_.load, {}, {}};
        try {
            const bool warm = std::ranges::max(state_.load) > 0;
            newton.solve(LoadMap(problem, *links, context_), {.least = 1e-200, .most = 1},
                         warm ? &guess : nullptr);
        } catch (const Failure& failure) {
            // With phases, links can cancel each other's signal.
            if (failure.kind != Failure::Kind::kNoSignal) throw;
            return {{links->of(failure.indices[0]).front()}};
        }
        load = newton.load();
        if (newton.alpha() < 1 - 1e-13) {
            const auto use = [&](Index k) { return limits().sum(k, load) / limit[k]; };
            over.limits = indices_where(limits().by_share(), [&](Index k) {
                return use(k) >= newton.alpha() || k == newton.binding();
            });
            if (!over) throw Failure(Failure::Kind::kNoConvergence);
            std::ranges::stable_sort(over.limits, std::greater(), use);
            return over;
        }
        if (limits().slices()) {
            Sweep sweep;
            LoadMap(problem, *links, context_).evaluate(load, sweep);
            limits().slices().count(*links, model.demand, sweep.share, floor, carried);
            over = passed();
            if (over) return over;
        }
    }
    restore({std::move(links), std::move(model.demand), std::move(load), {}});
    return over;
}

void Evaluator::settle() {
    if (state_.doubt.empty()) return;
    Newton newton;
    const Point guess{1, state_.load, {}, {}};
    const LoadMap& coupling = map();
    model_.demand = state_.rate;
    // Where the loads all but run away, a guess above them may be past saving.
    const auto solves = [&](const Point* from) {
        return newton.solve(coupling, {.least = 1, .most = 1}, from) == Newton::Status::kSolved;
    };
    if (!solves(&guess) && !solves(nullptr)) throw Failure(Failure::Kind::kNoConvergence);
    state_.load = newton.load();
    state_.doubt.clear();
    swept_ = false;
}

// At the last sweep.
void Evaluator::linearise() {
    scale_.clear();
    spread_.clear();
    // The Jacobian works in parts of each load. Any unit does for an idle RRH.
    Vector scale(state_.load.size(), 1.0);
    for (size_t i = 0; i < problem_.rrhs(); ++i) {
        if (sweep_.fixed(i) > 0) scale[i] = sweep_.fixed(i);
    }
    jacobian_.update(map(), sweep_, scale, 1,
                     trials_ >= kManyTrials ? kDirectRrhs : tuning.newton.direct_rrhs);
    scale_ = std::move(scale);
}

const Jacobian& Evaluator::jacobian() {
    sweep();
    linearise();
    return jacobian_;
}

Vector Evaluator::effect_on(Index limit) {
    jacobian();
    if (limit >= limits().by_share()) return jacobian_.prices(slice_slopes(limit), 1e-13, context_);
    Vector weight(state_.load.size());
    for (const Index i : limits().rrhs_of(limit)) weight[i] = 1;
    return jacobian_.prices(weight, 1e-13, context_);
}

// Turns load that is put on the RRHs into what it grows to, once interference has passed it on.
void Evaluator::respond(Vector& load, double tolerance) {
    for (size_t i = 0; i < load.size(); ++i) load[i] /= scale_[i];
    jacobian_.solve(load, tolerance, context_);
    for (size_t i = 0; i < load.size(); ++i) load[i] *= scale_[i];
}

// As far as the limits by rate allow.
Evaluator::Reach Evaluator::rate_reach(const Vector& rate, Rises rises, double most,
                                       Values limit) const {
    Reach end;
    end.times = most;
    if (!limits().any_by_rate()) return end;
    Vector more(limit.size());
    for (const Rise& rise : rises) {
        for (const Index i : links().of(rise.ue))
            problem_.for_each_meter(i, rise.ue, [&](Index k) { more[k] += rise.rate; });
    }
    const Vector carried = problem_.carried(links(), [&](Index j) { return rate[j]; });
    for (auto k = static_cast<Index>(limits().by_share()); k < more.size(); ++k) {
        if (more[k] == 0 && carried[k] <= limit[k] * (1 + 2 * kLeeway)) continue;
        const double times = limit[k] > carried[k] ? (limit[k] - carried[k]) / more[k] : 0;
        if (times < end.times) end = {times, k, {}, {}};
    }
    return end;
}

// The load that the rises put on each RRH, once interference has passed it on.
Vector Evaluator::growth_of(Rises rises, double accuracy) {
    Vector growth(state_.load.size());
    for (const Rise& rise : rises) {
        const Indices serving = links().of(rise.ue);
        const double share = problem_.law(serving, rise.ue).share(rise.rate, sweep_.sinr[rise.ue]);
        for (const Index i : serving) growth[i] += share;
    }
    respond(growth, accuracy);
    return growth;
}

// Moves `at` along `growth` to the first limit, or to `end`. Returns how far.
double Evaluator::advance(Reach& at, const Vector& growth, const Reach& end, Values limit) const {
    const double weak = kWeak * std::ranges::max(growth);
    double more = end.times - at.times;
    at.limit = end.limit;
    for (Index k = 0; k < limits().by_share(); ++k) {
        const double grows = limits().sum(k, growth);
        if (!(grows > 0)) continue;
        double room = limit[k] * (grows < weak ? 1 + kWeakLeeway : 1) - limits().sum(k, at.load);
        if (std::abs(room) < kRounding * limit[k]) room = 0;
        if (room < more * grows) {
            more = room / grows;
            at.limit = k;
        }
    }
    more = std::max(more, -at.times);
    at.times = by_share(at) ? at.times + more : end.times;
    for (size_t i = 0; i < problem_.rrhs(); ++i)
        at.load[i] = std::max(at.load[i] + more * growth[i], 0.0);
    return more;
}

// Loads a little over `load`, by so much that they cause about `margin` less than themselves.
Vector Evaluator::aim_high(Vector load, double margin, Values limit) {
    if (spread_.empty()) {
        spread_.assign(load.size(), 0.0);
        std::fill_n(spread_.begin(), problem_.rrhs(), 1.0);
        respond(spread_, 1e-3);
    }
    const auto spread = [&](size_t i) { return std::max(spread_[i], 1.0); };
    double most = margin;
    for (size_t k = 0; k < limits().by_share(); ++k)
        most = std::min(most, 0.9 * (limit[k] - limits().sum(k, load)) / limits().sum(k, spread));
    for (size_t i = 0; i < problem_.rrhs() && most > 0.1 * margin; ++i) load[i] += most * spread(i);
    return load;
}

// The quick way: Newton's method on the loads themselves, with the Jacobian of an earlier trial.
// That changes little while rates do. Gives up if it converges slowly.
std::optional<Evaluator::Reach> Evaluator::follow(Rises rises, const Reach& end, Values limit,
                                                  double tolerance) {
    const size_t size = problem_.rrhs();
    const auto any_rrh = [&](auto holds) {
        for (size_t i = 0; i < size; ++i)
            if (holds(i)) return true;
        return false;
    };
    const double accuracy = within(state_.load, limit, kTight) ? 1e-3 : 1e-10;
    Reach at;
    at.load = state_.load;
    Vector tried;
    double last = kInfinity;
    for (size_t step = 0;; ++step) {
        context_.poll();
        Vector moves = at.load;
        // Loads that cause no more than themselves lie above the fixed point, which so fits.
        bool proven = false;
        if (step > 0) {
            model_.demand = state_.rate;
            for (const Rise& rise : rises) model_.demand[rise.ue] += at.times * rise.rate;
            swept_ = false;
            map().evaluate(tried, sweep_);
            for (size_t i = 0; i < size; ++i) at.load[i] = sweep_.fixed(i) - tried[i];
            proven = tolerance > 0 && at.times == end.times &&
                     !any_rrh([&](size_t i) { return at.load[i] > 0; }) && within(tried, limit, 1);
            respond(at.load, accuracy);
            // A load well below zero shows that the Jacobian is too old.
            const double slip = 0.01 * std::ranges::max(tried);
            if (any_rrh([&](size_t i) { return at.load[i] + tried[i] < -slip; })) break;
            // Rounding would leave a trace of load on an idle RRH, which never settles.
            for (size_t i = 0; i < size; ++i)
                at.load[i] = sweep_.fixed(i) > 0 ? std::max(at.load[i] + tried[i], 0.0) : 0;
        }
        if (proven) {
            at.doubt.assign(tried.size(), 0.0);
            for (size_t i = 0; i < size; ++i)
                at.doubt[i] = kMargin * std::abs(tried[i] - at.load[i]);
            return at;
        }
        const Vector growth = growth_of(rises, accuracy);
        const double most = std::ranges::max(growth);
        if (!(most > 0 && most < kInfinity && std::ranges::min(growth) >= -1e-3 * most)) break;
        const double more = advance(at, growth, end, limit);
        if (step == 0 && at.times == 0 && state_.doubt.empty()) return at;
        for (size_t i = 0; i < size; ++i) moves[i] = std::abs(at.load[i] - moves[i]);
        const double moved = std::ranges::max(moves);
        // A short step says little while the loads still swing.
        const double unsure = 3 * std::max(std::abs(more), moved / most);
        const bool far = step == 0 ? plainly_short(at, growth, end, limit)
                                   : by_share(at) && at.times + unsure <
                                                         (step == 1 ? kPlainly : 0.97) * end.times;
        // Interference does the most harm when it begins. So where a load would multiply, short
        // steps may only mean that the linear model is too steep.
        const bool rough = tolerance >= kRoughTolerance;
        const bool steep = rough && any_rrh([&](size_t i) {
                               return end.times * growth[i] > kSteep * state_.load[i];
                           });
        if (far && rough && !steep) return Reach{0, at.limit, state_.load, state_.doubt};
        // An RRH whose UEs were all at the rate cap did not seem to feel the rise.
        if (!within(at.load, limit, 1 + 4 * kLeeway)) break;

        if (step > 0 && std::abs(more) * most < kWeak &&
            !any_rrh([&](size_t i) { return moves[i] > 30 * kRounding * at.load[i]; }))
            return at;
        const auto settled = [&] {
            for (size_t k = 0; k < limits().by_share(); ++k) {
                const double room = limit[k] - limits().sum(k, state_.load);
                if (limits().sum(k, moves) > tolerance * room + kRounding * limit[k]) return false;
            }
            return true;
        };
        if (step > 0 && !steep && by_share(at) && at.times < end.times * (1 - 10 * tolerance) &&
            std::abs(more) <= tolerance * at.times && settled()) {
            at.doubt = std::move(moves);
            return at;
        }
        if (step > 1 && !(moved < kSlow * last)) {
            if (std::exchange(stale_, true)) break;
            linearise();
            last = kInfinity;
        } else {
            last = moved;
        }
        const double doubt =
            step == 0 && !state_.doubt.empty() ? std::ranges::max(state_.doubt) : 0;
        const bool proving = tolerance > 0 && at.times == end.times;
        tried = proving ? aim_high(at.load, kMargin * (moved + doubt), limit) : at.load;
    }
    return std::nullopt;
}

// Whether a first step has fallen so short of `end` that no error of the linear model explains it.
// That model overrates a rise by at most the factor by which it raises a load.
bool Evaluator::plainly_short(const Reach& at, const Vector& growth, const Reach& end,
                              Values limit) const {
    if (!by_share(at)) return false;
    double factor = 1;
    for (size_t i = 0; i < problem_.rrhs(); ++i) {
        if (growth[i] > 0)
            factor = std::max(factor, (state_.load[i] + end.times * growth[i]) /
                                          std::min(state_.load[i], scale_[i]));
    }
    const auto sum = [&](const Vector& values) { return limits().sum(at.limit, values); };
    const double room =
        limit[at.limit] - sum(state_.load) + (state_.doubt.empty() ? 0 : 3 * sum(state_.doubt));
    return room * factor < kPlainly * end.times * sum(growth);
}

// The sure way, which converges from any start.
Evaluator::Reach Evaluator::solve(const Vector& rate, Rises rises, Reach end, Values limit,
                                  const Vector* guess) {
    Model model = model_;
    model.demand = rate;
    Flags group(problem_.ues());
    Vector held(problem_.ues());
    for (const Rise& rise : rises) {
        group[rise.ue] = 1;
        held[rise.ue] = rate[rise.ue] / rise.rate;
        model.demand[rise.ue] = rise.rate;
    }
    Vector widened(limit.begin(), limit.end());
    for (size_t k = 0; k < limits().by_share(); ++k)
        widened[k] =
            std::clamp(limits().sum(k, state_.load), limit[k], limit[k] * (1 + 2 * kLeeway));
    const Problem problem{model, group, widened, kInfinity, held};
    Reach none{0, links().of(rises[0].ue).front(), state_.load, {}};
    Newton newton;
    try {
        const Point start{end.times, guess != nullptr ? *guess : Vector(), {}, {}};
        if (newton.solve(LoadMap(problem, links(), context_), {.most = end.times},
                         guess != nullptr ? &start : nullptr) != Newton::Status::kSolved)
            return none;
    } catch (const Failure& failure) {
        if (failure.infeasible())
            none.limit = failure.indices.empty() ? none.limit : failure.indices[0];
        else if (failure.kind != Failure::Kind::kNoSignal)
            throw;
        return none;
    }
    if (newton.alpha() < end.times * (1 - 1e-13)) {
        end = {newton.alpha(), newton.binding(), {}, {}};
        if (end.limit == kNone) end.limit = none.limit;
    }
    end.load = newton.load();
    return end;
}

Evaluator::Reach Evaluator::plain_reach(Rises rises, double most, Values limit, double tolerance) {
    Reach end = rate_reach(state_.rate, rises, most, limit);
    if (end.times == 0) return {0, end.limit, state_.load, state_.doubt};
    const bool factor =
        ++trials_ == kManyTrials && !jacobian_.direct() && problem_.rrhs() <= kDirectRrhs;
    if (factor || stale_ || scale_.empty()) jacobian();
    stale_ = false;
    if (auto found = follow(rises, end, limit, tolerance)) return std::move(*found);
    stale_ = true;
    settle();
    return solve(state_.rate, rises, std::move(end), limit, nullptr);
}

Evaluator::Reach Evaluator::reach(Rises rises, double most, Values limit, double tolerance) {
    return within_slices(
        state_.rate, rises, plain_reach(rises, most, limit, tolerance), limit, tolerance,
        [&](const Reach& near) { return plain_reach(rises, near.times, limit, 0); });
}

double Evaluator::approach(Vector rate, Rises rises, double part, Values limit, const Vector& guess,
                           double tolerance) {
    Reach end = rate_reach(rate, rises, 1, limit);
    if (end.times > 0) end = solve(rate, rises, std::move(end), limit, &guess);
    end = within_slices(rate, rises, std::move(end), limit, tolerance, [&](const Reach& near) {
        return near.times < part
                   ? Reach()
                   : solve(rate, rises, {near.times, kNone, {}, {}}, limit, &near.load);
    });
    if (end.times == 0 || end.times < part) return 0;
    const double times = end.times;
    state_.rate = std::move(rate);
    commit(rises, std::move(end));
    return times;
}

void Evaluator::commit(Rises rises, Reach reach) {
    for (const Rise& rise : rises) state_.rate[rise.ue] += reach.times * rise.rate;
    stale_ = stale_ || rises.size() > kManyTrials;
    state_.load = std::move(reach.load);
    state_.doubt = std::move(reach.doubt);
    swept_ = false;
}

void Evaluator::lower(Vector rate, const State& below, double part) {
    state_.rate = std::move(rate);
    state_.doubt.resize(state_.load.size());
    for (size_t i = 0; i < state_.load.size(); ++i) {
        const double fall = (1 - part) * (state_.load[i] - below.load[i]);
        state_.load[i] -= fall;
        state_.doubt[i] += kMargin * std::abs(fall);
    }
    swept_ = false;
}

}  // namespace cranopt
