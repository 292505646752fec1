// Rates by prices: about the greatest weighted sum of log rates, in a few sweeps.
//
// Each limit has a price. A bit costs a UE what it takes of its limits at those prices, and it buys
// its weight over that cost, within its bounds. A full limit charges what keeps it at its capacity.
// One with room is free, except that an RRH charges its toll: what its interference costs the UEs
// of others. Each "greater of two" in this is rounded off by a blur, or sweeps would swing around
// it.
//
// A slice has its own price at each RRH. That is the RRH's, unless a higher one must hold the slice
// at its maximum share, or a lower one lift it to its minimum. A dedicated share costs only the
// toll.
#pragma once

#include "core/allocation/buyers.hpp"
#include "core/allocation/tuning.hpp"

namespace cranopt {

class Market : public Buyers {
  public:
    Market(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
           Context& context);

    // In the logarithm of a price, for one sweep.
    double longest_step;

    void start_from(const Quote& quote);
    Quote quote() const;

    // The UEs buy at the present prices and loads. Returns the largest mismatch, in logarithms.
    double trade();
    // After `trade`, each RRH takes on the load that was bought, and the prices move.
    void reprice();
    // Both in turn until the mismatch is under `tolerance`, at most `count` times or to the time
    // limit. Ends with `trade`. Returns false if time ran out.
    bool sweep(size_t count, double tolerance);

    // The rest is as of the last `trade`.
    struct Deal {
        double rise = 0;  // Over its least rate.
        double cost = 0;  // Of a unit rate.
        // The share of a unit rate, and its derivative by the noise.
        double share = 0;
        double slope = 0;
    };
    const Deal& deal(size_t row) const { return deals_[row]; }
    double mismatch() const { return largest_; }
    // The rate for which a UE chooses its links.
    double stake(size_t row) const {
        return rows()[row].least + (all_or_nothing_ ? rows()[row].range : deals_[row].rise);
    }
    // What an RRH would charge a UE that it serves: its price, less the toll that this UE causes.
    double price_for(size_t row, Index rrh) const;
    // What a UE's slice would pay at an RRH if the UE came with `rate`, over that RRH's price.
    double slice_factor(size_t row, Index rrh, double rate) const;
    // The relative rise of an RRH's price for a unit of load that is put on it.
    double sensitivity(Index rrh) const {
        const double least = allocation_tuning.market.least_stiffness;
        return fullness_[rrh] / (problem().limit[rrh] * std::clamp(elasticity(rrh), least, 1.0));
    }
    Purchase purchase() const;
    // The most by which the log price of an RRH that serves nobody lies under its toll.
    double idle_discount() const;

  private:
    void buy(size_t row, double* sums);
    double wanted(size_t row) const;
    double step_for(size_t limit, double mismatch, double fullness);
    double target(size_t part) const;
    double least_price(size_t part) const;
    double part_mismatch(size_t part) const;
    void reprice_part(size_t part);
    // The sums are each RRH's toll, what is bought of each limit, how that falls when all costs
    // rise, and what more the UEs of a part could use.
    size_t bought(size_t limit) const { return load_.size() + limit; }
    size_t fall(size_t limit) const { return bought(limit) + price_.size(); }
    size_t wish(size_t part) const { return fall(part) + price_.size() - plain(); }
    // The fall of the logarithm of what is bought, for a unit rise of the log costs.
    double elasticity(size_t limit) const { return sums_[fall(limit)] / sums_[bought(limit)]; }

    bool from_base_;
    bool all_or_nothing_;
    Vector load_;  // Over the base.
    double largest_ = kInfinity;
    // For each row.
    std::vector<Deal> deals_;
    Vector harm_;
    Vector cap_blur_;
    // For each limit.
    Vector price_;
    Vector charge_;    // The same, but a part's is what it adds to its RRH's.
    Vector fullness_;  // From 0 where its toll sets its price, to 1 where its room does.
    Vector damping_;
    Vector last_step_;
    Vector mismatch_;
    Vector sums_;
};

}  // namespace cranopt
