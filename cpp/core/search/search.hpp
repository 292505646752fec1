// The search: a list of operators, each of which tries to improve the best links so far.
#pragma once

#include "core/model/candidates.hpp"
#include "core/options.hpp"
#include "core/search/objective.hpp"
#include "core/search/random.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

// What the operators share. Holds references to its arguments.
class Search {
  public:
    // `from` scores 0 if it does not fit. Changes are counted from `near`.
    Search(const Objective& aim, const Candidates& open, const SolverOptions& asked, Context& call,
           const Plan& from, const Links& near);

    // Applies every operator. `best` still scores 0 if no links were found that fit.
    void run();

    double best_score() const { return objective.score(best); }
    bool at_goal() const { return best_score() >= objective.goal() * (1 - 1e-12); }
    // Keeps `plan` if it is the best so far and within the limit on changes.
    bool offer(Plan plan);
    // A number of rounds or of coolings, given for a depth of 1, at this search's depth.
    size_t scaled(double count) const;

    const Objective& objective;
    const Candidates& candidates;
    const SolverOptions& options;
    Context& context;
    const Plan start;
    const Links& reference;
    const bool few_ues;  // In the group.
    const bool crowd;    // Many UEs of a large network, so that no one of them decides the score.
    const double depth;
    Random random;

    Plan best;
    Prices prices;           // As of the cooling that found `best`.
    double floor = 0;        // A score that undoing changes must keep.
    bool unsettled = false;  // Whether a forced change has made another pass worth while.
    bool timed_out = false;
};

// The number of UEs in the group that have demand.
size_t group_size(const Problem& problem);

}  // namespace cranopt
