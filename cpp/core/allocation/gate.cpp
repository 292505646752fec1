#include "core/allocation/gate.hpp"

namespace cranopt {
namespace {

// The tolerance of a rate that would have fitted, and of a trial that only asks if all of it does.
constexpr double kExact = 1e-7;
constexpr double kRough = Evaluator::kRoughTolerance;
// Of a load: a rise that a linear model is good for. And the part of that model's answer that is
// sure, although loads may have doubled since it was made.
constexpr double kSmall = 0.3;
constexpr double kSure = 0.2;
// The part of a watched limit's room that a run may take, by that model.
constexpr double kTrusted = 0.8;
// It pays to watch a limit after so many failed trials, with so many UEs to go. Few are watched.
constexpr size_t kManyFailures = 4;
constexpr size_t kManyToGo = 64;
constexpr size_t kMostWatched = 8;

}  // namespace

Gate::Gate(Job& job, const Evaluator::State& start, Headroom limits, double explaining_work)
    : headroom(std::move(limits)),
      refusals(job.named.size()),
      job_(job),
      evaluator_(job.model, start, job.context),
      // An explanation takes about ten sweeps, and all of them a small part of the time left.
      to_explain_(
          std::min(explaining_work / (10 * static_cast<double>(job.model.gains->sweep_cost())),
                   0.02 * job.context.left_s() / job.solve_s)),
      failures_(headroom.own.size()) {}

// After a change that is more than an admission.
void Gate::forget() {
    sinr_.clear();
    used_.clear();
    watched_.clear();
}

void Gate::resume(const Record& record) {
    evaluator_.restore(record.state);
    waiting = record.waiting;
    refusals = record.refusals;
    explained_ = static_cast<double>(
        std::ranges::count_if(refusals, [](const Cause& each) { return each.fitting > 0; }));
    forget();
}

Overload Gate::move_to(const SharedLinks& links) {
    Overload over;
    for (size_t l = 0; l < links->size(); ++l) {
        const Index j = links->ue[l];
        if (job_.has_minimum[j] == 0 || state().rate[j] == 0) continue;
        for (const Index k : job_.limits().of(links->rrh[l])) {
            if (headroom.own[k] == 0) over.limits.push_back(k);
        }
    }
    return over ? over : adopt(links, state().rate);
}

Overload Gate::adopt(SharedLinks links, Vector rate) {
    forget();
    return evaluator_.adopt(std::move(links), std::move(rate), headroom.others);
}

void Gate::relink_idle(Links links) {
    Evaluator::State next = state();
    next.links = std::make_shared<const Links>(std::move(links));
    evaluator_.restore(std::move(next));
    sinr_.clear();
}

void Gate::reserve(const Vector& floor) {
    const Slices& slices = job_.limits().slices();
    if (!slices) return;
    evaluator_.floor = floor;
    const Vector used = evaluator_.used();
    for (size_t k = slices.first_part(); k < slices.first_whole(); ++k) {
        const Index whole = slices.whole(slices.rrh_of(k));
        if (used[whole] > headroom.others[whole] * (1 + 2 * kLeeway))
            evaluator_.floor[k] = slices.dedicated[k];
    }
    forget();
}

Vector Gate::limit_for_neighbours() {
    if (used_.empty()) used_ = evaluator_.used();
    Vector limit = headroom.others;
    for (size_t k = 0; k < limit.size(); ++k) {
        if (job_.limits().by_rate(k)) continue;
        const double load =
            k < job_.limits().by_share() ? job_.limits().sum(k, state().load) : used_[k];
        limit[k] = std::min(limit[k], std::max(headroom.own[k], load + headroom.spill * limit[k]));
    }
    return limit;
}

void Gate::look() {
    if (sinr_.empty()) {
        sinr_ = evaluator_.sweep().sinr;
        admitted_since_ = false;
    }
    if (used_.empty()) used_ = evaluator_.used();
}

// At least, since a rate raises the interference too.
double Gate::share_of(const Rise& rise) const {
    return job_.problem({})
        .law(state().links->of(rise.ue), rise.ue)
        .share(rise.rate, sinr_[rise.ue]);
}

Limits::Entrant Gate::entrant(const Rise& rise, double share) const {
    return {rise.ue, state().links->of(rise.ue), rise.rate, 0.98 * share};
}

double Gate::surely_used(Index k) const {
    const bool sure = job_.limits().by_rate(k) || state().doubt.empty();
    return std::max(used_[k] - (sure ? 0 : 10 * job_.limits().sum(k, state().doubt)), 0.0);
}

Gate::Run Gate::empty_run() {
    look();
    return {{}, {}, Vector(used_.size()), Vector(watched_.size())};
}

// A limit that rules a UE out after a run, without a solve; or `kNone`.
Index Gate::overfilled(const Rise& rise, const Run& run) const {
    const double share = share_of(rise);
    const Limits::Entrant one = entrant(rise, share);
    const Index full = job_.limits().overfilled(
        one, evaluator_.floor, [&](Index k) { return surely_used(k) + run.added[k]; },
        [&](Index k) { return headroom.own_of(rise.ue)[k] * (1 + kLeeway); });
    if (full != kNone || watched_.empty()) return full;
    // The linear model holds for a rise that is small beside each load.
    double part = share;
    for (const Index i : one.set) part = std::min(part, kSmall * state().load[i]);
    for (const auto& [k, effect] : watched_) {
        const double room = headroom.others[k] * (1 + kLeeway) - surely_used(k);
        if (kSure * part * Buyers::price_of(one.set, effect.data()) > std::max(room, 0.0)) return k;
    }
    return kNone;
}

// About the largest part of a watched limit's room that a run would take with one more UE.
double Gate::strain(const Rise& rise, const Run& run) const {
    double most = 0;
    for (size_t w = 0; w < watched_.size(); ++w) {
        const auto& [k, effect] = watched_[w];
        const double felt =
            share_of(rise) * Buyers::price_of(state().links->of(rise.ue), effect.data());
        const double room = headroom.others[k] * (1 + kLeeway) - used_[k];
        if (felt > 0) most = std::max(most, room > 0 ? (run.felt[w] + felt) / room : kInfinity);
    }
    return most;
}

void Gate::take(const Rise& rise, Run& run) const {
    const double share = share_of(rise);
    const Limits::Entrant one = entrant(rise, share);
    job_.limits().add(one, run.added);
    for (size_t w = 0; w < watched_.size(); ++w)
        run.felt[w] += share * Buyers::price_of(one.set, watched_[w].effect.data());
    run.taken.push_back(rise);
}

// It ends before a UE that is in doubt, or whose refusal is to be explained.
Gate::Run Gate::plan(Rises rises, bool stop) {
    Run run = empty_run();
    for (const Rise& rise : rises) {
        const Index full = overfilled(rise, run);
        if (full != kNone) {
            if (stop || explains(rise.ue)) break;
            run.refused.emplace_back(rise, full);
        } else {
            if (run_length_ <= std::max<size_t>(run.taken.size(), 1) ||
                strain(rise, run) > kTrusted)
                break;
            take(rise, run);
        }
    }
    return run;
}

// Each UE is held to the limits of its own turn. What an exempt UE adds after that is not its
// doing.
Evaluator::Reach Gate::reach(Rises rises, double tolerance) {
    const auto exempt = [&](const Rise& rise) { return headroom.exempts(rise.ue); };
    Vector limit = std::ranges::all_of(rises, exempt) ? headroom.others : limit_for_neighbours();
    for (const Rise& rise : rises) {
        const double later = exempt(rise) ? 0.98 * share_of(rise) : 0;
        job_.limits().for_each(state().links->of(rise.ue), rise.ue, [&](Index k) {
            limit[k] = std::min(limit[k] + later, headroom.own_of(rise.ue)[k]);
        });
    }
    for (double& each : limit) each *= 1 + kLeeway;
    return evaluator_.reach(rises, 1, limit, tolerance);
}

void Gate::commit(Rises rises, Evaluator::Reach reach) {
    evaluator_.commit(rises, std::move(reach));
    used_.clear();
    admitted_since_ = true;
    for (size_t i = 0; i < watched_load_.size() && !watched_.empty(); ++i) {
        if (state().load[i] > 2 * watched_load_[i]) watched_.clear();
    }
}

// From a trial that has failed at a limit.
void Gate::learn(Index limit, size_t to_go) {
    if (admitted_since_) sinr_.clear();
    if (job_.limits().by_rate(limit) || ++failures_[limit] < kManyFailures || to_go < kManyToGo ||
        std::ranges::count(watched_, limit, &Watch::limit) > 0)
        return;
    if (watched_.empty()) watched_load_ = state().load;
    if (watched_.size() == kMostWatched) {
        failures_[watched_.front().limit] = 0;
        watched_.erase(watched_.begin());
    }
    watched_.push_back({limit, evaluator_.effect_on(limit)});
}

bool Gate::would_admit(const Rise& rise) {
    return overfilled(rise, empty_run()) == kNone && reach({&rise, 1}, kRough).times == 1;
}

void Gate::refuse(Index ue, const Cause& cause) {
    if (refusals[ue].limit == kNone) refusals[ue] = cause;
}

bool Gate::explains(Index ue) const {
    return explained_ + 1 <= to_explain_ && refusals[ue].limit == kNone;
}

bool Gate::admit_one(const Rise& rise, size_t to_go) {
    const bool explain = explains(rise.ue);
    Cause cause{overfilled(rise, empty_run())};
    const auto has_room = [&](Index i) {
        return std::ranges::all_of(job_.limits().of(i),
                                   [&](Index k) { return used_[k] < headroom.own_of(rise.ue)[k]; });
    };
    if (cause.limit == kNone ||
        (explain && std::ranges::all_of(state().links->of(rise.ue), has_room))) {
        Evaluator::Reach found;
        if (cause.limit == kNone) found = reach({&rise, 1}, kRough);
        if (found.times < 1 && explain) found = reach({&rise, 1}, kExact);
        if (found.times == 1) {
            commit({&rise, 1}, std::move(found));
            return true;
        }
        // A hair less, so that asking for just that is admitted.
        const double part = 1 - (found.doubt.empty() ? 1e-9 : 3 * (explain ? kExact : kRough));
        cause = {found.limit, part * found.times * rise.rate};
        learn(cause.limit, to_go);
        explained_ += explain ? 1 : 0;
    }
    refuse(rise.ue, cause);
    waiting.push_back(rise);
    return false;
}

bool Gate::admit_all(Rises rises) {
    if (rises.empty()) return true;
    sinr_.clear();
    used_.clear();
    // From an idle network, a linear model is no help.
    if (std::ranges::max(state().load) == 0 && headroom.own == headroom.others) {
        Vector rate = state().rate;
        for (const Rise& rise : rises) rate[rise.ue] += rise.rate;
        return !adopt(state().links, std::move(rate));
    }
    Run run = empty_run();
    for (const Rise& rise : rises) {
        if (overfilled(rise, run) != kNone) return false;
        take(rise, run);
    }
    Evaluator::Reach found = reach(rises, kRough);
    if (found.times < 1) return false;
    commit(rises, std::move(found));
    return true;
}

// Judges a run from the front. Returns its length, which is 0 if the first must be tried alone.
size_t Gate::admit_run(Rises rises, bool stop) {
    // A long first guess is seldom far off, and later ones back away faster.
    bool first = true;
    for (double kept = 0.92;; kept *= kept * kept, first = false) {
        const Run run = plan(rises, stop);
        const size_t length = run.taken.size();
        if (length > 0) {
            Evaluator::Reach found = reach(run.taken, kRough);
            if (found.times < 1) {
                if (length <= 32) kept = std::min(kept, 0.5);
                run_length_ =
                    static_cast<size_t>(static_cast<double>(length) * std::max(kept, 0.4));
                learn(found.limit, rises.size());
                continue;
            }
            commit(run.taken, std::move(found));
            const bool early = first && run.size() <= rises.size() / 2;
            run_length_ = early ? std::max(run_length_, 2 * length)
                                : std::min(length, (rises.size() - run.size()) / 8 + 1);
        }
        for (const auto& [rise, limit] : run.refused) {
            refuse(rise.ue, {limit});
            waiting.push_back(rise);
        }
        return run.size();
    }
}

size_t Gate::admit_each(Rises rises, bool stop) {
    if (admitted_since_) sinr_.clear();
    run_length_ = std::min(run_length_, refusals.size());
    size_t done = 0;
    while (done < rises.size()) {
        job_.context.poll();
        if (const size_t length = admit_run(rises.subspan(done), stop)) {
            done += length;
            continue;
        }
        const bool admitted = admit_one(rises[done], rises.size() - done);
        ++done;
        run_length_ += admitted ? 1 : 0;
        if (stop && !admitted) break;
    }
    return done;
}

Market Gate::market_for(Rises rises) {
    market_limit_ = limit_for_neighbours();
    Bids bids(state().rate);
    bids.all_or_nothing = true;
    for (const Rise& rise : rises) {
        bids.most[rise.ue] = rise.rate;
        bids.weight[rise.ue] = 1;
    }
    Market market(job_.problem(market_limit_), *state().links, bids, nullptr, job_.context);
    market.sweep(allocation_tuning.market.sweeps / 2, 3 * allocation_tuning.market.tolerance);
    return market;
}

// A UE's cost counts the harm that it does to full neighbours too. About as many fit as buy all of
// their minimums.
void Gate::line_up(std::span<Rise> rises, const Market& market) {
    Vector cost(refusals.size());
    run_length_ = 0;
    for (size_t r = 0; r < market.rows().size(); ++r) {
        const Market::Row& row = market.rows()[r];
        cost[row.ue] = market.deal(r).cost;
        if (row.weight > 0 && market.deal(r).rise > 0.8 * row.range) ++run_length_;
    }
    std::ranges::stable_sort(rises, {},
                             [&](const Rise& rise) { return cost[rise.ue] * rise.rate; });
}

void Gate::admit_group(Rises members) {
    std::vector<Rise> order(members.begin(), members.end());
    if (order.size() > 1) line_up(order, market_for(members));
    admit_each(order);
}

}  // namespace cranopt
