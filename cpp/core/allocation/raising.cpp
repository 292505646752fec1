#include "core/allocation/raising.hpp"

#include <cmath>

#include "core/allocation/isolation.hpp"
#include "core/allocation/least_sinr.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.stages;
// In bit/s/Hz of the whole band: the rate to scale for a UE that has none yet.
constexpr double kUnitRate = 1e-3;

bool satisfied(Members turn, const Vector& rate) {
    return std::ranges::all_of(turn, [&](const Member& member) { return member.satisfied(rate); });
}

}  // namespace

std::vector<Turn> turns_of(const Job& job, const Vector& rate) {
    std::vector<Turn> turns;
    bool joins = false;
    for (const Claim& claim : job.requests.claims) {
        if (!joins || claim.weight == 0) turns.emplace_back();
        joins = claim.weight > 0;
        for (const Index j : claim.ues) {
            const Member member{j, job.requests.most[j], joins ? claim.weight : 1};
            const bool admitted = job.has_minimum[j] == 0 || rate[j] > 0;
            if (job.covered(j) && admitted && !member.satisfied(rate))
                turns.back().push_back(member);
        }
    }
    std::erase_if(turns, [](const Turn& turn) { return turn.empty(); });
    return turns;
}

Turn as_one(std::span<const Turn> turns) {
    Turn all;
    const double steps = std::max(static_cast<double>(turns.size()) - 1, 1.0);
    for (size_t k = 0; k < turns.size(); ++k) {
        const double heaviest = std::ranges::max(turns[k], {}, &Member::weight).weight;
        const double worth = std::pow(kTuned.last_turn, static_cast<double>(k) / steps);
        for (const Member& member : turns[k])
            all.push_back({member.ue, member.most, worth * member.weight / heaviest});
    }
    return all;
}

Raising::Raising(Job& job, State minimums, std::function<Overload(const SharedLinks&)> objection)
    : job_(job),
      minimums_(std::move(minimums)),
      objection_(std::move(objection)),
      evaluator_(job.model, minimums_, job.context),
      turns_(turns_of(job, minimums_.rate)),
      cut_short_(job.named.size()) {}

void Raising::hand_out_from(const Quote& quote) {
    if (turns_.size() == 1) first_quote_ = quote;
    const double spared_s = turns_.size() > 1 ? kTuned.last_solves * job_.solve_s : -kInfinity;
    const size_t done = go_through(minimums_, false, spared_s);
    if (done == 0) first_quote_ = quote;
    raise(as_one(std::span(turns_).subspan(done)), 0, 0);
}

Overload Raising::move_to(const SharedLinks& links, const Vector& rate) {
    if (!job_.candidates.admits(*links)) return {{0}};
    // Links from here on depend on the whole list, so they must not decide who is admitted.
    if (Overload objection = objection_(links)) return objection;
    return evaluator_.adopt(links, rate, job_.requests.limit);
}

Raising::Offer Raising::offer(const Turn& turn, double slack, double clearing_s) {
    Offer result{evaluator_.state(), {}};
    result.complete = raise_fairly(job_, evaluator_, turn, quote_, clearing_s, 1e-5 * slack);
    result.raised = evaluator_.state();
    return result;
}

// Takes other links, or what holds of them, if the turn gets more there.
bool Raising::try_links(const Turn& turn, double slack, Links links, Offer& best) {
    evaluator_.restore(best.raised);
    const size_t weak = sinr_mends(job_, evaluator_).size();
    if (!take_what_holds(job_.model, *best.below.links, std::move(links), best.below.rate,
                         [&](const SharedLinks& next) { return move_to(next, best.below.rate); }))
        return false;
    Offer other = offer(turn, slack, kInfinity);
    const bool better = compare(turn, other.raised.rate, best.raised.rate) > 0 ||
                        (weak > 0 && sinr_mends(job_, evaluator_).size() < weak);
    if (better) best = std::move(other);
    return better;
}

// These two return false if time cut them short.
bool Raising::relink_by_prices(const Turn& turn, double slack, Offer& best, double seconds) {
    const Bids bids = bids_of(turn, best.below.rate);
    double least_weight = 1;
    for (const double weight : bids.weight)
        least_weight = weight > 0 ? std::min(least_weight, weight) : least_weight;
    const auto& tuned = allocation_tuning.relinking;
    const bool few = bids.weight.size() <= tuned.few_ues;
    const double rounds = tuned.rate_rounds * (few ? tuned.small_rounds : 1);
    const double began_s = job_.context.elapsed_s();
    const SharedLinks start = best.below.links;
    bool cut_short = false;
    const size_t attempts = few ? 2 : 1;
    for (size_t attempt = 0; attempt < attempts && !cut_short; ++attempt) {
        Market market(job_.problem(job_.requests.limit), *start, bids, nullptr, job_.context);
        // An RRH that its toll holds down may do better full, with many UEs that no one of them
        // would join first.
        if (attempt == 0) {
            market.start_from(quote_);
        } else {
            market.longest_step = tuned.slow_step;
        }
        const double left_s = seconds - (job_.context.elapsed_s() - began_s);
        auto links = job_.relink(market, *start, rounds, least_weight, left_s, cut_short);
        quote_ = market.quote();
        if (links && try_links(turn, slack, std::move(*links), best))
            priced_ = priced_ || !satisfied(turn, best.raised.rate);
    }
    return !cut_short;
}

