// What stops each UE that is under its ceiling.
#pragma once

#include "core/allocation/job.hpp"

namespace cranopt {

// At the evaluator's loads. An RRH is full within `looseness` of a limit.
class Causes {
  public:
    Causes(const Job& job, Evaluator& evaluator, double looseness);

    // Adds the RRHs at fault to `binding`: the UE's own that are full, or else the full one that
    // its traffic weighs on the most.
    Limit of(Index ue, Links& binding);

  private:
    void trace();

    const Job& job_;
    Evaluator& evaluator_;
    double looseness_;
    Vector traffic_;
    // For each RRH: the part of the room at `source_` that a unit of its load takes.
    Vector weight_;
    std::vector<Index> source_;
};

}  // namespace cranopt
