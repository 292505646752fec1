#include "core/allocation/retention.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.control;

}  // namespace

Retention::Retention(Job& job, double retention_limit, const Flags& members, Quote quote)
    : outlook(std::move(quote)),
      job_(job),
      members_(members),
      barred_(members.size()),
      for_members_{job.part_of_limits(retention_limit), job.part_of_limits(retention_limit)},
      for_newcomers_{job.part_of_limits(job.requests.admission_limit), for_members_.own,
                     kTuned.spill, members},
      gate_(job, job.idle(std::make_shared<const Links>(job.candidates.origin)), for_members_,
            kTuned.explaining_work),
      guarantee_(job, gate_.evaluator(), members, retention_limit),
      batch_(1 + static_cast<size_t>(std::ranges::count_if(
                     job.requests.claims,
                     [&](const Claim& each) { return job.requests.has_minimum(each); })) /
                     kTuned.batches) {
    gate_.reserve(guarantee_.floor);
    keep(guarantee_.covered, 0, job.requests.claims.size());
    keep(members, 0, job.requests.claims.size());
    start_ = gate_.record();
    held_ = state();
}

// Of those UEs in the claims from `first` to `last` that have none yet.
template <class Predicate>
std::vector<Evaluator::Rise> Retention::minimums(size_t first, size_t last, Predicate takes) const {
    std::vector<Rise> rises;
    for (const Claim& claim : std::span(job_.requests.claims).subspan(first, last - first)) {
        for (const Index j : claim.ues) {
            if (job_.has_minimum[j] != 0 && job_.covered(j) && barred_[j] == 0 &&
                state().rate[j] == 0 && takes(j))
                rises.push_back({j, job_.requests.least[j]});
        }
    }
    return rises;
}

// For work that can wait for the next tick, as rates cannot.
double Retention::spare_s() const {
    const double left_s = job_.context.left_s();
    return std::max(left_s - kTuned.rates_solves * job_.solve_s, left_s / 2);
}

// Admits the UEs that stay in the claims from `first` to `last`. Most often they fit together.
void Retention::keep(const Flags& stays, size_t first, size_t last, size_t depth) {
    const auto of = [&](size_t from, size_t to) {
        return minimums(from, to, [&](Index j) { return stays[j] != 0; });
    };
    const std::vector<Rise> rises = of(first, last);
    gate_.headroom = for_members_;
    if (gate_.admit_all(rises)) return;
    while (of(first, first + 1).empty()) ++first;
    while (of(last - 1, last).empty()) --last;
    const double seconds =
        job_.context.left_s() - (kTuned.packing_solves + kTuned.rates_solves) * job_.solve_s;
    // Packing favours earlier claims on each RRH, but only a split shields them from interference.
    if (last - first > batch_ && (seconds > 0 || depth < 2)) {
        const size_t middle = seconds > 0 ? (first + last) / 2 : first + 1;
        keep(stays, first, middle, depth + 1);
        keep(stays, middle, last, depth + 1);
        return;
    }
    const bool ended = last - first <= batch_ && job_.context.within(kInfinity, seconds, [&] {
        std::vector<Rise> singles;
        for (size_t claim = first; claim < last; ++claim) {
            const std::vector<Rise> own = of(claim, claim + 1);
            if (own.size() > 1) {
                gate_.admit_each(std::exchange(singles, {}));
                gate_.admit_group(own);
            } else {
                singles.insert(singles.end(), own.begin(), own.end());
            }
        }
        gate_.admit_each(singles);
    });
    job_.timed_out = job_.timed_out || !ended;
    find_room(rises, last - 1, ended);
}

void Retention::follow(Links links) {
    held_ = start();
    const SharedLinks before = held_.links;
    const auto moves = [&](Index j) {
        return held_.rate[j] > 0 && !std::ranges::equal(links.of(j), before->of(j));
    };
    const auto proven = [&](const SharedLinks& next) { return gate_.move_to(next); };
    gate_.headroom = for_members_;
    gate_.resume(start_);
    bool taken = false;
    if (!indices_where(links.ues(), moves).empty()) {
        const bool ended = job_.context.within(kInfinity, spare_s(), [&] {
            taken = take_what_holds(job_.model, *before, links, held_.rate, proven);
        });
        job_.timed_out = job_.timed_out || !ended;
    }
    if (!taken)
        gate_.relink_idle(links.mixed(*before, [&](size_t j) { return held_.rate[j] > 0; }));
    // Moves that were taken back may have freed changes which others have spent.
    if (!job_.candidates.admits(*state().links)) gate_.resume(start_);
    held_ = state();
}