bool Raising::relink_by_search(const Turn& turn, double slack, Offer& best, double seconds) {
    const size_t attempts = turn.size() > 1 ? kTuned.group_turns : 1;
    for (size_t attempt = 0; attempt < attempts && job_.may_relink(*best.below.links); ++attempt) {
        Vector rate = best.raised.rate;
        std::vector<Index> ues;
        double goal = 0;
        for (const Member& member : turn) {
            if (member.satisfied(rate)) continue;
            if (rate[member.ue] == 0) rate[member.ue] = std::min(kUnitRate, member.most);
            ues.push_back(member.ue);
            goal = std::max(goal, member.most / rate[member.ue]);
        }
        if (ues.empty()) break;
        Job::Found found =
            job_.search(*best.below.links, std::move(rate), ues, goal, job_.requests.limit,
                        seconds / static_cast<double>(attempts));
        const bool better = try_links(turn, slack, std::move(found.links), best);
        if (found.cut_short) return false;
        if (!better || found.alpha < kTuned.worth_a_turn) break;
    }
    return true;
}

// Looks for links too, unless `sharers` of the time left is 0. It may be `followed` by others.
void Raising::raise(const Turn& turn, double slack, size_t sharers, bool followed) {
    Context& context = job_.context;
    if (satisfied(turn, evaluator_.rate())) return;
    const bool relinking = sharers > 0 && job_.may_relink(evaluator_.links());
    quote_ = first_quote_;
    const double began_s = context.elapsed_s();
    Offer best =
        offer(turn, slack, relinking ? kTuned.clearing_time * context.left_s() : kInfinity);
    bool complete = true;
    if (relinking && !satisfied(turn, best.raised.rate)) {
        // The offer on the new links takes about as long as that one did.
        const double again_s =
            std::max(context.elapsed_s() - began_s, 3 * job_.solve_s) + 2 * job_.solve_s;
        const auto seconds = [&] {
            return (context.left_s() - reserved_s_ - again_s) / static_cast<double>(sharers);
        };
        const bool by_prices =
            job_.options.method == Method::kSearch && (turn.size() > 1 || job_.limits().slices());
        const bool by_search = !by_prices || turn.size() <= tuning.search.few_ues;
        const bool ended = context.within(kInfinity, context.left_s() - reserved_s_, [&] {
            if (by_prices)
                complete = relink_by_prices(turn, slack, best, seconds() / (by_search ? 2 : 1));
            if (by_search) complete = relink_by_search(turn, slack, best, seconds()) && complete;
        });
        complete = complete && ended;
    }
    Vector rate = best.raised.rate;
    for (const Member& member : turn) {
        if (!complete || !best.complete) cut_short_[member.ue] = 1;
        if (!member.satisfied(rate))
            rate[member.ue] -= slack * (rate[member.ue] - best.below.rate[member.ue]);
    }
    if (relinking) evaluator_.restore(best.raised);
    const bool uneven =
        followed && keep_under_maximum_shares(job_, evaluator_, turn, best.below.rate, rate);
    if (rate != best.raised.rate) evaluator_.lower(std::move(rate), best.below, 1 - slack);
    if (uneven) evaluator_.settle();
}

// A single turn needs none of this, as its prices lift the slices.
void Raising::raise_to_minimum_shares(double slack) {
    const Turn owed = within_minimum_shares(job_, evaluator_, turns_);
    if (owed.empty()) return;
    quote_ = first_quote_;
    const Offer found = offer(owed, slack, kInfinity);
    if (satisfied(owed, found.raised.rate)) return;
    Vector rate = found.raised.rate;
    for (const Member& member : owed)
        rate[member.ue] -= slack * (rate[member.ue] - found.below.rate[member.ue]);
    evaluator_.lower(std::move(rate), found.below, 1 - slack);
}

