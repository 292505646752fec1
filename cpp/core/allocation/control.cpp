#include "core/allocation/control.hpp"

#include <cmath>

#include "core/allocation/raising.hpp"
#include "core/allocation/result.hpp"
#include "core/allocation/retention.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kAllocation.control;

// One market for all turns, so that one set of prices chooses every link. Later turns count for
// less. A UE that waits for admission bids next to nothing, which still tells it its costs.
Bids bids_of(const Job& job, const Flags& admitted, Vector& stake) {
    Vector rate(admitted.size());
    for (const Claim& claim : job.requests.claims) {
        for (const Index j : claim.ues) {
            if (job.covered(j)) (admitted[j] != 0 ? rate : stake)[j] = claim.least;
        }
    }
    Bids bids(rate);
    const std::vector<Turn> turns = turns_of(job, rate);
    double least_weight = 1;
    for (size_t k = 0; k < turns.size(); ++k) {
        const double heaviest = std::ranges::max(turns[k], {}, &Member::weight).weight;
        const double worth =
            std::pow(kTuned.last_turn,
                     static_cast<double>(k) / std::max(static_cast<double>(turns.size()) - 1, 1.0));
        for (const Member& member : turns[k]) {
            bids.most[member.ue] = member.most;
            bids.weight[member.ue] = worth * member.weight / heaviest;
            least_weight = std::min(least_weight, bids.weight[member.ue]);
        }
    }
    for (size_t j = 0; j < stake.size(); ++j) {
        if (stake[j] == 0) continue;
        bids.most[j] = 1e-9 * stake[j];
        bids.weight[j] = least_weight;
    }
    return bids;
}

// A UE that wants nothing has no costs to go by. It follows its strongest RRH, with the changes
// that the others have left.
Links with_idle_ues_at_home(const Job& job, const Links& links) {
    const Gains& gains = *job.model.gains;
    Flags wants(links.ues());
    for (const Claim& claim : job.requests.claims) {
        for (const Index j : claim.ues) wants[j] = claim.most > 0 ? 1 : 0;
    }
    size_t spare = job.candidates.max_changes - links.distance(job.candidates.origin);
    return links.mixed(gains.home(), [&](size_t j) {
        const auto near = [&](Index i) {
            return gains.wanted(gains.entry(i, j)) >= kTuned.idle_part * gains.best()[j];
        };
        const size_t changes = distance(links.of(j), gains.home().of(j));
        if (wants[j] != 0 || changes > spare || std::ranges::any_of(links.of(j), near))
            return false;
        spare -= changes;
        return true;
    });
}

// Links, and the prices that chose them.
struct Handover {
    Links links;
    Quote quote;
    Vector cost;  // For each UE; empty if no prices are known.
};

Handover hand_over(Job& job, const Flags& admitted, const Memory& memory, double seconds) {
    const Links& links = job.candidates.origin;
    const size_t ues = links.ues();
    Vector stake(ues);
    Market market(job.problem(job.requests.limit), links, bids_of(job, admitted, stake), nullptr,
                  job.context);
    std::vector<Index> rank(ues);
    for (Index k = 0; k < job.requests.claims.size(); ++k) {
        for (const Index j : job.requests.claims[k].ues) rank[j] = k;
    }
    // No link has been chosen until there are prices, so then there is none to keep.
    const bool cold = memory.quote.price.empty();
    const Flags fresh = cold ? Flags(ues, 1) : memory.fresh;
    const Relinking settings{
        .rounds = cold ? kTuned.cold_rounds : kTuned.rounds,
        .part = cold ? kAllocation.relinking.part : Ramp{kTuned.part, kTuned.part},
        .saving = kTuned.saving,
        .change_price = kTuned.change_price,
        .sure_saving = kTuned.sure_saving,
        .guarded = job.has_minimum,
        .fresh = fresh,
        .stake = stake,
        .rank = rank};
    Handover result{links, {}, Vector(ues)};
    market.start_from(memory.quote);
    if (!cold) market.longest_step = kTuned.price_step;
    job.context.within(seconds, kInfinity, [&] {
        if (cold) market.sweep(kTuned.rounds, 0.1);
        result.links =
            relink(market, links, job.candidates, settings, job.random, job.context, job.timed_out);
    });
    result.quote = market.quote();
    for (const Market::Row& row : market.rows()) result.cost[row.ue] = row.cost;
    return result;
}

}  // namespace

Tick control(const Model& model, const Requests& requests, double retention_limit,
             const Candidates& candidates, const Memory& memory, const SolverOptions& options,
             Context& context) {
    Job job(model, requests, candidates, options, context);
    job.exact = false;
    std::ranges::fill(job.model.demand, 0.0);
    const double limit_s = context.time_limit_s;
    // Each request without a weight may have a turn of its own, twice.
    const auto turns = std::ranges::count_if(requests.claims, [](const Claim& claim) {
        return claim.weight == 0 && claim.most > claim.least;
    });
    const double least_s = kTuned.rates_solves * job.solve_s;
    const double rates_s =
        least_s + std::min(static_cast<double>(turns) * job.solve_s, limit_s / 4);
    // Links are chosen in the time that admission and rates will not need.
    const auto spare_s = [&](double admission_s) {
        return context.left_s() - std::max(admission_s, kTuned.admission_solves * job.solve_s) -
               rates_s;
    };
    const auto admit = [&](const Handover& on) {
        auto retention =
            std::make_unique<Retention>(job, std::make_shared<const Links>(on.links),
                                        retention_limit, memory.admitted, on.cost, on.quote.price);
        retention->admit();
        return retention;
    };
    job.report(0);
    Handover found{candidates.origin, memory.quote, {}};
    std::unique_ptr<Retention> retention;
    Flags admitted = memory.admitted;
    double seconds = spare_s(0);
    // Links are chosen for the admitted UEs, so the first tick must find out who those are.
    if (memory.quote.price.empty() && std::ranges::max(admitted) == 0) {
        const double began_s = context.elapsed_s();
        retention = admit(found);
        for (size_t j = 0; j < admitted.size(); ++j)
            admitted[j] = retention->state().rate[j] > 0 ? 1 : 0;
        seconds = spare_s(1.5 * (context.elapsed_s() - began_s));
    }
    if (memory.at_rest) {
        retention = admit(found);
    } else if (seconds > job.solve_s) {
        found = hand_over(job, admitted, memory, seconds);
        job.report(0.4);
        retention = admit(found);
    } else {
        job.timed_out = true;
        if (!retention) retention = admit(found);
    }
    Evaluator::State minimums = retention->state();
    minimums.links = std::make_shared<const Links>(with_idle_ues_at_home(job, *minimums.links));
    Flags pushed_out = retention->pushed_out();

    // A tick without rates is worse than one that is a little late, so they have their own time,
    // however much the minimums took.
    context.time_limit_s = limit_s + job.solve_s;
    context.deadline_s = std::max(limit_s, context.elapsed_s()) + 2 * least_s;
    Raising raising(job, minimums, nullptr);
    raising.hand_out_from(found.quote);
    context.deadline_s = kInfinity;
    Tick tick{result_of(job, retention->refusals(), raising), std::move(found.quote),
              std::move(pushed_out)};
    job.report(1);
    return tick;
}

}  // namespace cranopt
