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

struct Handover {
    Links links;
    Quote quote;
    Vector cost;  // For each UE.
};

Handover hand_over(Job& job, const Links& links, const Flags& admitted, const Memory& memory,
                   const Quote& quote, double rounds, double seconds) {
    const size_t ues = links.ues();
    Vector stake(ues);
    Market market(job.problem(job.requests.limit), links, bids_of(job, admitted, stake), nullptr,
                  job.context);
    market.start_from(quote);
    std::vector<Index> rank(ues);
    for (Index k = 0; k < job.requests.claims.size(); ++k) {
        for (const Index j : job.requests.claims[k].ues) rank[j] = k;
    }
    const Relinking settings{.rounds = static_cast<size_t>(rounds),
                             .part = {knob("P0", kTuned.part.first), knob("P1", kTuned.part.last)},
                             .saving = knob("SAVE", kTuned.saving),
                             .change_price = knob("CP", 0),
                             .guarded = job.has_minimum,
                             .fresh = memory.fresh,
                             .stake = stake,
                             .rank = rank};
    Handover result{links, {}, Vector(ues)};
    job.context.within(seconds, kInfinity, [&] {
        market.sweep(quote.price.empty() ? kAllocation.market.sweeps : size_t(knob("PRE", 2)),
                     0.05);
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
    Handover found{candidates.origin, memory.quote, {}};
    Flags admitted = memory.admitted;
    std::optional<Retention> retention;
    // Links are chosen for the UEs that were admitted, so the first tick goes round twice.
    const size_t passes = memory.quote.price.empty() ? 2 : 1;
    const double end_s = context.time_limit_s - job.solve_s;
    for (size_t pass = passes; pass > 0; --pass) {
        job.report(0);
        context.time_limit_s = end_s - kTuned.rates_solves * job.solve_s;
        const double seconds =
            knob("LT", kTuned.links_time) * context.left_s() / static_cast<double>(pass);
        if (retention && seconds < job.solve_s) break;
        found = hand_over(job, found.links, admitted, memory, found.quote,
                          knob("R", kTuned.rounds) * static_cast<double>(passes), seconds);
        job.report(0.4);
        retention.emplace(job, std::make_shared<const Links>(found.links), retention_limit,
                          memory.admitted, found.cost, found.quote.price);
        retention->admit();
        found.links = *retention->state().links;
        for (size_t j = 0; j < admitted.size(); ++j)
            admitted[j] = retention->state().rate[j] > 0 ? 1 : 0;
    }
    Evaluator::State minimums = retention->state();
    minimums.links = std::make_shared<const Links>(with_idle_ues_at_home(job, found.links));
    Flags pushed_out = retention->pushed_out();

    context.deadline_s = context.time_limit_s = end_s;
    Raising raising(job, minimums, nullptr);
    raising.hand_out_from(found.quote);
    context.deadline_s = kInfinity;
    Tick tick{result_of(job, retention->refusals(), raising), std::move(found.quote),
              std::move(pushed_out)};
    job.report(1);
    return tick;
}

}  // namespace cranopt
