// A floor of a slice's part, in the interior-point method of clearing.hpp.
//
// What is bought of the part and what lies idle add up to at least the floor. The price of that is
// a rebate on the RRH's, and has a bound: nothing lies idle until the rebate has reached it.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/allocation/tuning.hpp"

namespace cranopt {

// An amount and its price, of which one must end at 0.
struct Pair {
    double amount = 1;
    double price = 0;  // 0 for a pair that is not needed.

    double product() const { return amount * price; }
};

struct Rebate {
    static constexpr double kRounding = 1e-13;

    Index part;
    Index rrh;
    double floor;
    // Whether the RRH counts what lies idle. Then its rent is the bound, and otherwise its price.
    bool counted;
    double weight = 0;
    Pair over = {};  // How far the sum lies over the floor, and the rebate.
    Pair idle = {};  // What lies idle, and how far the rebate lies under its bound.

    // A step changes the rebate by `shift - stiffness * bought + follows * bound`, in the changes
    // of those two. It changes what lies idle by `idle_shift - follows * bought - give * bound`.
    double shift = 0;
    double stiffness = 0;
    double follows = 0;
    double idle_shift = 0;
    double give = 0;
    double off_bound = 0;
    Pair over_by = {};
    Pair idle_by = {};

    // From the RRH's rent and price. It is linear, so it also turns their changes into its own.
    double bound_at(double rent, double price) const {
        return counted ? rent : (1 - allocation_tuning.market.least_slice_price) * price;
    }

    // As near to `wanted` as pairs with that product allow.
    void start(double wanted, double bound, double bought, double product) {
        const auto least = [&](double amount) {
            return std::min(product / std::max(amount, 0.05 * floor), bound / 2);
        };
        const double under = least(floor - bought);
        over.price = std::max(std::min(wanted, bound - under), least(bought - floor));
        idle.price = std::max(bound - over.price, under);
        over.amount = product / over.price;
        idle.amount = product / idle.price;
    }

    void plan(double bound, double bought, double gap) {
        const double soft = over.amount / over.price;
        const double idle_soft = idle.amount / idle.price;
        // The amounts that the products ask for, if the rebate and its bound stay.
        const double then = gap * weight / over.price;
        off_bound = bound - over.price - idle.price;
        if (std::abs(off_bound) < kRounding * bound) off_bound = 0;
        const double idle_then = gap * weight / idle.price - idle_soft * off_bound;
        stiffness = 1 / (soft + idle_soft);
        follows = idle_soft * stiffness;
        give = soft * follows;
        shift = stiffness * (then - idle_then + floor - bought);
        idle_shift = soft * stiffness * idle_then + follows * (then + floor - bought) - idle.amount;
    }

    // Sets the changes of both pairs. A difference of the two prices would lose the smaller.
    void follow(double bought_by, double bound_by, double gap) {
        const double own = shift - stiffness * bought_by;
        over_by.price = own + follows * bound_by;
        idle_by.price = off_bound - own + stiffness * over.amount / over.price * bound_by;
        for (auto [pair, by] : {std::pair(&over, &over_by), std::pair(&idle, &idle_by)})
            by->amount = (gap * weight - pair->product() - pair->amount * by->price) / pair->price;
    }
};

}  // namespace cranopt
