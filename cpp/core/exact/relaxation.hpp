// Shows that a partial choice of serving sets cannot reach a given alpha.
#pragma once

#include "core/context.hpp"
#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// Every serving set of every UE with demand. Throws if there are too many.
struct ServingSets {
    ServingSets(const Problem& problem, const Candidates& candidates);

    std::vector<Index> ues;
    std::vector<size_t> first = {0};  // ues[u] has sets first[u] to first[u + 1].
    Links members;                    // `of(s)` lists the RRHs of set s.
    Vector signal;
    std::vector<size_t> changes;  // Against the origin.
};

// The associations that are still in question.
struct Node {
    std::vector<std::uint8_t> open;  // For each set.
    Vector least_load;               // None of them that reaches alpha has lower loads.
    Vector price;                    // On each limit by share; their capacities cost 1 in all.
};

// Holds references to its arguments.
class Relaxation {
  public:
    Relaxation(const Problem& problem, const Candidates& candidates, const ServingSets& sets,
               Context& context);

    Node root() const;

    // Closes the sets that cannot be part of an association that reaches `alpha`, and raises the
    // least loads. Returns false if no association is left.
    bool tighten(Node& node, double alpha, size_t price_steps);

    // A set's share times its RRHs' prices, as of the last `tighten`.
    double cost(size_t set) const { return cost_[set]; }

  private:
    void find_shares(const Node& node, double alpha);
    bool fit_limits(Node& node, double alpha, Vector& total);
    bool fit_changes(Node& node);
    double price_sets(const Node& node);
    bool fit_prices(Node& node, size_t steps);

    const Problem& problem_;
    const Candidates& candidates_;
    const ServingSets& sets_;
    Context& context_;
    LinkGains link_gains_;
    // A slot is a UE and a limit that may count it. ues[u] has first_slot_[u] to first_slot_[u +
    // 1].
    std::vector<size_t> first_slot_ = {0};
    std::vector<Index> limit_;  // For each slot.
    Vector certain_;            // For each slot, the least that the UE puts on the limit.
    Links slots_;               // Of each set...
    Vector times_;              // ...and how many of its links each counts.
    Vector share_;              // For each set, at the least loads.
    Vector cost_;
    Vector cheapest_;  // For each UE.
    Vector used_;      // For each RRH, by the cheapest sets.
    bool closed_any_ = false;
};

}  // namespace cranopt
