// What the search maximises.
#pragma once

#include "core/numerics/newton.hpp"

namespace cranopt {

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
    // Solves `links` roughly in `newton`, at the point where the annealer should linearise while
    // the best score is `incumbent`. Returns about their score, or nothing if they are far off.
    virtual std::optional<double> estimate(const Links& links, double incumbent, const Point& guess,
                                           Newton& newton, Context& context) const = 0;

    const Problem& problem;
};

}  // namespace cranopt
