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
// The refusals after which it pays to find the effects on a limit, and the most limits to keep.
constexpr size_t kManyRefusals = 16;
constexpr size_t kMostEffects = 8;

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
    effects_.clear();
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

Vector Gate::limit_for_neighbours() const {
    Vector limit = headroom.others;
    for (size_t k = 0; k < job_.limits().by_share(); ++k) {
        const double load = job_.limits().sum(k, state().load);
        limit[k] = std::min(limit[k], std::max(headroom.own[k], load + headroom.spill * limit[k]));
    }
    return limit;
}

Evaluator::Reach Gate::reach(Rises rises, double tolerance) {
    Vector limit = limit_for_neighbours();
    for (const Rise& rise : rises) {
        for (const Index i : state().links->of(rise.ue)) {
            for (const Index k : job_.limits().of(i)) limit[k] = headroom.own[k];
        }
    }
    for (double& each : limit) each *= 1 + kLeeway;
    return evaluator_.reach(rises, 1, limit, tolerance);
}

// A limit that rules a UE out, with what others have `added` to its own; or `kNone`. Its rate would
// raise the interference too, so this needs no solve.
Index Gate::overfilled(const Rise& rise, Vector* added) {
    if (sinr_.empty()) sinr_ = evaluator_.sweep().sinr;
    if (used_.empty()) used_ = evaluator_.used();
    const Limits& limits = job_.limits();
    const Indices serving = state().links->of(rise.ue);
    const double share = job_.problem({}).law(serving).share(rise.rate, sinr_[rise.ue]);
    Index full = kNone;
    for (const Index i : serving) {
        for (const Index k : limits.of(i)) {
            const bool by_rate = limits.by_rate(k);
            double used = used_[k];
            if (!by_rate && !state().doubt.empty()) used -= 10 * limits.sum(k, state().doubt);
            if (added != nullptr)
                used += std::exchange((*added)[k], (*added)[k] + (by_rate ? rise.rate : share));
            if (full == kNone && std::max(used, 0.0) + (by_rate ? rise.rate : 0.98 * share) >
                                     headroom.own[k] * (1 + kLeeway))
                full = k;
        }
    }
    for (const auto& [k, effect] : effects_) {
        if (full != kNone) break;
        // The linear model holds for a part of the rise that is small beside each load.
        double part = share;
        for (const Index i : serving) part = std::min(part, kSmall * state().load[i]);
        const double doubt = state().doubt.empty() ? 0 : 10 * limits.sum(k, state().doubt);
        const double room = headroom.others[k] * (1 + kLeeway) - used_[k] + doubt;
        if (kSure * part * Buyers::price_of(serving, effect.data()) > std::max(room, 0.0)) full = k;
    }
    return full;
}

void Gate::commit(Rises rises, Evaluator::Reach reach) {
    evaluator_.commit(rises, std::move(reach));
    used_.clear();
    for (size_t i = 0; i < effect_load_.size() && !effects_.empty(); ++i) {
        if (state().load[i] > 2 * effect_load_[i]) effects_.clear();
    }
}

bool Gate::would_admit(const Rise& rise) {
    return overfilled(rise) == kNone && reach({&rise, 1}, kRough).times == 1;
}

void Gate::refuse(Index ue, const Cause& cause) {
    if (refusals[ue].limit == kNone) refusals[ue] = cause;
}

bool Gate::rule_out(const Rise& rise) {
    const Index full = overfilled(rise);
    if (full != kNone) refuse(rise.ue, {full});
    return full != kNone;
}

bool Gate::admit_one(const Rise& rise) {
    const bool explain = explained_ + 1 <= to_explain_ && refusals[rise.ue].limit == kNone;
    Cause cause{overfilled(rise)};
    const auto has_room = [&](Index i) {
        return std::ranges::all_of(job_.limits().of(i),
                                   [&](Index k) { return used_[k] < headroom.own[k]; });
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
        const auto same = [&](const auto& each) { return each.first == cause.limit; };
        if (!explain && !job_.limits().by_rate(cause.limit) &&
            ++failures_[cause.limit] >= kManyRefusals && std::ranges::none_of(effects_, same)) {
            failures_[cause.limit] = 0;
            if (effects_.empty()) effect_load_ = state().load;
            if (effects_.size() == kMostEffects) effects_.erase(effects_.begin());
            effects_.emplace_back(cause.limit, evaluator_.effect_on(cause.limit));
        }
        explained_ += explain ? 1 : 0;
    }
    refuse(rise.ue, cause);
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
    Vector added(headroom.own.size());
    if (std::ranges::any_of(rises,
                            [&](const Rise& rise) { return overfilled(rise, &added) != kNone; }))
        return false;
    Evaluator::Reach found = reach(rises, kRough);
    if (found.times < 1) return false;
    commit(rises, std::move(found));
    return true;
}

// Admits a run from the front, if all of it fits: each would then have in turn. Returns its
// length, which is 0 if the first must be tried alone.
size_t Gate::admit_run(Rises rises) {
    Vector added(headroom.own.size());
    size_t length = 0;
    while (length < std::min(rises.size(), run_length_) &&
           overfilled(rises[length], &added) == kNone)
        ++length;
    // A long first guess is seldom far off, and later ones back away faster.
    const size_t first_guess = length;
    for (double kept = length > 32 ? 0.92 : 0.5; length > 1; kept *= kept * kept) {
        Evaluator::Reach found = reach(rises.first(length), kRough);
        if (found.times == 1) {
            commit(rises.first(length), std::move(found));
            const bool early = length == first_guess && length <= rises.size() / 2;
            run_length_ = early ? 2 * length : std::min(length, (rises.size() - length) / 8 + 1);
            return length;
        }
        length = static_cast<size_t>(static_cast<double>(length) * std::max(kept, 0.4));
        run_length_ = 1;
    }
    return 0;
}

size_t Gate::admit_until_refusal(Rises rises) {
    size_t done = 0;
    run_length_ = std::min(run_length_, refusals.size());
    while (done < rises.size()) {
        job_.context.poll();
        if (const size_t length = admit_run(rises.subspan(done))) {
            done += length;
        } else if (admit_one(rises[done])) {
            ++done;
            ++run_length_;
        } else {
            run_length_ = std::max<size_t>(run_length_ / 2, 1);
            break;
        }
    }
    return done;
}

void Gate::admit_each(std::vector<Rise> rises) {
    sinr_.clear();
    used_.clear();
    for (size_t next = 0; next < rises.size(); ++next) {
        const size_t admitted = admit_until_refusal(Rises(rises).subspan(next));
        if (admitted > 0) sinr_.clear();
        next += admitted;
        if (next < rises.size()) waiting.push_back(rises[next]);
    }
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
    std::ranges::stable_sort(rises, {}, [&](const Rise& rise) { return cost[rise.ue]; });
}

void Gate::admit_group(Rises members) {
    std::vector<Rise> order(members.begin(), members.end());
    if (order.size() > 1) line_up(order, market_for(members));
    admit_each(std::move(order));
}

}  // namespace cranopt
