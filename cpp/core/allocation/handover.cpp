#include "core/allocation/handover.hpp"

#include "core/allocation/raising.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.control;

// One market for all turns, so that one set of prices chooses every link. Later turns count for
// less. A UE that waits for admission bids next to nothing, which still tells it its costs.
Bids bids_of(const Job& job, const Flags& admitted, Vector& stake) {
    Vector rate(admitted.size());
    for (Index j = 0; j < rate.size(); ++j) {
        if (job.covered(j)) (admitted[j] != 0 ? rate : stake)[j] = job.requests.least[j];
    }
    Bids bids(rate);
    double least_weight = 1;
    for (const Member& member : as_one(turns_of(job, rate))) {
        bids.most[member.ue] = member.most;
        bids.weight[member.ue] = member.weight;
        least_weight = std::min(least_weight, member.weight);
    }
    for (size_t j = 0; j < stake.size(); ++j) {
        if (stake[j] == 0) continue;
        bids.most[j] = 1e-9 * stake[j];
        bids.weight[j] = least_weight;
    }
    return bids;
}

}  // namespace

Handover hand_over(Job& job, const Links& links, const Flags& admitted, const Policy& policy,
                   const Memory& memory, bool moving, double seconds) {
    const size_t ues = links.ues();
    Vector stake(ues);
    Market market(job.problem(job.requests.limit), links, bids_of(job, admitted, stake), nullptr,
                  job.context);
    std::vector<Index> rank(ues);
    for (Index k = 0; k < job.requests.claims.size(); ++k) {
        for (const Index j : job.requests.claims[k].ues) rank[j] = k;
    }
    const bool cold = memory.quote.price.empty();
    Relinking settings{.rounds = kTuned.cold_rounds,
                       .part = allocation_tuning.relinking.part,
                       .saving = policy.handover_cost * kTuned.lesser_saving,
                       .change_price = kTuned.change_price,
                       .sure_saving = policy.handover_cost,
                       .guarded = job.has_minimum,
                       .fresh = memory.fresh,
                       .settling = memory.settling,
                       .stake = stake,
                       .rank = rank};
    Handover result{links, {}, Vector(ues)};
    market.start_from(memory.quote);
    job.context.within(seconds, kInfinity, [&] {
        if (!moving) {
            market.sweep(kTuned.cold_rounds, kTuned.near);
            return;
        }
        market.sweep(cold ? kTuned.rounds : 0, kTuned.near);
        result.shaken = !cold && market.idle_discount() > kTuned.far_off;
        if (!cold && !result.shaken) {
            settings.rounds = kTuned.rounds;
            settings.part = {kTuned.part, kTuned.part};
        }
        market.longest_step = kTuned.price_step;
        result.links =
            relink(market, links, job.candidates, settings, job.random, job.context, job.timed_out);
    });
    result.quote = market.quote();
    for (size_t r = 0; r < market.rows().size(); ++r)
        result.cost[market.rows()[r].ue] = market.deal(r).cost;
    return result;
}

Links with_idle_ues_at_home(const Job& job, const Links& links, const Flags& settling) {
    const Gains& gains = *job.model.gains;
    size_t spare = job.candidates.max_changes - links.distance(job.candidates.origin);
    return links.mixed(gains.home(), [&](size_t j) {
        const auto near = [&](Index i) {
            return gains.wanted(gains.entry(i, j)) >= kTuned.idle_part * gains.best()[j];
        };
        const size_t changes = distance(links.of(j), gains.home().of(j));
        const bool held = job.candidates.pins(j) || settling[j] != 0;
        if (job.requests.most[j] > 0 || held || changes > spare ||
            std::ranges::any_of(links.of(j), near))
            return false;
        spare -= changes;
        return true;
    });
}

}  // namespace cranopt
