// The objective of the least power, at a fixed demand and with some RRHs asleep.
#pragma once

#include "core/search/objective.hpp"
#include "core/search/serving_sets.hpp"

namespace cranopt {

// Power above that of a network in which every RRH sleeps. Each vector is for the RRHs.
struct Tariff {
    Vector awake_w;     // Negative if going to sleep costs more than it saves.
    Vector load_w;      // For a unit of load.
    double unit_w = 1;  // A typical `load_w`.
    double step_w = 1;  // A typical `awake_w`.
    double base_w = 1;  // Keeps the total positive.
    Vector load_price;  // `load_w` in that unit.
    // For each UE, the most that its carrier's least SINR counts for; empty if no radio has one.
    Vector least_sinr;

    Tariff(Vector awake, Vector load, Vector least);
};

// The limit that links pass by the most at an RRH.
struct Fault {
    enum class Kind : std::uint8_t { kNothing, kLimit, kSinr };
    Kind kind = Kind::kNothing;
    Index who = kNone;  // A UE for the SINR, and otherwise a limit.
    double excess = 0;  // As a part of the limit.
};

// Sleeping RRHs and links, and how they fare, whether or not they fit.
struct Standing {
    Flags asleep;
    Plan plan;
    Prices prices;
    Vector watts;
    std::vector<Fault> faults;  // For each RRH.
    double total_w = kInfinity;
    double excess = kInfinity;  // Summed over the faults.

    bool fits() const { return excess == 0; }
    // Ranks those that do not fit too.
    double cost(const Tariff& tariff) const;
};

// The problem's group is everyone, and its model says who sleeps. Holds references.
class Power : public Objective {
  public:
    Power(const Problem& posed, const Tariff& tariff) : Objective(posed), tariff_(tariff) {}

    // In its plans, `alpha` is the part of the demand that is carried, or 0 if they are not solved.
    Standing assess(Plan plan) const;

    Plan evaluate(Links links, Context& context, const Point* guess = nullptr,
                  double cutoff = 0) const override;
    double score(const Plan& plan) const override;
    double goal() const override { return kInfinity; }
    Vector demand_for(double) const override { return problem.model.demand; }
    double most_carried() const override { return 1; }
    Vector working_limit() const override;
    double estimate(const Surrogate& surrogate, const Links& links, double target) const override;
    void weigh(Surrogate& surrogate) const override;
    double load_price(Index rrh) const override { return tariff_.load_price[rrh]; }
    double sinr_cost(size_t ue, Index rrh, double sinr) const override;

  private:
    Standing standing(const Links& links, const Point& point) const;
    double score(const Standing& standing) const;

    const Tariff& tariff_;
};

}  // namespace cranopt
