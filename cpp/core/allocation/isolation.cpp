#include "core/allocation/isolation.hpp"

#include <tuple>

namespace cranopt {
namespace {

// Each round of filling a share takes most of what the last has left.
constexpr size_t kFillings = 20;

// The slices' parts, with every RRH full.
class Parts {
  public:
    Parts(const Job& job, Evaluator& evaluator)
        : job_(job), slices_(job.limits().slices()), links_(evaluator.links()) {
        evaluator.evaluate(job.full_loads(), sweep_);
    }

    double share(Index ue, double rate) const {
        return job_.problem({}).law(links_.of(ue), ue).share(rate, sweep_.sinr[ue]);
    }
    template <class Visit>
    void for_each(Index ue, const Visit& visit) const {
        for (const Index i : links_.of(ue)) visit(slices_.part(i, ue));
    }
    void add(Index ue, double amount, Vector& sums) const {
        for_each(ue, [&](Index k) { sums[k] += amount; });
    }
    // Over a UE's parts.
    template <class Value>
    double least(Index ue, const Value& value) const {
        double found = kInfinity;
        for_each(ue, [&](Index k) { found = std::min(found, value(k)); });
        return found;
    }
    Vector used(const Vector& rate) const {
        Vector sums(job_.limits().size());
        for (Index j = 0; j < rate.size(); ++j) {
            if (rate[j] > 0) add(j, share(j, rate[j]), sums);
        }
        return sums;
    }
    double load_limit(Index part) const { return job_.requests.limit[slices_.rrh_of(part)]; }
    // A part's minimum share.
    double minimum(Index part) const {
        return std::max(slices_.least[part], slices_.dedicated[part]) * load_limit(part);
    }

  private:
    const Job& job_;
    const Slices& slices_;
    const Links& links_;
    Sweep sweep_;
};

}  // namespace

Guarantee::Guarantee(const Job& job, Evaluator& evaluator, Group members, double retention_limit)
    : covered(job.named.size()), floor(job.limits().slices().dedicated) {
    const Slices& slices = job.limits().slices();
    if (!slices) return;
    const Requests& asked = job.requests;
    const Parts parts(job, evaluator);
    Vector wanted(floor.size());
    // The flags of pre-emption decide first, and among equals the cheapest goes first.
    std::vector<std::tuple<int, size_t, bool, double, Index>> line;
    for (size_t c = 0; c < asked.claims.size(); ++c) {
        const Claim& claim = asked.claims[c];
        for (const Index j : claim.ues) {
            if (!job.covered(j) || asked.most[j] == 0) continue;
            parts.add(j, parts.share(j, asked.most[j]), wanted);
            const bool member = !members.empty() && members[j] != 0;
            const bool polite = !members.empty() && !member && !claim.may_preempt;
            const int tier = member && !claim.preemptable ? -1 : static_cast<int>(polite);
            if (job.has_minimum[j] != 0)
                line.emplace_back(tier, c, !member, parts.share(j, asked.least[j]), j);
        }
    }
    std::ranges::sort(line);
    Vector used(floor.size());
    for (const auto& [tier, claim, newcomer, share, ue] : line) {
        const double limit =
            (newcomer ? asked.admission_limit : retention_limit) * (1 + kLeeway / 2);
        if (share > parts.least(ue, [&](Index k) { return limit * parts.minimum(k) - used[k]; }))
            continue;
        covered[ue] = 1;
        parts.add(ue, share, used);
    }
    for (auto k = static_cast<Index>(slices.first_part()); k < slices.first_whole(); ++k) {
        const double usable = wanted[k] / (asked.admission_limit * parts.load_limit(k));
        floor[k] = std::max(floor[k], std::min(slices.least[k], usable));
    }
}

// Water-filling: a member's share follows its weight times a level, which rises as far as all of
// its parts have room.
std::vector<Member> within_minimum_shares(const Job& job, Evaluator& evaluator,
                                          std::span<const std::vector<Member>> turns) {
    std::vector<Member> found;
    if (!job.limits().slices()) return found;
    const Parts parts(job, evaluator);
    Vector used = parts.used(evaluator.rate());
    Vector weight(used.size());
    const auto room = [&](Index k) { return parts.minimum(k) * (1 - 1e-9) - used[k]; };
    struct Filling {
        Member member;
        double unit;  // The share of a unit rate.
        double rate;
        double level = 0;
    };
    for (const std::vector<Member>& turn : turns) {
        std::vector<Filling> open;
        for (const Member& member : turn) {
            if (parts.least(member.ue, room) > 0)
                open.push_back({member, parts.share(member.ue, 1), evaluator.rate()[member.ue]});
        }
        const auto rising = [&](const Filling& each) {
            return each.rate < each.member.most && parts.least(each.member.ue, room) > 1e-9;
        };
        for (size_t round = 0; round < kFillings; ++round) {
            std::vector<Filling*> risers;
            for (Filling& each : open) {
                if (rising(each)) risers.push_back(&each);
            }
            for (const Filling* each : risers)
                parts.add(each->member.ue, each->member.weight, weight);
            for (Filling* each : risers)
                each->level +=
                    parts.least(each->member.ue, [&](Index k) { return room(k) / weight[k]; });
            for (Filling* each : risers) {
                const auto& [ue, most, own] = each->member;
                const double rate = std::clamp(own * each->level / each->unit, each->rate, most);
                parts.add(ue, (rate - each->rate) * each->unit, used);
                each->rate = rate;
                parts.for_each(ue, [&](Index k) { weight[k] = 0; });
            }
        }
        for (const Filling& each : open) {
            if (each.rate > evaluator.rate()[each.member.ue])
                found.push_back({each.member.ue, each.rate, each.member.weight});
        }
    }
    return found;
}

bool keep_under_maximum_shares(const Job& job, Evaluator& evaluator, Members members,
                               const Vector& below, Vector& rate) {
    const Slices& slices = job.limits().slices();
    const Vector& limit = job.requests.limit;
    const auto capped = [&](const Member& member) {
        return std::ranges::any_of(evaluator.links().of(member.ue), [&](Index i) {
            return limit[slices.part(i, member.ue)] < limit[i];
        });
    };
    if (!slices || std::ranges::none_of(members, capped)) return false;
    const Parts parts(job, evaluator);
    const Vector before = parts.used(below);
    const Vector after = parts.used(rate);
    const auto fitting = [&](Index k) {
        if (after[k] <= limit[k] || limit[k] > parts.load_limit(k)) return 1.0;
        return before[k] < limit[k] ? (limit[k] - before[k]) / (after[k] - before[k]) : 0;
    };
    bool lowered = false;
    for (const Member& member : members) {
        const double part = parts.least(member.ue, fitting);
        const double rise = rate[member.ue] - below[member.ue];
        if (!(part < 1) || rise == 0) continue;
        rate[member.ue] = below[member.ue] + part * rise;
        lowered = true;
    }
    return lowered;
}

}  // namespace cranopt
