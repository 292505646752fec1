// What the search maximises.
#pragma once

#include "core/numerics/newton.hpp"

namespace cranopt {

// What an objective asks of the links when the demand is fixed, and need only fit.
struct Upkeep {
    Vector load_price;  // For each RRH; about 1.
    Vector least_sinr;  // For each UE; empty if there is none.
};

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
    // Each UE's demand that links must carry to reach a score.
    virtual Vector demand_for(double score) const = 0;
    // Null if the score grows with the demand that fits.
    virtual const Upkeep* upkeep() const { return nullptr; }
    // The load limits within which links are solved while they are sought.
    virtual Vector working_limit() const { return {problem.limit.begin(), problem.limit.end()}; }

    const Problem& problem;
};

}  // namespace cranopt
