#include "core/allocation/retention.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kAllocation.control;

Vector times(Vector values, double factor) {
    for (double& each : values) each *= factor;
    return values;
}

}  // namespace

Retention::Retention(Job& job, SharedLinks links, double retention_limit, const Flags& admitted,
                     const Vector& cost, Vector price)
    : job_(job),
      price_(std::move(price)),
      for_members_{times(job.requests.limit, retention_limit),
                   times(job.requests.limit, retention_limit)},
      for_newcomers_{times(job.requests.limit, job.requests.admission_limit), for_members_.own,
                     kTuned.spill},
      gate_(job, job.idle(std::move(links)), for_members_),
      starts_(1),
      newcomers_(job.requests.claims.size()) {
    for (size_t k = 0; k < newcomers_.size(); ++k) {
        const Claim& claim = job.requests.claims[k];
        for (const Index j : claim.ues) {
            if (claim.least > 0 && job.covered(j))
                (admitted[j] != 0 ? members_ : newcomers_[k]).push_back({j, claim.least});
        }
        starts_.push_back(members_.size());
        if (claim.least > 0) last_claim_ = k;
        if (!cost.empty())
            std::ranges::stable_sort(newcomers_[k], {},
                                     [&](const Rise& rise) { return cost[rise.ue]; });
    }
}

void Retention::admit() {
    size_t first = 0;
    for (size_t claim = 0; claim < newcomers_.size(); ++claim) {
        if (newcomers_[claim].empty() && claim + 1 < newcomers_.size()) continue;
        keep(std::exchange(first, claim + 1), claim + 1);
        welcome(claim);
    }
}

// Admits the members of the claims from `first` to `last`. Most often they fit together.
void Retention::keep(size_t first, size_t last) {
    const Rises rises = Rises(members_).subspan(starts_[first], starts_[last] - starts_[first]);
    gate_.headroom = for_members_;
    if (gate_.admit_all(rises)) return;
    while (starts_[first + 1] == starts_[first]) ++first;
    while (starts_[last - 1] == starts_[last]) --last;
    if (last - first > 1) {
        keep(first, (first + last) / 2);
        keep((first + last) / 2, last);
        return;
    }
    const size_t waiting = gate_.waiting.size();
    gate_.admit_group(rises, kTuned.explaining_work);
    try_other_links(waiting, first);
}

void Retention::welcome(size_t claim) {
    const std::vector<Rise>& rises = newcomers_[claim];
    if (rises.empty()) return;
    gate_.headroom = for_newcomers_;
    const size_t waiting = gate_.waiting.size();
    Context& context = job_.context;
    // The rest of the last group can wait for the next tick, but nobody's rate can.
    const bool last_group = claim == last_claim_ && job_.requests.claims[claim].ues.size() > 1;
    const double reserved_s = last_group ? kTuned.rates_solves * job_.solve_s : 0;
    context.within(kInfinity, std::max(context.left_s() - reserved_s, context.left_s() / 2), [&] {
        // Prices that knew nothing of so many would order them badly.
        const bool many =
            rises.size() > std::max(starts_[claim + 1] - starts_[claim], tuning.search.few_ues);
        if (!many) {
            gate_.admit_each(rises, kTuned.explaining_work);
        } else if (!gate_.admit_all(rises)) {
            gate_.admit_group(rises, kTuned.explaining_work);
        }
    });
    // The UEs that the last group leaves out are its dearest. Links that let those in would cost
    // everyone else more than they give.
    if (!last_group || claim == 0) try_other_links(waiting, claim);
}