void Retention::mend(std::span<const Mend> mends, const Vector& cost) {
    const Links mended = with_mends(job_, *state().links, mends);
    if (std::ranges::none_of(mends, [&](const Mend& mend) { return state().rate[mend.ue] > 0; }))
        return gate_.relink_idle(mended);
    for (size_t j = 0; j < mended.ues(); ++j) {
        if (!std::ranges::equal(mended.of(j), held_.links->of(j))) held_.rate[j] = 0;
    }
    held_ = {std::make_shared<const Links>(mended), held_.rate, {}, {}};
    admit(cost);
}

// Newcomers that may not pre-empt must fit beside all that stay. Those that do then stay too.
// Returns that state, and bars the others.
Evaluator::State Retention::seat_the_polite(const Vector& cost) {
    const Flags stays = with_a_rate(held_.rate);
    const auto& claims = job_.requests.claims;
    const auto polite =
        indices_where(claims.size(), [&](Index k) { return !claims[k].may_preempt; });
    std::ranges::fill(barred_, 0);
    if (polite.empty()) return held_;
    keep(stays, 0, claims.size());
    const bool ended = job_.context.within(kInfinity, spare_s() / 2, [&] {
        for (const Index k : polite) welcome(stays, k, k + 1, cost);
    });
    job_.timed_out = job_.timed_out || !ended;
    for (const Index k : polite) {
        for (const Index j : claims[k].ues)
            barred_[j] = members_[j] == 0 && state().rate[j] == 0 ? 1 : 0;
    }
    return state();
}

void Retention::admit(const Vector& cost) {
    const size_t claims = job_.requests.claims.size();
    const std::vector<Cause> known = gate_.refusals;
    gate_.resume({job_.idle(held_.links), {}, std::vector<Cause>(known.size())});
    const Evaluator::State seated = seat_the_polite(cost);
    const Flags stays = with_a_rate(seated.rate);
    gate_.resume({job_.idle(seated.links), {}, gate_.refusals});
    // Members that cannot be pre-empted come before any newcomer, as do those that a slice
    // guarantees.
    Flags firm(stays.size());
    for (const Claim& claim : job_.requests.claims) {
        for (const Index j : claim.ues)
            firm[j] =
                (!claim.preemptable || guarantee_.covered[j] != 0) && held_.rate[j] > 0 ? 1 : 0;
    }
    keep(firm, 0, claims);
    size_t first = 0;
    const auto keep_up_to = [&](size_t last) {
        const auto stay_in = [&](size_t from, size_t to) {
            return !minimums(from, to, [&](Index j) { return stays[j] != 0; }).empty();
        };
        const bool all_alone = first == 0 && !stay_in(last, claims);
        if (all_alone && !seated.load.empty()) {
            gate_.resume({seated, {}, gate_.refusals});
        } else {
            keep(stays, first, last);
        }
        first = last;
    };
    for (size_t from = 0; from < claims; from += batch_) {
        const size_t to = std::min(from + batch_, claims);
        if (minimums(from, to, [&](Index j) { return stays[j] == 0; }).empty()) continue;
        if (job_.context.expired()) {
            job_.timed_out = true;
            break;
        }
        keep_up_to(from + 1);
        const bool ended =
            job_.context.within(kInfinity, spare_s(), [&] { welcome(stays, from, to, cost); });
        job_.timed_out = job_.timed_out || !ended;
        if (ended) first = to;
    }
    keep_up_to(claims);
    for (size_t j = 0; j < known.size(); ++j) {
        if (members_[j] != 0 && gate_.refusals[j].limit == kNone) gate_.refusals[j] = known[j];
    }
}

