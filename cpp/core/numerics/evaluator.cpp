#include "core/numerics/evaluator.hpp"

#include <cmath>
#include "core/dev.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kDev.evaluator;
// Of a limit: a change of load this small is rounding.
constexpr double kRounding = 3e-14;
// An RRH that feels under this part of a rise may pass its limit by `kWeakLeeway`. Otherwise the
// last digits of a full RRH far away would decide the answer.
constexpr double kWeak = 1e-9;
constexpr double kWeakLeeway = 1e-12;

}  // namespace

Evaluator::Evaluator(Model model, State state, Context& context)
    : model_(std::move(model)),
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

const Sweep& Evaluator::sweep() {
    if (!swept_) {
        const LoadMap& coupling = map();
        model_.demand = state_.rate;
        coupling.evaluate(state_.load, sweep_);
        swept_ = true;
    }
    return sweep_;
}

Vector Evaluator::traffic(const Vector& rate) const {
    Vector carried(problem_.rrhs());
    for (size_t l = 0; l < links().size(); ++l) {
        const Index j = links().ue[l];
        if (problem_.on_fronthaul(j)) carried[links().rrh[l]] += rate[j];
    }
    return carried;
}

// Scaling all rates alike is well conditioned however full the network is.
Overload Evaluator::adopt(std::shared_ptr<const Links> links, Vector rate, Values limit) {
    Model model = model_;
    model.demand = std::move(rate);
    const Flags everyone(problem_.ues(), 1);
    Vector widened(limit.begin(), limit.end());
    for (double& each : widened) each *= 1 + 2 * kLeeway;
    const Problem problem{model, everyone, widened};

    Overload over{Limit::kFronthaul, {}};
    if (!model.fronthaul.empty()) {
        const Vector carried = problem.traffic(*links, 1);
        over.rrhs = indices_where(problem.rrhs(), [&](Index i) {
            return carried[i] > model.fronthaul[i] * (1 + 2 * kLeeway);
        });
        if (over) return over;
    }
    over.limit = Limit::kLoad;
    Vector load(state_.load.size());
    if (std::ranges::max(model.demand) > 0) {
        Newton newton;
        const Point guess{1, state_.load, {}, {}};
        try {
            const bool warm = std::ranges::max(state_.load) > 0;
            newton.solve(LoadMap(problem, *links, context_), {.least = 1e-200, .most = 1},
                         warm ? &guess : nullptr);
        } catch (const Failure& failure) {
            // With phases, links can cancel each other's signal.
            if (failure.kind != Failure::Kind::kNoSignal) throw;
            return {Limit::kLoad, {links->of(failure.indices[0]).front()}};
        }
        load = newton.load();
        if (newton.alpha() < 1 - 1e-13) {
            const auto use = [&](Index i) { return load[i] / limit[i]; };
            over.rrhs = indices_where(limit.size(), [&](Index i) {
                return use(i) >= newton.alpha() || i == newton.binding();
            });
            if (!over) throw Failure(Failure::Kind::kNoConvergence);
            std::ranges::stable_sort(over.rrhs, std::greater(), use);
            return over;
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
    if (newton.solve(coupling, {.least = 1, .most = 1}, &guess) != Newton::Status::kSolved)
        throw Failure(Failure::Kind::kNoConvergence);
    state_.load = newton.load();
    state_.doubt.clear();
    swept_ = false;
}

void Evaluator::linearise() {
    scale_.clear();
    const Sweep& here = sweep();
    // The Jacobian works in parts of each load. Any unit does for an idle RRH.
    Vector scale(state_.load.size(), 1.0);
    for (size_t i = 0; i < problem_.rrhs(); ++i) {
        if (here.fixed(i) > 0) scale[i] = here.fixed(i);
    }
    jacobian_.update(map(), here, scale, 1,
                     trials_ >= kTuned.many_trials ? kTuned.direct_rrhs : Jacobian::kDirectSize);
    scale_ = std::move(scale);
}

const Jacobian& Evaluator::jacobian() {
    linearise();
    return jacobian_;
}

// Turns load that is put on the RRHs into what it grows to, once interference has passed it on.
void Evaluator::respond(Vector& load, double tolerance) {
    for (size_t i = 0; i < load.size(); ++i) load[i] /= scale_[i];
    jacobian_.solve(load, tolerance, context_);
    for (size_t i = 0; i < load.size(); ++i) load[i] *= scale_[i];
}

Evaluator::Reach Evaluator::fronthaul_reach(const Vector& rate, Rises rises, double most) const {
    Reach end;
    end.times = most;
    if (model_.fronthaul.empty()) return end;
    Vector more(problem_.rrhs());
    for (const Rise& rise : rises) {
        if (!problem_.on_fronthaul(rise.ue)) continue;
        for (const Index i : links().of(rise.ue)) more[i] += rise.rate;
    }
    const Vector carried = traffic(rate);
    for (Index i = 0; i < more.size(); ++i) {
        const double capacity = model_.fronthaul[i];
        if (carried[i] + (more[i] > 0 ? most * more[i] : 0) <= capacity * (1 + (more[i] > 0 ? 1 : 3) * kLeeway)) continue;
        const double times = capacity > carried[i] ? (capacity - carried[i]) / more[i] : 0;
        if (times < end.times) end = {times, Limit::kFronthaul, i, {}, {}};
    }
    return end;
}

// The quick way: Newton's method on the loads themselves, with the Jacobian of an earlier trial.
// That changes little while rates do. Gives up if it converges slowly.
std::optional<Evaluator::Reach> Evaluator::follow(Rises rises, Reach end, Values limit,
                                                  double tolerance) {
    const size_t size = problem_.rrhs();
    const LoadMap& coupling = map();
    Reach at;
    at.load = state_.load;
    bool tight = false;
    for (size_t i = 0; i < size; ++i) tight = tight || at.load[i] > kTuned.tight * limit[i];
    const double accuracy = tight ? 1e-10 : 1e-3;
    Vector growth;
    Vector change(at.load.size());
    double last = kInfinity;
    for (size_t step = 0; step < kTuned.most_steps; ++step) {
        context_.poll();
        bool covered = step > 0 && at.times == end.times;
        if (step > 0) {
            model_.demand = state_.rate;
            for (const Rise& rise : rises) model_.demand[rise.ue] += at.times * rise.rate;
            swept_ = false;
            coupling.evaluate(at.load, sweep_);
            for (size_t i = 0; i < size; ++i) {
                change[i] = sweep_.fixed(i) - at.load[i];
                covered = covered && change[i] <= 0 && at.load[i] <= limit[i];
            }
            respond(change, accuracy);
        }
        // Loads that cause no more than themselves lie above the fixed point, which so fits.
        if (covered && tolerance > 0) {
            for (size_t i = 0; i < size; ++i) {
                at.load[i] = std::max(at.load[i] + change[i], 0.0);
                change[i] = kTuned.margin * std::abs(change[i]);
            }
            at.doubt = std::move(change);
            return at;
        }
        growth.assign(at.load.size(), 0.0);
        for (const Rise& rise : rises) {
            const Indices serving = links().of(rise.ue);
            const double share = problem_.law(serving).share(rise.rate, sweep_.sinr[rise.ue]);
            for (const Index i : serving) growth[i] += share;
        }
        respond(growth, accuracy);
        const double weak = kWeak * std::ranges::max(growth);
        if (!(weak > 0 && weak < kInfinity && std::ranges::min(growth) >= -1e6 * weak)) break;

        double more = end.times - at.times;
        at.limit = end.limit;
        at.rrh = end.rrh;
        for (Index i = 0; i < size; ++i) {
            if (!(growth[i] > 0)) continue;
            double room = limit[i] * (growth[i] < weak ? 1 + kWeakLeeway : 1) - at.load[i] - change[i];
            if (std::abs(room) < kRounding * limit[i]) room = 0;
            if (room < more * growth[i]) {
                more = room / growth[i];
                at.limit = Limit::kLoad;
                at.rrh = i;
            }
        }
        more = std::max(more, -at.times);
        at.times = at.limit == Limit::kLoad ? at.times + more : end.times;
        double moved = 0;
        bool unseen = false;
        bool near = at.limit == Limit::kLoad && at.times < end.times * (1 - 10 * tolerance);
        for (size_t i = 0; i < size; ++i) {
            change[i] += more * growth[i];
            at.load[i] = std::max(at.load[i] + change[i], 0.0);
            unseen = unseen || at.load[i] > limit[i] * (1 + 4 * kLeeway);
            const double length = std::abs(change[i]);
            if (length > 0) moved = std::max(moved, length / std::max(at.load[i], length));
            near = near && length <= tolerance * (limit[i] - state_.load[i]) + kRounding * limit[i];
        }
        if (step == 0 && at.times == 0 && state_.doubt.empty()) return at;
        // An RRH whose UEs were all at the rate cap did not seem to feel the rise.
        if (unseen) break;
        if (step > 0 && moved < 30 * kRounding) return at;
        if (step > 0 && near && std::abs(more) <= tolerance * at.times) {
            for (double& each : change) each = std::abs(each);
            at.doubt = std::move(change);
            return at;
        }
        if (step > 1 && moved > kTuned.slowest * last) break;
        if (step == 2 && moved > kTuned.stale * last) stale_ = true;
        last = moved;
        if (step == 0 && at.times == end.times && tolerance > 0) {
            // Aim a little high, so that the next sweep can prove that it fits.
            for (size_t i = 0; i < size; ++i) {
                change[i] = kTuned.margin * change[i] + kRounding * at.load[i] +
                            (state_.doubt.empty() ? 0 : state_.doubt[i]);
            }
            respond(change, accuracy);
            bool fits = true;
            for (size_t i = 0; i < size; ++i) fits = fits && at.load[i] + change[i] <= limit[i];
            for (size_t i = 0; i < size && fits; ++i) at.load[i] += std::max(change[i], 0.0);
        }
    }
    return std::nullopt;
}

// The sure way, which converges from any start.
Evaluator::Reach Evaluator::solve(const Vector& rate, Rises rises, Reach end, Values limit, const Vector* guess) {
    Model model = model_;
    model.demand = rate;
    Flags group(problem_.ues());
    Vector held(problem_.ues());
    for (const Rise& rise : rises) {
        group[rise.ue] = 1;
        held[rise.ue] = rate[rise.ue] / rise.rate;
        model.demand[rise.ue] = rise.rate;
    }
    Vector widened(limit.size());
    for (size_t i = 0; i < limit.size(); ++i) widened[i] = std::max(limit[i], state_.load[i]);
    const Problem problem{model, group, widened, kInfinity, held};
    Reach none{0, Limit::kLoad, links().of(rises[0].ue).front(), state_.load, {}};
    Newton newton;
    try {
        const Point start{end.times, guess != nullptr ? *guess : Vector(), {}, {}};
        if (newton.solve(LoadMap(problem, links(), context_), {.most = end.times},
                         guess != nullptr ? &start : nullptr) != Newton::Status::kSolved)
            return none;
    } catch (const Failure& failure) {
        if (failure.infeasible()) none.rrh = failure.indices.empty() ? none.rrh : failure.indices[0];
        else if (failure.kind != Failure::Kind::kNoSignal) throw;
        return none;
    }
    if (newton.alpha() < end.times * (1 - 1e-13)) {
        end = {newton.alpha(), Limit::kLoad, newton.binding(), {}, {}};
        if (end.rrh == kNone) end.rrh = none.rrh;
    }
    end.load = newton.load();
    return end;
}

Evaluator::Reach Evaluator::reach(Rises rises, double most, Values limit, double tolerance) {
    Reach end = fronthaul_reach(state_.rate, rises, most);
    if (end.times == 0) return {0, end.limit, end.rrh, state_.load, state_.doubt};
    if (++trials_ == kTuned.many_trials || std::exchange(stale_, false)) scale_.clear();
    for (bool fresh = false; !fresh;) {
        fresh = scale_.empty();
        if (fresh) linearise();
        if (auto found = follow(rises, end, limit, tolerance)) return std::move(*found);
        scale_.clear();
    }
    settle();
    return solve(state_.rate, rises, std::move(end), limit, nullptr);
}

bool Evaluator::approach(Vector rate, Rises rises, double part, Values limit, const Vector& guess) {
    settle();
    Reach end = fronthaul_reach(rate, rises, 1);
    if (end.times > 0) end = solve(rate, rises, std::move(end), limit, &guess);
    if (end.times == 0 || end.times < part) return false;
    state_.rate = std::move(rate);
    commit(rises, std::move(end));
    return true;
}

void Evaluator::commit(Rises rises, Reach reach) {
    for (const Rise& rise : rises) state_.rate[rise.ue] += reach.times * rise.rate;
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
        state_.doubt[i] += kTuned.margin * std::abs(fall);
    }
    swept_ = false;
}

}  // namespace cranopt
