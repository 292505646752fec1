// The search: a list of operators, each of which tries to improve the best links so far.
#pragma once

#include "core/model/candidates.hpp"
#include "core/options.hpp"
#include "core/search/objective.hpp"
#include "core/search/random.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

// How much of each kind of work a problem gets. Operators read this, and not the problem's size.
struct Budget {
    size_t price_sweeps;
    size_t short_rounds;
    size_t trials;  // Forced changes, for each operator that makes them.
    size_t passes;
    size_t coolings;
    size_t last_rounds;
    double first_stage;   // Of those coolings.
    double change_price;  // The part of the score that a change must add.
    size_t undo_rounds;
    double undo_work;

    Budget(const Problem& problem, const SolverOptions& options);
};

// A serving set that has been forced on a UE, and how often that has failed.
struct Forced {
    Index ue;
    std::vector<Index> set;
    double misses = 0;
};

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

    const Objective& objective;
    const Candidates& candidates;
    const SolverOptions& options;
    Context& context;
    const Plan start;
    const Links& reference;
    const Budget budget;
    Random random;

    Plan best;
    Prices prices;  // As of the cooling that found `best`.
    std::vector<Forced> forced;
    double floor = 0;     // A score that undoing changes must keep.
    double progress = 0;  // From 0 to 1.
    bool timed_out = false;
};

// Takes a loop from stage 0 to 1 in so many rounds, or in fewer if they would pass its share of
// the time left: it is better to cool faster than to stop hot. Holds a reference to the search.
class Pace {
  public:
    // With a `share` of 0 the loop is part of a larger one, which keeps the time and reports.
    Pace(Search& search, size_t rounds, double share);

    // The next round's stage, or nothing at the end. `score` is the best so far.
    std::optional<double> next(double score);

  private:
    Search& search_;
    size_t rounds_;
    double share_;
    double began_s_;
    double allowed_s_;
    double began_at_;
    size_t count_ = 0;
};

// The number of UEs in the group that have demand.
size_t group_size(const Problem& problem);

// The part of the full number of rounds that a network of this size gets.
double thrift(const Problem& problem);

}  // namespace cranopt