// The UE's other serving sets whose own RRHs have room for it, the cheapest first.
std::vector<ServingSet> Retention::sets_with_room(const Rise& rise) {
    const Problem problem = job_.problem({});
    const Indices present = state().links->of(rise.ue);
    std::vector<std::pair<double, ServingSet>> found;
    for_each_choice(problem, job_.candidates, state().load, rise.ue, present,
                    gate_.evaluator().sweep().noise[rise.ue],
                    [&](const ServingSet& set, double sinr) {
                        const double share = problem.law(set.rrhs()).share(rise.rate, sinr);
                        double cost = 0;
                        for (const Index i : set.rrhs())
                            cost += state().load[i] + share <= gate_.headroom.own[i]
                                        ? (price_.empty() ? 1 : price_[i]) * share
                                        : kInfinity;
                        if (cost < kInfinity && !std::ranges::equal(set.rrhs(), present))
                            found.emplace_back(cost, set);
                    });
    std::ranges::stable_sort(found, {}, &std::pair<double, ServingSet>::first);
    std::vector<ServingSet> sets(found.size());
    std::ranges::transform(found, sets.begin(), &std::pair<double, ServingSet>::second);
    return sets;
}

// Takes back what changes it must from the claims after `claim`, the last first.
std::optional<Links> Retention::within_changes(Links links, size_t claim) const {
    const Candidates& candidates = job_.candidates;
    if (!candidates.limits_changes()) return links;
    size_t changes = links.distance(candidates.origin);
    Flags back(links.ues());
    for (size_t k = newcomers_.size(); --k > claim;) {
        for (const Index j : job_.requests.claims[k].ues) {
            if (changes <= candidates.max_changes) break;
            changes -= distance(links.of(j), candidates.origin.of(j));
            back[j] = 1;
        }
    }
    if (changes > candidates.max_changes) return std::nullopt;
    return links.mixed(candidates.origin, [&](size_t j) { return back[j] != 0; });
}

// A link may change for no saving, if that keeps or gives a minimum.
void Retention::try_other_links(size_t first_waiting, size_t claim) {
    Context& context = job_.context;
    std::vector<Rise>& waiting = gate_.waiting;
    // Each try takes about as long as a solve. Neither time nor work is a reason to evict a UE.
    const bool members = gate_.headroom.spill == kInfinity;
    double tries =
        members
            ? kInfinity
            : std::max(kTuned.relinking_work / static_cast<double>(job_.model.gains->sweep_cost()),
                       1.0);
    for (size_t k = first_waiting; k < waiting.size() && tries > 0; ++k) {
        const Rise rise = waiting[k];
        const SharedLinks before = state().links;
        const bool ended = context.within(kInfinity, members ? kInfinity : context.left_s(), [&] {
            for (const ServingSet& set : sets_with_room(rise)) {
                auto links = within_changes(before->with(rise.ue, set.rrhs()), claim);
                if (!links || tries-- <= 0) continue;
                gate_.relink_idle(std::move(*links));
                if (gate_.admit_until_refusal({&rise, 1}, false) == 1) return;
                if (claim > 0) break;
            }
        });
        if (state().rate[rise.ue] > 0) {
            waiting.erase(waiting.begin() + static_cast<std::ptrdiff_t>(k--));
        } else if (state().links != before) {
            gate_.relink_idle(*before);
        }
        job_.timed_out = job_.timed_out || !ended;
    }
}

Flags Retention::pushed_out() const {
    const Vector& rate = state().rate;
    Flags pushed(rate.size());
    Vector stayers(rate.size());
    std::vector<Rise> suspects;
    bool welcomed = false;
    for (size_t claim = 0; claim < newcomers_.size(); ++claim) {
        for (size_t k = starts_[claim]; k < starts_[claim + 1]; ++k) {
            const Rise& rise = members_[k];
            stayers[rise.ue] = rate[rise.ue];
            if (welcomed && rate[rise.ue] == 0) suspects.push_back(rise);
        }
        for (const Rise& rise : newcomers_[claim]) welcomed = welcomed || rate[rise.ue] > 0;
    }
    if (suspects.empty()) return pushed;
    Gate without(job_, state(), for_members_);
    if (without.evaluator().adopt(state().links, std::move(stayers), for_members_.own))
        return pushed;
    without.admit_each(suspects);
    for (const Rise& rise : suspects) pushed[rise.ue] = without.state().rate[rise.ue] > 0 ? 1 : 0;
    return pushed;
}

}  // namespace cranopt
