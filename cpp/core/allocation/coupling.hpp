// The linear system of a step towards fair rates, once each UE's own unknowns are eliminated.
#pragma once

#include "core/allocation/buyers.hpp"
#include "core/allocation/rebate.hpp"
#include "core/numerics/incomplete_lu.hpp"

namespace cranopt {

// How a UE answers changes in its noise, in the price of its share, and in that of its rate. The
// matrix is symmetric: its harm answers each price as what it buys there answers the noise.
struct Response {
    double share_by_noise = 0;
    double rate_by_noise = 0;
    double harm_by_noise = 0;
    double share_by_share = 0;
    double share_by_rate = 0;
    double rate_by_rate = 0;
};

// The unknowns are the changes of the loads, `Gains::stride` of them, and then of the prices,
// padded too. With the changes of what is bought and of the tolls, the equations are
//
//     load - bought = side                                    for each RRH
//     slack * (price - toll) - rent * bought = side           for each limit
//
// where a limit's rent is its price less any toll. A rebate ties a part's equation to its RRH's.
class Coupling {
  public:
    explicit Coupling(Buyers& buyers);

    size_t size() const { return sums_.size(); }

    // For each limit, at the point that the step starts from.
    struct Point {
        Values price;
        Values rent;
        Values slack;
        Values bought;
        std::span<const Rebate> rebates;  // In the order of their parts.
    };
    std::vector<Response> responses;  // For each row of the buyers.
    bool fine = false;                // Whether even a large system is solved to its last digits.

    // Replaces the sides with the step.
    void solve(const Point& at, Vector& sides);
    // The changes of the tolls and of what is bought along a step, in the places of the unknowns.
    const Vector& follow(const Vector& step);
    // The change of each row's noise along the last step that was followed.
    const Vector& noise() const { return noise_; }

  private:
    void find_neighbours();
    void gather_interference();
    void factor(const Point& at);

    Buyers& buyers_;
    size_t stride_;
    Vector sums_;
    Vector noise_;
    Vector harm_;
    // For each unknown: its usual size, and the factor that brings its equation to about 1.
    Vector unit_;
    Vector per_side_;
    Vector of_price_;   // For each limit, the scaled equation's factor on the price...
    Vector of_bought_;  // ...and on what is bought.
    Links members_;     // `of(k)` lists the rows that limit k counts.
    // The derivatives of what each limit sells by the loads that its rows hear; and transposed.
    Links heard_;
    Vector by_load_;
    Links hearers_;
    std::vector<size_t> place_;  // In `heard_`, of each entry of `hearers_`.
    IncompleteLu factors_;
};

}  // namespace cranopt
