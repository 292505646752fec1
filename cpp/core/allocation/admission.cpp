#include "core/allocation/admission.hpp"

#include <map>

namespace cranopt {
namespace {

constexpr auto& kTuned = kAllocation.stages;
// Of a rate that would have fitted, and of a trial that only asks whether all of it does.
constexpr double kExact = 1e-7;
constexpr double kRough = Evaluator::kRoughTolerance;

// How many UEs buy about all of their minimums, which is about how many fit.
size_t buyers(const Market& market) {
    return static_cast<size_t>(std::ranges::count_if(market.rows(), [](const Market::Row& row) {
        return row.weight > 0 && row.rise > 0.8 * row.range;
    }));
}

}  // namespace

Admission::Admission(Job& job, const Evaluator::State& start)
    : job_(job),
      evaluator_(job.model, start, job.context),
      limit_(job.requests.limit),
      closed_(limit_.size()),
      starts_(1),
      refusals_(job.named.size(), {.limit = Limit::kTime}) {
    for (size_t i = 0; i < limit_.size(); ++i) {
        // Holding such an RRH where it is would refuse every UE that it hears of.
        const double part = job.requests.admission_limit * limit_[i];
        closed_[i] = part < limit_[i] && start.load[i] > part ? 1 : 0;
        if (closed_[i] == 0) limit_[i] = part;
        widened_.push_back(limit_[i] * (1 + kLeeway));
    }
    for (const Claim& claim : job.requests.claims) {
        if (claim.least == 0) continue;
        for (const Index j : claim.ues) {
            if (job.covered(j)) queue_.push_back({j, claim.least});
        }
        if (queue_.size() > starts_.back()) starts_.push_back(queue_.size());
    }
    run_length_ = queue_.size();
}

// Whether a UE's own RRHs rule it out, with `added` load besides. Its rate would raise the
// interference too, so this needs no solve.
bool Admission::hopeless(const Rise& rise, Vector* added) {
    if (sinr_.empty()) sinr_ = evaluator_.sweep().sinr;
    const Evaluator::State& now = evaluator_.state();
    const Indices serving = now.links->of(rise.ue);
    const double share = job_.problem(limit_).law(serving).share(rise.rate, sinr_[rise.ue]);
    for (const Index i : serving) {
        const double load =
            now.load[i] - (now.doubt.empty() ? 0 : 10 * now.doubt[i]) +
            (added != nullptr ? std::exchange((*added)[i], (*added)[i] + share) : 0);
        if (closed_[i] != 0 || load + 0.98 * share > widened_[i]) {
            if (added == nullptr && refusals_[rise.ue].rrh == kNone)
                refusals_[rise.ue] = {Limit::kLoad, i};
            return true;
        }
    }
    return false;
}

// Admits one UE if it fits, and otherwise notes how much of its minimum would.
bool Admission::admit_one(const Rise& rise, double tolerance) {
    const Indices serving = evaluator_.links().of(rise.ue);
    if (std::ranges::any_of(serving, [&](Index i) { return closed_[i] != 0; }))
        return !hopeless(rise);
    Evaluator::Reach reach = evaluator_.reach({&rise, 1}, 1, widened_, tolerance);
    if (reach.times == 1) {
        evaluator_.commit({&rise, 1}, std::move(reach));
        return true;
    }
    // A hair less, so that asking for just that is admitted.
    const double fitting =
        reach.times * rise.rate * (1 - (reach.doubt.empty() ? 1e-9 : 3 * tolerance));
    if (refusals_[rise.ue].rrh == kNone) refusals_[rise.ue] = {reach.limit, reach.rrh, fitting};
    return false;
}

// Admits a run from the front, if all of it fits: each would then have in turn. Returns its
// length, which is 0 if the first must be tried alone.
size_t Admission::admit_run(Rises rises) {
    Vector added(limit_.size());
    size_t length = 0;
    while (length < std::min(rises.size(), run_length_) && !hopeless(rises[length], &added))
        ++length;
    for (double kept = 0.92; length > 1; kept *= kept * kept) {
        Evaluator::Reach reach = evaluator_.reach(rises.first(length), 1, widened_, kRough);
        if (reach.times == 1) {
            evaluator_.commit(rises.first(length), std::move(reach));
            run_length_ = kept > 0.9 && length <= rises.size() / 2
                              ? 2 * length
                              : (rises.size() - length) / 8 + 1;
            return length;
        }
        length = static_cast<size_t>(static_cast<double>(length) * std::max(kept, 0.4));
        run_length_ = 1;
    }
    return 0;
}

// Returns how many were admitted before the first refusal.
size_t Admission::admit_until_refusal(Rises rises, double tolerance) {
    size_t done = 0;
    while (done < rises.size()) {
        job_.context.poll();
        if (const size_t length = admit_run(rises.subspan(done))) {
            done += length;
            continue;
        }
        if ((tolerance == kRough && hopeless(rises[done])) || !admit_one(rises[done], tolerance)) {
            run_length_ = std::max<size_t>(run_length_ / 2, 1);
            break;
        }
        ++done;
        ++run_length_;
    }
    return done;
}

// Those that do not fit join the waiting. The first `explained` of them learn exactly what would.
void Admission::admit_each(std::vector<Rise> rises, size_t explained) {
    sinr_.clear();
    for (size_t next = 0, refused = 0; next < rises.size(); ++next, ++refused) {
        const size_t admitted =
            admit_until_refusal(Rises(rises).subspan(next), refused < explained ? kExact : kRough);
        if (admitted > 0) sinr_.clear();
        next += admitted;
        if (next < rises.size()) waiting_.push_back(rises[next]);
    }
}

// In which the UEs bid for their minimums, against the rates that stand.
Market Admission::market_for(Rises rises) const {
    Bids bids(evaluator_.rate());
    bids.all_or_nothing = true;
    for (const Rise& rise : rises) {
        bids.most[rise.ue] = rise.rate;
        bids.weight[rise.ue] = 1;
    }
    Market market(job_.problem(limit_), evaluator_.links(), bids, nullptr, job_.context);
    market.sweep(kAllocation.market.sweeps / 2, 10 * kAllocation.market.tolerance);
    return market;
}

// A UE's cost counts the harm that it does to full neighbours too.
void Admission::cheapest_first(std::span<Rise> rises, const Market& market) {
    Vector cost(market.problem().ues());
    for (const Market::Row& row : market.rows()) cost[row.ue] = row.cost;
    std::ranges::stable_sort(rises, {}, [&](const Rise& rise) { return cost[rise.ue]; });
}

void Admission::admit_group(Rises members) {
    sinr_.clear();
    Vector added(limit_.size());
    if (std::ranges::none_of(members, [&](const Rise& rise) { return hopeless(rise, &added); })) {
        if (Evaluator::Reach reach = evaluator_.reach(members, 1, widened_, kRough);
            reach.times == 1) {
            evaluator_.commit(members, std::move(reach));
            return;
        }
    }
    std::vector<Rise> order(members.begin(), members.end());
    const Market market = market_for(members);
    cheapest_first(order, market);
    run_length_ = buyers(market);
    const double affordable = std::min(
        kTuned.explaining_work / (10 * static_cast<double>(job_.model.gains->sweep_cost())),
        0.02 * job_.context.left_s() / job_.solve_s);
    admit_each(std::move(order), static_cast<size_t>(affordable));
}

size_t Admission::advance(size_t& claim) {
    const size_t first = waiting_.size();
    const size_t claims = starts_.size() - 1;
    const auto single = [&](size_t k) { return k < claims && starts_[k + 1] - starts_[k] == 1; };
    while (claim < claims && waiting_.size() == first) {
        const Rises rest = Rises(queue_).subspan(starts_[claim]);
        size_t singles = 0;
        while (single(claim + singles)) ++singles;
        if (singles == 0) {
            admit_group(rest.first(starts_[claim + 1] - starts_[claim]));
            ++claim;
            continue;
        }
        const size_t admitted = admit_until_refusal(rest.first(singles), kExact);
        if (admitted < singles) waiting_.push_back(rest[admitted]);
        claim += std::min(admitted + 1, singles);
    }
    return first;
}

void Admission::admit() {
    Context& context = job_.context;
    const size_t claims = starts_.size() - 1;
    const double began_s = context.elapsed_s();
    // First on the links as they are, so that there is an answer whatever the searches take.
    size_t claim = 0;
    std::optional<Progress> fork;
    const bool ended = context.within(kInfinity, kInfinity, [&] {
        while (claim < claims) {
            job_.report(0);
            advance(claim);
            if (!fork && !waiting_.empty()) fork = {claim, state(), waiting_, refusals_};
        }
    });
    if (!fork || !job_.may_relink(evaluator_.links())) return;
    const auto out_of_time = [&] {
        for (const Rise& rise : waiting_) refusals_[rise.ue].cut_short = true;
    };
    if (!ended) return out_of_time();

    const bool more = std::ranges::any_of(job_.requests.claims,
                                          [](const Claim& each) { return each.most > each.least; });
    const double again_s = fork->claim < claims ? 1.5 * (context.elapsed_s() - began_s) : 0;
    const double kept_part = more ? kTuned.rates_time : 0;
    const double end_s = context.time_limit_s * (1 - kept_part) - again_s;
    if (end_s - context.elapsed_s() < 2 * job_.solve_s) return out_of_time();
    Progress fixed{claims, state(), waiting_, refusals_};
    resume(*fork);
    claim = fork->claim;
    const bool searched = context.within(kInfinity, kInfinity, [&] {
        for (size_t first = 0; first < waiting_.size(); first = advance(claim)) {
            job_.report(0.5 * static_cast<double>(claim) / static_cast<double>(claims));
            make_room(first, (end_s - context.elapsed_s()) / (claim < claims ? 2 : 1));
        }
    });
    if (!searched && state().links == fixed.state.links) {
        resume(fixed);
        out_of_time();
    }
}

void Admission::resume(const Progress& progress) {
    evaluator_.restore(progress.state);
    waiting_ = progress.waiting;
    refusals_ = progress.refusals;
    sinr_.clear();
}

Overload Admission::move_to(const SharedLinks& links) {
    Overload over;
    for (size_t l = 0; l < links->size(); ++l) {
        const Index j = links->ue[l];
        if (closed_[links->rrh[l]] != 0 && job_.has_minimum[j] != 0 && evaluator_.rate()[j] > 0)
            over.rrhs.push_back(links->rrh[l]);
    }
    sinr_.clear();
    return over ? over : evaluator_.adopt(links, evaluator_.rate(), limit_);
}

// Keeps other links, or what holds of them, if they admit a UE that waits.
bool Admission::try_links(Links links) {
    const Progress before{0, state(), waiting_, refusals_};
    const bool ended = job_.context.within(kInfinity, kInfinity, [&] {
        if (!take_what_holds(*job_.model.gains, *before.state.links, std::move(links),
                             before.state.rate,
                             [&](const SharedLinks& next) { return move_to(next); }))
            return;
        admit_each(std::exchange(waiting_, {}), 0);
        if (waiting_.size() == before.waiting.size()) return;
        // A refusal changes no link. Neither does an idle UE's link change any load.
        Evaluator::State now = state();
        Links kept =
            now.links->mixed(*before.state.links, [&](size_t j) { return now.rate[j] == 0; });
        if (kept.distance(*now.links) == 0 || !job_.candidates.admits(kept)) return;
        now.links = std::make_shared<const Links>(std::move(kept));
        evaluator_.restore(std::move(now));
        admit_each(std::exchange(waiting_, {}), 0);
    });
    if (ended && waiting_.size() < before.waiting.size() &&
        job_.candidates.admits(evaluator_.links()))
        return true;
    resume(before);
    if (!ended) throw OutOfTime();
    return false;
}

Job::Found Admission::search_for(const Rise& rise) {
    Vector rate = evaluator_.rate();
    rate[rise.ue] = rise.rate;
    Job::Found best;
    for (const double effort : {kTuned.probe_effort, 1.0}) {
        if (effort < 1 && !search_failed_) continue;
        const double seconds = job_.context.left_s() - 3 * job_.solve_s;
        Job::Found found =
            job_.search(evaluator_.links(), rate, {&rise.ue, 1}, 1, limit_, seconds, effort);
        const bool enough = found.alpha >= 1 - kLeeway || found.alpha < kTuned.hopeless;
        found.cut_short = found.cut_short || best.cut_short;
        best.cut_short = found.cut_short;
        if (found.alpha >= best.alpha) best = std::move(found);
        if (enough) break;
    }
    return best;
}

// Prices move many links at once, for all that wait. The search is better for a single large UE.
void Admission::make_room(size_t first, double seconds) {
    Context& context = job_.context;
    const std::vector<Rise> members(waiting_.begin() + static_cast<std::ptrdiff_t>(first),
                                    waiting_.end());
    const auto still_waiting = [&] {
        const auto count = std::ranges::count_if(
            members, [&](const Rise& rise) { return evaluator_.rate()[rise.ue] == 0; });
        return std::span(waiting_).last(static_cast<size_t>(count));
    };
    const bool by_prices = job_.options.method == Method::kSearch &&
                           (members.size() > 1 || !job_.candidates.limits_changes());
    bool cut_short = false;
    const bool ended = context.within(seconds, seconds, [&] {
        for (size_t attempt = 0;
             by_prices && attempt < kTuned.price_attempts && !still_waiting().empty(); ++attempt) {
            Market market = market_for(still_waiting());
            auto links = job_.relink(market, evaluator_.links(), kAllocation.relinking.room_rounds,
                                     1, context.left_s() / 2, cut_short);
            cheapest_first(still_waiting(), market);
            run_length_ = buyers(market);
            if (!links || !try_links(std::move(*links))) break;
        }
        std::map<Index, size_t> failures;  // At each RRH.
        for (const Rise& rise : std::vector(still_waiting().begin(), still_waiting().end())) {
            const Index rrh = refusals_[rise.ue].rrh;
            if (evaluator_.rate()[rise.ue] > 0 || failures[rrh] == kTuned.most_failures) continue;
            Job::Found found = search_for(rise);
            cut_short = cut_short || found.cut_short;
            if (found.alpha >= 1 - kLeeway && try_links(std::move(found.links))) {
                failures[rrh] = 0;
                continue;
            }
            search_failed_ = true;
            ++failures[rrh];
            double& fitting = refusals_[rise.ue].fitting;
            if (found.alpha < 1 - kLeeway)
                fitting = std::max(fitting, found.alpha * rise.rate * (1 - 1e-9));
        }
    });
    for (const Rise& rise : members) refusals_[rise.ue].cut_short = cut_short || !ended;
}

Overload Admission::objection(const SharedLinks& links) {
    if (waiting_.empty() && job_.requests.admission_limit == 1) return {};
    const Evaluator::State before = state();
    Overload over;
    const bool ended = job_.context.within(kInfinity, kInfinity, [&] {
        if ((over = move_to(links))) return;
        for (const Rise& rise : waiting_) {
            if (refusals_[rise.ue].cut_short || hopeless(rise) ||
                evaluator_.reach({&rise, 1}, 1, widened_, kRough).times < 1)
                continue;
            over.rrhs.push_back(refusals_[rise.ue].rrh);
        }
    });
    evaluator_.restore(before);
    if (!ended) throw OutOfTime();
    return over;
}

}  // namespace cranopt
