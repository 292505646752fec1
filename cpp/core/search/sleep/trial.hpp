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
          options_(asked) {
        options_.min_gain = 0;
    }

    // Starts from the links of `from`, and returns the best that a cooling meets.
    Standing settle(const Standing& from, Flags asleep, size_t rounds, double first_stage = 0);

    // Whether one fits where the other does not, or else costs less.
    bool better(const Standing& one, const Standing& other) const;
    double effort() const { return options_.effort; }

    const Problem& problem;
    const Tariff& tariff;
    const Ranking& ranking;
    Context& context;
    Random random;

  private:
    SolverOptions options_;
};

}  // namespace cranopt
