// The links for one set of sleeping RRHs, by the annealer.
#pragma once

#include "core/options.hpp"
#include "core/search/power.hpp"
#include "core/search/random.hpp"
#include "core/search/sleep/ranking.hpp"

namespace cranopt {

// Holds references to its arguments.
class Trials {
  public:
    Trials(const Problem& posed, const Tariff& prices, const Ranking& ranked,
           const SolverOptions& asked, Context& call)
        : problem(posed),
          tariff(prices),
          ranking(ranked),
          context(call),
          random(asked.seed),
          options_(asked) {}

    // Starts from the links of `from`, and returns the best that it meets. It gives up early if
    // it is far behind the cost `rival`.
    Standing settle(const Standing& from, Flags asleep, const Tuning::Sleep::Cooling& cooling,
                    double rival = kInfinity);

    // Whether one fits where the other does not, or else costs less.
    bool better(const Standing& one, const Standing& other) const;
    double effort() const { return options_.effort; }

    const Problem& problem;
    const Tariff& tariff;
    const Ranking& ranking;
    Context& context;
    Random random;

  private:
    void descend(const Power& power, const Candidates& candidates, size_t restarts, Standing& best);

    SolverOptions options_;
};

}  // namespace cranopt
