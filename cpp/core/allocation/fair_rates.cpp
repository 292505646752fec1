#include "core/allocation/fair_rates.hpp"

#include <cmath>

#include "core/allocation/clearing.hpp"

namespace cranopt {
namespace {

// In bit/s/Hz of the whole band: a rise so small that it is only the rounding of a full RRH.
constexpr double kLeastRise = 1e-7;
// If the members at their ceilings leave the others less than this of their rises, all give way.
constexpr double kFairPart = 0.8;

using Rise = Evaluator::Rise;

Vector widened(Vector limit) {
    for (double& each : limit) each *= 1 + kLeeway;
    return limit;
}

void raise_one(const Job& job, Evaluator& evaluator, const Member& member, double tolerance) {
    const double range = member.most - evaluator.rate()[member.ue];
    const Rise rise{member.ue, std::min(range, 1.0)};
    const double most = range / rise.rate;
    Evaluator::Reach reach = evaluator.reach({&rise, 1}, most, job.requests.limit, tolerance);
    if (reach.times < most && reach.times > most * (1 - 1e-7) &&
        raise_to_ceilings(job, evaluator, {&member, 1}))
        return;
    if (reach.times == most || reach.times * rise.rate > kLeastRise) {
        evaluator.commit({&rise, 1}, std::move(reach));
    } else if (reach.times == 0 && reach.doubt.empty()) {
        evaluator.commit({}, std::move(reach));
    } else {
        evaluator.settle();  // The next UE that a full RRH holds is then told at once.
    }
}

bool room_is_in_doubt(const Job& job, const Evaluator::State& state) {
    const Limits& limits = job.limits();
    for (size_t k = 0; k < limits.by_share() && !state.doubt.empty(); ++k) {
        const double room = job.requests.limit[k] - limits.sum(k, state.load);
        if (limits.sum(k, state.doubt) > allocation_tuning.market.tolerance * room) return true;
    }
    return false;
}

// The exact solver has the last word on how much of the market's rates fits. Returns that part.
double take_offers(const Job& job, Evaluator& evaluator, const Buyers& market,
                   const Purchase& purchase) {
    std::vector<Rise> all;
    std::vector<Rise> short_of_most;
    Vector with_ceilings = evaluator.rate();
    for (size_t r = 0; r < market.rows().size(); ++r) {
        const Market::Row& row = market.rows()[r];
        const double rise = purchase.rise[r];
        const double least = std::max(
            1e-9 * row.least, market.least_room() < 1e-10 ? kLeastRise * row.weight : 1e-25);
        if (row.weight > 0 && rise >= row.range * (1 - 1e-9)) {
            with_ceilings[row.ue] += row.range;
            all.push_back({row.ue, row.range});
        } else if (rise > least) {
            all.push_back({row.ue, rise});
            short_of_most.push_back(all.back());
        }
    }
    const Vector limit = widened(job.requests.limit);
    const Vector& guess = purchase.quote.load;
    const bool mixed = !short_of_most.empty() && short_of_most.size() < all.size();
    const double digits = job.exact ? 1e-7 : allocation_tuning.market.tolerance / 3;
    double part = 0;
    if (mixed)
        part = evaluator.approach(std::move(with_ceilings), short_of_most, kFairPart, limit, guess,
                                  digits);
    if (part > 0) return part;
    return all.empty() ? 1 : evaluator.approach(evaluator.rate(), all, 0, limit, guess, digits);
}

}  // namespace

bool raise_to_ceilings(const Job& job, Evaluator& evaluator, Members members) {
    const Vector limit = widened(job.requests.limit);
    const Problem problem = job.problem(limit);
    Vector used = evaluator.used();
    std::vector<Rise> rises;
    for (const Member& member : members) {
        if (member.most == kInfinity) return false;
        rises.push_back({member.ue, member.most - evaluator.rate()[member.ue]});
        const Indices serving = evaluator.links().of(member.ue);
        const double share = problem.law(serving, member.ue)
                                 .share(rises.back().rate, evaluator.sweep().sinr[member.ue]);
        // Far too much needs no solve.
        const Limits::Entrant one{member.ue, serving, rises.back().rate, share};
        if (job.limits().overfilled(
                one, evaluator.floor, [&](Index k) { return used[k]; },
                [&](Index k) { return 1.2 * limit[k]; }) != kNone)
            return false;
        job.limits().add(one, used);
    }
    Evaluator::Reach reach = evaluator.reach(rises, 1, limit, 0.01);
    if (reach.times < 1) return false;
    evaluator.commit(rises, std::move(reach));
    return true;
}

int compare(Members members, const Vector& one, const Vector& other) {
    int count = 0;
    double gain = 0;
    double weight = 0;
    for (const Member& member : members) {
        const double ours = one[member.ue];
        const double theirs = other[member.ue];
        count += static_cast<int>(ours > 0) - static_cast<int>(theirs > 0);
        gain +=
            member.weight * ((ours > 0 ? std::log(ours) : 0) - (theirs > 0 ? std::log(theirs) : 0));
        weight += member.weight;
    }
    if (count != 0) return count;
    return std::abs(gain) <= 1e-9 * weight ? 0 : gain > 0 ? 1 : -1;
}

Bids bids_of(Members members, const Vector& rate) {
    Bids bids(rate);
    double heaviest = 0;
    for (const Member& member : members) heaviest = std::max(heaviest, member.weight);
    for (const Member& member : members) {
        if (member.satisfied(rate)) continue;
        bids.most[member.ue] = member.most;
        bids.weight[member.ue] = member.weight / heaviest;
    }
    return bids;
}

bool raise_fairly(Job& job, Evaluator& evaluator, Members members, Quote& quote, double clearing_s,
                  double tolerance) {
    std::vector<Member> open;
    for (const Member& member : members) {
        if (!member.satisfied(evaluator.rate())) open.push_back(member);
    }
    if (open.size() == 1) raise_one(job, evaluator, open[0], tolerance);
    if (open.size() <= 1 || raise_to_ceilings(job, evaluator, open)) return true;

    Context& context = job.context;
    if (job.exact || room_is_in_doubt(job, evaluator.state())) evaluator.settle();
    Market market(job.problem(job.requests.limit), evaluator.links(),
                  bids_of(open, evaluator.rate()), &evaluator.load(), context);
    market.start_from(quote);
    const auto spare_s = [&] { return context.left_s() - 2 * job.solve_s; };
    bool ended = false;
    context.within(spare_s(), kInfinity, [&] {
        const auto& own = allocation_tuning.market;
        ended = market.sweep(market.slices() ? own.slice_sweeps : own.sweeps, own.tolerance);
    });
    const auto take = [&](const Purchase& purchase) {
        quote = purchase.quote;
        return take_offers(job, evaluator, market, purchase);
    };
    const auto seconds = [&] { return std::min(clearing_s, spare_s()); };
    const bool has_time =
        ended && seconds() > allocation_tuning.stages.clearing_solves * job.solve_s;
    // Where about two digits will do, the sweeps' are kept if they have them.
    const double near = 3 * allocation_tuning.market.tolerance;
    const bool enough = !job.exact && market.mismatch() <= near;
    if (enough || !has_time) {
        const Evaluator::State before = evaluator.state();
        const double part = take(market.purchase());
        if (enough && part >= 1 - near) return true;
        if (!has_time && part > 0) return false;
        evaluator.restore(before);
    }
    const auto& tuned = allocation_tuning.clearing;
    Clearing clearing(market);
    ended = has_time && context.within(seconds(), seconds(), [&] {
        const double digits = job.exact ? tuned.tolerance : tuned.rough_tolerance;
        job.settled = clearing.run(market.quote(), market.mismatch(), digits) && job.settled;
    });
    if (ended) {
        take(clearing.purchase());
        return true;
    }
    // Short of time, it takes the first of these that fits at all: the nearest, and then the
    // safest.
    if (clearing.gap() < tuned.most_near_gap && take(clearing.purchase()) > 0) return false;
    if (has_time && take(market.purchase()) > 0) return false;
    if (!job.exact) {
        clearing.start_safe(false);
        take(clearing.purchase());
    }
    return false;
}

}  // namespace cranopt
