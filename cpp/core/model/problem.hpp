// A network in normalised units, and the scaling problem posed on it.
//
// Power is in units of each UE's noise. Rates are in bit/s/Hz of one band, the same for all
// carriers; a narrower carrier has that much less efficiency.
#pragma once

#include <memory>

#include "core/failure.hpp"
#include "core/model/gains.hpp"
#include "core/model/limits.hpp"
#include "core/model/rate_law.hpp"

namespace cranopt {

struct Radio {
    RateLaw law;
    bool full_load = false;  // Whether an RRH interferes all the time, whatever its load.
    double least_sinr = 0;   // Under this, a real link loses much of its rate.
};

struct Model {
    std::shared_ptr<const Gains> gains;
    Vector demand;
    std::shared_ptr<const Limits> limits;
    std::vector<Radio> radios;  // For each carrier.
    Flags metered;              // Unless empty, stands for the group where only that counts.
    Flags asleep;               // Unless empty, says which RRHs send nothing at all.
    // Unless empty: for each UE, its bits from a resource block over those of the radio's law.
    Vector rate_factor;
    // Unless empty: for each RRH at `full_load`, the part of the time that it sends after all.
    Vector duty;

    double rate_factor_of(size_t ue) const { return rate_factor.empty() ? 1 : rate_factor[ue]; }
};

// Maximise alpha, the factor on the group's demand.
struct Problem {
    const Model& model;
    Group group;
    Values limit;  // The capacity of each limit.
    double max_alpha = kInfinity;
    // Unless empty, what each UE of the group has besides, as a multiple of its demand. Only the
    // solver for fixed links reads this.
    Values held = {};  // NOLINT(readability-redundant-member-init): it may be left out.

    const Gains& gains() const { return *model.gains; }
    const Limits& limits() const { return *model.limits; }
    size_t rrhs() const { return gains().rrhs(); }
    size_t ues() const { return gains().ues(); }
    const Radio& radio(Index rrh) const { return model.radios[gains().carrier(rrh)]; }
    RateLaw law(Indices serving, size_t ue) const {
        const RateLaw& common = model.radios[gains().carrier(serving)].law;
        return model.rate_factor.empty() ? common : common.times(model.rate_factor[ue]);
    }
    // The part of the time that an RRH with this load interferes.
    double activity(Index rrh, double load) const {
        if (!radio(rrh).full_load) return load;
        if (!model.asleep.empty() && model.asleep[rrh] != 0) return 0;
        return model.duty.empty() ? 1 : model.duty[rrh];
    }
    // A UE's noise on a carrier, plus the interference there from the RRHs not in `except`.
    double noise(const double* load, size_t ue, Index carrier, Indices except) const;
    // A UE's rate over its demand.
    double factor(size_t ue, double alpha) const {
        if (group[ue] == 0) return 1;
        return held.empty() ? alpha : alpha + held[ue];
    }
    double rate(size_t ue, double alpha) const { return factor(ue, alpha) * model.demand[ue]; }

    bool metered(size_t ue) const {
        return (model.metered.empty() ? group[ue] : model.metered[ue]) != 0;
    }
    // Calls visit(limit) for each limit by rate that counts a link.
    template <class Visit>
    void for_each_meter(Index rrh, size_t ue, const Visit& visit) const {
        for (const Index k : limits().rows_of(rrh)) {
            if (limits().by_rate(k) && (!limits().group_only(k) || metered(ue))) visit(k);
        }
    }
    // The same for all limits.
    template <class Visit>
    void for_each_limit(Index rrh, size_t ue, const Visit& visit) const {
        for (const Index k : limits().of(rrh)) {
            if (!limits().group_only(k) || metered(ue)) visit(k);
        }
    }
    // What each limit by rate carries if UE j has rate_of(j). It is 0 for the others.
    template <std::invocable<Index> Rate>
    Vector carried(const Links& links, const Rate& rate_of) const {
        Vector total(limits().size());
        for (size_t l = 0; l < links.size() && limits().any_by_rate(); ++l) {
            const Index j = links.ue[l];
            for_each_meter(links.rrh[l], j, [&](Index k) { total[k] += rate_of(j); });
        }
        return total;
    }
    Vector carried(const Links& links, double alpha) const;
    // The part of a limit by rate that `amount` takes. Capped, so that a capacity of zero reads as
    // overfull and not as infinite.
    double part_of(Index k, double amount) const {
        return amount > 0 ? std::min(amount / limit[k], 4.0) : 0;
    }
    // The part of every limit that is in use.
    Vector uses(const Links& links, double alpha, Values load) const;
    // A limit by rate that has no room for a new link on top of what it has `carried`, or `kNone`.
    Index without_room(Values carried, Index rrh, size_t ue, double alpha) const;

    // Throws unless the group has demand to scale.
    void check_group() const;
};

// The largest alpha that the limits by rate allow.
struct RateRoom {
    double alpha = kInfinity;
    Index limit = kNone;      // The one that binds.
    double scaled = 0;        // What the group puts on it at an alpha of 1.
    std::vector<Index> full;  // Those with no room at any alpha, which is then 0.

    RateRoom(const Problem& problem, const Links& links);
};

// A fixed point of the load map.
struct Point {
    double alpha = 0;
    Vector load;
    Vector share;
    Vector sinr;
    size_t steps = 0;
};

// Links, and the point that scales the group the most under them. Alpha is 0 if there is none.
struct Plan {
    Links links;
    Point point;
};

}  // namespace cranopt