// Gives the UEs of a batch of claims their first chances, and then their second. Those that stay in
// the first claim are in already. No newcomer of the last claim comes before a member.
void Retention::welcome(const Flags& stays, size_t first, size_t last, const Vector& cost) {
    gate_.headroom = for_newcomers_;
    std::vector<Rise> line;
    for (size_t claim = first; claim < last; ++claim) {
        if (claim > first) {
            const auto kept = minimums(claim, claim + 1, [&](Index j) { return stays[j] != 0; });
            line.insert(line.end(), kept.begin(), kept.end());
        }
        for (const bool member : {true, false}) {
            std::vector<Rise> rises = minimums(claim, claim + 1, [&](Index j) {
                return stays[j] == 0 && (members_[j] != 0) == member;
            });
            if (!cost.empty())
                std::ranges::stable_sort(
                    rises, {}, [&](const Rise& rise) { return cost[rise.ue] * rise.rate; });
            // Prices that knew nothing of so many would order them badly.
            const size_t others = job_.requests.claims[claim].ues.size() - rises.size();
            if (rises.size() <= std::max(others, tuning.search.few_ues)) {
                line.insert(line.end(), rises.begin(), rises.end());
            } else {
                gate_.admit_each(std::exchange(line, {}));
                gate_.headroom = member ? for_members_ : for_newcomers_;
                if (!gate_.admit_all(rises)) gate_.admit_group(rises);
                gate_.headroom = for_newcomers_;
            }
            if (claim + 1 < last) continue;
            gate_.admit_each(std::exchange(line, {}));
            second_chance(first, last, member);
        }
    }
}

void Retention::second_chance(size_t first, size_t last, bool member) {
    gate_.headroom = member ? for_members_ : for_newcomers_;
    if (!member) gate_.headroom.spill = kTuned.second_spill;
    find_room(minimums(first, last, [&](Index j) { return (members_[j] != 0) == member; }),
              last - 1, true);
    gate_.headroom = for_newcomers_;
}

// Of the UEs without a rate: their present sets unless those were `refused`, and then the others.
std::vector<Wish> Retention::wishes(Rises rises, bool refused) const {
    const Problem problem = job_.problem({});
    Vector load = state().load;
    for (size_t i = 0; i < outlook.load.size(); ++i) load[i] = std::max(load[i], outlook.load[i]);
    Chooser chooser(problem, job_.candidates, load, job_.has_minimum);
    std::vector<Wish> found;
    for (const Rise& rise : rises) {
        if (state().rate[rise.ue] > 0) continue;
        const Indices present = state().links->of(rise.ue);
        Wish& wish = found.emplace_back(Wish{rise, {}});
        if (!refused) wish.sets.emplace_back(present.begin(), present.end());
        chooser.look_at(
            rise.ue, present,
            problem.noise(load.data(), rise.ue, problem.gains().carrier(present), present));
        const auto cost = [&](Indices set, double sinr) {
            return unit_cost(problem, outlook.price, rise.ue, set, sinr);
        };
        for (const Choice& choice : chooser.ranked(cost))
            wish.sets.emplace_back(choice.set.rrhs().begin(), choice.set.rrhs().end());
    }
    return found;
}

// A link may change for no saving, if that keeps or gives a minimum. Where changes are limited,
// this takes back what it must from the claims after `claim`, the last first.
void Retention::find_room(Rises rises, size_t claim, bool refused) {
    const Candidates& candidates = job_.candidates;
    const std::vector<Wish> wanted = wishes(rises, refused);
    if (wanted.empty()) return;
    const Links& before = *state().links;
    std::vector<Index> later;
    size_t spare = candidates.max_changes - before.distance(candidates.origin);
    for (size_t k = job_.requests.claims.size(); candidates.limits_changes() && --k > claim;) {
        for (const Index j : job_.requests.claims[k].ues) {
            later.push_back(j);
            spare += distance(before.of(j), candidates.origin.of(j));
        }
    }
    Packed packed = pack(job_, gate_, wanted, spare);
    Vector rate = state().rate;
    for (size_t k = 0; k < wanted.size(); ++k) {
        const auto& [ue, least] = wanted[k].rise;
        if (!packed.sets[ue].empty()) rate[ue] = least;
        const Cause anywhere{before.of(ue).front()};
        gate_.refuse(ue, packed.causes[k].limit == kNone ? anywhere : packed.causes[k]);
    }
    if (rate == state().rate) return;
    size_t changes = before.with(packed.sets).distance(candidates.origin);
    for (const Index j : later) {
        if (changes <= candidates.max_changes) break;
        changes -= distance(before.of(j), candidates.origin.of(j));
        packed.sets[j] = candidates.origin.of(j);
    }
    gate_.adopt(std::make_shared<const Links>(before.with(packed.sets)), std::move(rate));
}

Flags Retention::pushed_out() const {
    Flags pushed = with_a_rate(held_.rate);
    for (size_t j = 0; j < pushed.size(); ++j) {
        if (state().rate[j] > 0) pushed[j] = 0;
    }
    return pushed;
}

}  // namespace cranopt
