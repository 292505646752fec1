// A network in normalised units, and the scaling problem posed on it.
//
// Power is in units of each UE's noise. Demand and fronthaul are in bit/s/Hz of one band, the same
// for all carriers; a narrower carrier has that much less efficiency.
#pragma once

#include <memory>

#include "core/failure.hpp"
#include "core/model/gains.hpp"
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
    Vector fronthaul;  // Empty if no RRH has a limit.
    bool fronthaul_group_only = false;
    std::vector<Radio> radios;  // For each carrier.
    Flags off_fronthaul;        // Unless empty, says whose traffic does not count, for any group.
    Flags asleep;               // Unless empty, says which RRHs send nothing at all.
};

// Maximise alpha, the factor on the group's demand.
struct Problem {
    const Model& model;
    Group group;
    Values limit;  // On each RRH's load.
    double max_alpha = kInfinity;
    // Unless empty, what each UE of the group has besides, as a multiple of its demand. Only the
    // solver for fixed links reads this.
    Values held = {};  // NOLINT(readability-redundant-member-init): it may be left out.

    const Gains& gains() const { return *model.gains; }
    size_t rrhs() const { return gains().rrhs(); }
    size_t ues() const { return gains().ues(); }
    const Radio& radio(Index rrh) const { return model.radios[gains().carrier(rrh)]; }
    const RateLaw& law(Indices serving) const { return model.radios[gains().carrier(serving)].law; }
    // The part of the time that an RRH with this load interferes.
    double activity(Index rrh, double load) const {
        if (!radio(rrh).full_load) return load;
        return model.asleep.empty() || model.asleep[rrh] == 0 ? 1 : 0;
    }
    // A UE's noise on a carrier, plus the interference there from the RRHs not in `except`.
    double noise(const double* load, size_t ue, Index carrier, Indices except) const;
    // A UE's rate over its demand.
    double factor(size_t ue, double alpha) const {
        if (group[ue] == 0) return 1;
        return held.empty() ? alpha : alpha + held[ue];
    }
    double rate(size_t ue, double alpha) const { return factor(ue, alpha) * model.demand[ue]; }
    // What a UE puts on the fronthaul of each RRH that serves it.
    double traffic(size_t ue, double alpha) const { return on_fronthaul(ue) ? rate(ue, alpha) : 0; }
    bool on_fronthaul(size_t ue) const {
        if (!model.off_fronthaul.empty()) return model.off_fronthaul[ue] == 0;
        return !model.fronthaul_group_only || group[ue] != 0;
    }
    Vector traffic(const Links& links, double alpha) const;
    // The part of an RRH's fronthaul that `traffic` takes. Capped, so that a capacity of zero reads
    // as overfull and not as infinite.
    double fronthaul_use(Index rrh, double traffic) const {
        return traffic > 0 ? std::min(traffic / model.fronthaul[rrh], 4.0) : 0;
    }
    // Whether an RRH that carries `carried` has room for `more`.
    bool fronthaul_fits(Index rrh, double carried, double more) const {
        return model.fronthaul.empty() || carried + more <= model.fronthaul[rrh] * (1 + 1e-12);
    }

    // Throws unless the group has demand to scale.
    void check_group() const;
};

// The largest alpha that the fronthaul allows.
struct FronthaulRoom {
    double alpha = kInfinity;
    Index rrh = kNone;        // Where it binds.
    double scaled = 0;        // The group's traffic there at an alpha of 1.
    std::vector<Index> full;  // RRHs with no room at any alpha, which is then 0.

    FronthaulRoom(const Problem& problem, const Links& links);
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
