// What the search maximises.
#pragma once

#include "core/numerics/newton.hpp"

namespace cranopt {

struct Surrogate;

// Holds a reference to its problem.
class Objective {
  public:
    explicit Objective(const Problem& posed) : problem(posed) {}
    virtual ~Objective() = default;
    Objective(const Objective&) = delete;
    Objective& operator=(const Objective&) = delete;

    // Solves `links` exactly. The score is 0 if they do not fit, or are shown to score under
    // `cutoff`.
    virtual Plan evaluate(Links links, Context& context, const Point* guess = nullptr,
                          double cutoff = 0) const = 0;
    // Higher is better. Only ratios of scores matter.
    virtual double score(const Plan& plan) const = 0;
    // A score past which nothing is gained.
    virtual double goal() const = 0;

    // The annealer works at the demand that links must carry to reach a score. It solves for the
    // largest part of that demand, up to `most_carried`, that fits within `working_limit`.
    virtual Vector demand_for(double score) const = 0;
    virtual double most_carried() const { return kInfinity; }
    virtual Vector working_limit() const { return {problem.limit.begin(), problem.limit.end()}; }
    // About what `links` score, from the surrogate's point at the demand for `target`.
    virtual double estimate(const Surrogate& surrogate, const Links& links,
                            double target) const = 0;

    // Sets the steepness and the exponents of the surrogate's terms, which price the limits.
    virtual void weigh(Surrogate& surrogate) const = 0;
    // What a unit of an RRH's load costs besides, and what a UE's SINR on an RRH's carrier does.
    virtual double load_price(Index /*rrh*/) const { return 0; }
    virtual double sinr_cost(size_t /*ue*/, Index /*rrh*/, double /*sinr*/) const { return 0; }

    const Problem& problem;
};

}  // namespace cranopt
