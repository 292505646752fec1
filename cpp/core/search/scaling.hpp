// The objective of the largest alpha.
#pragma once

#include "core/search/objective.hpp"

namespace cranopt {

class Scaling : public Objective {
  public:
    using Objective::Objective;

    Plan evaluate(Links links, Context& context, const Point* guess = nullptr,
                  double cutoff = 0) const override;
    double score(const Plan& plan) const override { return plan.point.alpha; }
    double goal() const override { return problem.max_alpha; }
    Vector demand_for(double score) const override;
    double estimate(const Surrogate& surrogate, const Links& links, double target) const override;
    void weigh(Surrogate& surrogate) const override;
};

}  // namespace cranopt