// Raises each turn in order, and then offers what is left again. No turn begins in the last
// `spared_s` of the time. Returns how many have been raised at least once.
size_t Raising::go_through(const State& start, bool relinking, double spared_s) {
    evaluator_.restore(start);
    std::ranges::fill(cut_short_, 0);
    const size_t count = turns_.size();
    const double slack = count > 1 ? job_.requests.slack : 0;
    size_t raised = 0;  // In the first round.
    size_t settled = 0;
    const auto in_time = [&] { return job_.context.left_s() > spared_s; };
    job_.context.within(kInfinity, kInfinity, [&] {
        if (count > 1 && raise_to_ceilings(job_, evaluator_, as_one(turns_))) {
            raised = settled = count;
            return;
        }
        if (count > 1) raise_to_minimum_shares(slack);
        for (; raised < count && in_time(); ++raised) {
            job_.report(relinking
                            ? 0.5 + 0.5 * static_cast<double>(raised) / static_cast<double>(count)
                            : 0.5);
            raise(turns_[raised], slack,
                  relinking ? std::min(count - raised, kTuned.most_sharers) : 0,
                  raised + 1 < count);
            settled += slack == 0 ? 1 : 0;
        }
        const bool nothing_left =
            slack == 0 && evaluator_.state().links == start.links && !job_.limits().slices();
        if (raised < count || count == 1 || nothing_left) return;
        for (settled = 0; settled < count && in_time(); ++settled) raise(turns_[settled], 0, 0);
    });
    for (size_t k = settled; k < count; ++k) {
        for (const Member& member : turns_[k]) cut_short_[member.ue] = 1;
    }
    return raised;
}

void Raising::undo_needless_changes() {
    if (priced_ || evaluator_.links().distance(job_.candidates.origin) == 0) return;
    job_.context.within(kInfinity, kInfinity, [&] {
        const State now = evaluator_.state();
        Links needed = job_.needed_links(*now.links, now.rate, job_.requests.limit,
                                         job_.context.left_s() - 2 * job_.solve_s);
        take_what_holds(job_.model, *now.links, std::move(needed), now.rate,
                        [&](const SharedLinks& next) { return move_to(next, now.rate); });
    });
}

// The SINRs are known only once the rates are, so those are raised anew on the mended links.
Raising::Run Raising::mended() {
    Run run{evaluator_.state(), cut_short_};
    if (job_.options.method == Method::kFixed) return run;
    const Vector& minimums = minimums_.rate;
    for (size_t pass = 0;; ++pass) {
        std::vector<Mend> mends;
        SharedLinks links = run.state.links;
        const bool ended = job_.context.within(kInfinity, kInfinity, [&] {
            mends = sinr_mends(job_, evaluator_);
            run.weak = mends.size();
            if (mends.empty() || pass == kTuned.mendings) return;
            const auto mend = [&](std::span<const Mend> some) {
                auto shared = std::make_shared<const Links>(with_mends(job_, *links, some));
                if (shared->distance(*links) == 0) return false;
                if (move_to(shared, minimums)) return false;
                links = std::move(shared);
                return true;
            };
            if (mend(mends) || mends.size() == 1) return;
            for (size_t k = 0; k < std::min(mends.size(), kTuned.single_mends); ++k)
                mend({&mends[k], 1});
        });
        job_.timed_out = job_.timed_out || (!ended && !mends.empty());
        if (!ended || links == run.state.links) return run;
        go_through(State(evaluator_.state()), false);
        if (job_.context.expired()) {
            job_.timed_out = true;
            return run;
        }
        run.state = evaluator_.state();
        for (size_t j = 0; j < cut_short_.size(); ++j) run.cut_short[j] |= cut_short_[j];
    }
}

bool Raising::beats(const Run& one, const Run& other) const {
    if (one.weak != other.weak && other.weak != kUnlimited) return one.weak < other.weak;
    for (const Turn& turn : turns_) {
        if (const int order = compare(turn, one.state.rate, other.state.rate)) return order > 0;
    }
    return false;
}

void Raising::hand_out() {
    const Context& context = job_.context;
    const State start = minimums_;
    const bool relinking = job_.may_relink(*start.links) && !turns_.empty();
    // A turn that gains from other links can lose more in the second round. So with several, the
    // run without a search comes first, and stands unless it is beaten.
    const bool once = !relinking || turns_.size() == 1;
    const double began_s = context.elapsed_s();
    go_through(start, relinking && once);
    const bool again = !once && !std::ranges::all_of(turns_, [&](const Turn& turn) {
        return satisfied(turn, evaluator_.rate());
    });
    reserved_s_ = 1.5 * (context.elapsed_s() - began_s);
    undo_needless_changes();
    Run best = mended();
    if (again) {
        const bool in_time = context.left_s() > reserved_s_;
        if (in_time) {
            go_through(start, true);
            undo_needless_changes();
            Run other = mended();
            cut_short_ = other.cut_short;
            if (beats(other, best)) best = std::move(other);
        }
        for (size_t j = 0; j < cut_short_.size(); ++j)
            if (!in_time || cut_short_[j] != 0) best.cut_short[j] = 1;
    }
    evaluator_.restore(std::move(best.state));
    cut_short_ = std::move(best.cut_short);
}

}  // namespace cranopt
