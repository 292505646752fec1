// What stops each UE that is under its ceiling.
#pragma once

#include "core/allocation/job.hpp"

namespace cranopt {

// At the evaluator's loads. A limit is full within `looseness` of its capacity.
class Causes {
  public:
    Causes(const Job& job, Evaluator& evaluator, double looseness);

    // Adds the limits at fault to `binding`: the UE's own that are full, or else the full one that
    // its interference weighs on the most.
    void blame(Index ue, Links& binding);

  private:
    void trace();

    const Job& job_;
    Evaluator& evaluator_;
    Vector use_;  // The part of each limit.
    double full_;
    // For each RRH: the part of the room at `source_` that a unit of its load takes.
    Vector weight_;
    std::vector<Index> source_;
};

}  // namespace cranopt
