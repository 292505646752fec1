#include "core/allocation/gate.hpp"

namespace cranopt {
namespace {

// The tolerance of a rate that would have fitted, and of a trial that only asks if all of it does.
constexpr double kExact = 1e-7;
constexpr double kRough = Evaluator::kRoughTolerance;

}  // namespace

Gate::Gate(Job& job, const Evaluator::State& start, Headroom limits)
    : headroom(std::move(limits)),
      refusals(job.named.size()),
      job_(job),
      evaluator_(job.model, start, job.context) {}

void Gate::resume(const Record& record) {
    evaluator_.restore(record.state);
    waiting = record.waiting;
    refusals = record.refusals;
    sinr_.clear();
    used_.clear();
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
    sinr_.clear();
    used_.clear();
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

// One of a UE's own limits that rules it out, with what others have `added`; or `kNone`. Its rate
// would raise the interference too, so this needs no solve.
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
    return full;
}

void Gate::commit(Rises rises, Evaluator::Reach reach) {
    evaluator_.commit(rises, std::move(reach));
    used_.clear();
}

bool Gate::would_admit(const Rise& rise) {
    return overfilled(rise) == kNone && reach({&rise, 1}, kRough).times == 1;
}

bool Gate::admit_one(const Rise& rise, bool explain) {
    Cause cause{overfilled(rise)};
    const auto has_room = [&](Index i) {
        return std::ranges::all_of(job_.limits().of(i),
                                   [&](Index k) { return used_[k] < headroom.own[k]; });
    };
    if (cause.limit == kNone ||
        (explain && std::ranges::all_of(state().links->of(rise.ue), has_room))) {
        const double tolerance = explain ? kExact : kRough;
        Evaluator::Reach found = reach({&rise, 1}, tolerance);
        if (found.times == 1) {
            commit({&rise, 1}, std::move(found));
            return true;
        }
        // A hair less, so that asking for just that is admitted.
        const double part = 1 - (found.doubt.empty() ? 1e-9 : 3 * tolerance);
        cause = {found.limit, part * found.times * rise.rate};
    }
    if (refusals[rise.ue].limit == kNone) refusals[rise.ue] = cause;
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

size_t Gate::admit_until_refusal(Rises rises, bool explain) {
    size_t done = 0;
    run_length_ = std::min(run_length_, refusals.size());
    while (done < rises.size()) {
        job_.context.poll();
        if (const size_t length = admit_run(rises.subspan(done))) {
            done += length;
        } else if (admit_one(rises[done], explain)) {
            ++done;
            ++run_length_;
        } else {
            run_length_ = std::max<size_t>(run_length_ / 2, 1);
            break;
        }
    }
    return done;
}

void Gate::admit_each(std::vector<Rise> rises, double work) {
    // An explanation takes about ten sweeps, and all of them a small part of the time left.
    double explained = std::min(work / (10 * static_cast<double>(job_.model.gains->sweep_cost())),
                                0.02 * job_.context.left_s() / job_.solve_s);
    sinr_.clear();
    used_.clear();
    for (size_t next = 0; next < rises.size(); ++next, --explained) {
        const size_t admitted = admit_until_refusal(Rises(rises).subspan(next), explained >= 1);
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
    for (const Market::Row& row : market.rows()) {
        cost[row.ue] = row.cost;
        if (row.weight > 0 && row.rise > 0.8 * row.range) ++run_length_;
    }
    std::ranges::stable_sort(rises, {}, [&](const Rise& rise) { return cost[rise.ue]; });
}

void Gate::admit_group(Rises members, double work) {
    std::vector<Rise> order(members.begin(), members.end());
    if (order.size() > 1) line_up(order, market_for(members));
    admit_each(std::move(order), work);
}

}  // namespace cranopt
