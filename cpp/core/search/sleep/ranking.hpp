// The RRHs that each UE hears, strongest first, and so its candidates among those awake.
#pragma once

#include "core/context.hpp"
#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// It does not depend on the demand, so the periods of a day share one.
class Ranking {
  public:
    // A UE may use its `count` strongest awake RRHs on each carrier, `max_cluster` at a time.
    Ranking(const Gains& gains, size_t count, size_t max_cluster, Context& context);

    bool is_for(const Gains& gains) const {
        return heard_.rrhs == gains.rrhs() && heard_.ues() == gains.ues();
    }
    Indices of(size_t ue) const { return heard_.of(ue); }
    // The strongest awake RRH other than `except`, or `kNone`.
    Index strongest(size_t ue, const Flags& asleep, Index except = kNone) const;

    // Carries links that were chosen while `before` slept over to `asleep`, and returns the
    // candidates with those links as their origin. Wakes an RRH that a UE cannot do without.
    Candidates conform(const Model& model, const Links& links, const Flags& before,
                       Flags& asleep) const;

  private:
    Links heard_;  // Not in ascending order.
    size_t count_;
    size_t max_cluster_;
};

}  // namespace cranopt
