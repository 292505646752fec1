// Fair rates to any number of digits, by a primal-dual interior-point method.
//
// The conditions are those of market.hpp. Each "greater of two" is a pair of an amount and its
// price, of which one must be 0. Their product is held at a small part of some weight, the gap,
// which Newton's steps bring down.
#pragma once

#include <array>
#include <optional>

#include "core/allocation/coupling.hpp"
#include "core/allocation/rebate.hpp"

namespace cranopt {

// Holds a reference to the buyers, which need a base.
class Clearing {
  public:
    explicit Clearing(Buyers& buyers);

    // Goes from a market's prices, which are off by `mismatch`, until the rates are right to about
    // `tolerance`. Returns false if it loses its way. At the deadline, the last step stands.
    bool run(const Quote& quote, double mismatch, double tolerance);
    // Takes prices so high that all that is bought fits, and every UE has something. If it is
    // `exact`, each rent makes up all that its price has over its toll.
    void start_safe(bool exact);

    double gap() const { return gap_; }
    Purchase purchase() const;

  private:
    // A UE's pairs: its rate with its worth, whose product is its weight; its distances from its
    // least and its most; and how far its share lies over that at the cap, and over the curve.
    enum Kind : std::uint8_t { kRate, kLeast, kMost, kCap, kCurve, kKinds };
    struct Buyer {
        std::array<Pair, kKinds> pair;
        double rise = 0;
        double cost = 0;
        double weight = 0;  // For its pairs at the cap; 0 if it cannot cross the cap.
    };
    // A buyer's part in a step.
    struct Plan {
        double price = 0;  // Of a unit share.
        double share = 0;  // Of a unit rate.
        double slope = 0;  // Of the curve.
        // How far the products, and the two amounts that follow from others, are off.
        std::array<double, kKinds> miss = {};
        double off_most = 0;
        double off_curve = 0;
        // The changes of its rise, and of what its share has more than the least, if its noise and
        // prices stay. The second also takes `passed` of a change of the curve, and falls as a
        // share is worth more.
        double rise = 0;
        double more = 0;
        double passed = 0;
        double more_by_worth = 0;
    };
    using Step = std::array<Pair, kKinds>;

    // These are in clearing_start.cpp.
    void start_near(const Quote& quote, double mismatch);
    void start_pair(size_t limit, double rebate);
    void start_rebates(bool safe);
    void centre(double gap);
    void centre(size_t row, double gap, double* sums);

    bool follow_path(double tolerance, double care);
    void sell(size_t row, double share, double rate, double* sums) const;
    void plan(size_t row, double gap, double* sums);
    Step step_of(size_t row, const Vector& step);
    Vector direction(double gap, std::vector<Pair>& of_limits);
    double step_towards(double gap, size_t outliers);
    double toll(size_t limit) const { return limit < rrhs_ ? sums_[limit] : 0; }
    // A part's entry among prices is what it adds to its RRH's. This is the sum.
    double own_price(size_t limit, const double* price) const {
        return price[limit] + (limit < buyers_.plain() ? 0 : price[buyers_.slices().rrh_of(limit)]);
    }
    double bound(const Rebate& each) const {
        return each.bound_at(rent_[each.rrh], price_[each.rrh]);
    }
    Vector idle_shares() const;
    double bought(size_t limit) const { return sums_[stride_ + limit] + kNextToNothing; }

    Buyers& buyers_;
    Coupling coupling_;
    size_t rrhs_;
    size_t stride_;
    double gap_ = 1;
    std::optional<Purchase> settled_;  // The last point that rounding had not yet spoilt.
    // The largest relative changes of a rate and of a cost in the last step.
    double moved_ = 0;
    double repriced_ = 0;
    Vector load_;  // Over the base.
    // For each limit. Its pair is its slack and its rent, which is its price less any toll.
    Vector price_, rent_, slack_, weight_;
    std::vector<Rebate> rebates_;
    // For each row.
    std::vector<Buyer> state_;
    std::vector<Plan> plans_;
    std::vector<Step> steps_;
    Vector harm_;
    Vector sums_;  // The tolls, what is bought, and what the plans add to that.
};

}  // namespace cranopt
