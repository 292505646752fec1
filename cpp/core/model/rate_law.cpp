#include "core/model/rate_law.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace cranopt {
namespace {

class ScalarLog1p {
  public:
    explicit ScalarLog1p(double x) : x_(x), value_(std::log1p(x)) {}

    double divide(double numerator) const { return numerator / value_; }
    double elasticity() const { return x_ / (1 + x_) / value_; }
    static double if_below(double x, double limit, double below, double otherwise) {
        return x < limit ? below : otherwise;
    }

  private:
    double x_;
    double value_;
};

}  // namespace

RateLaw RateLaw::shannon(double efficiency, double cap, double gap) {
    return {efficiency, cap, 1 / gap, std::numbers::ln2 / efficiency, 1 / cap};
}

double RateLaw::bits(double sinr) const {
    return std::min(efficiency * std::log1p(sinr * over_gap) / std::numbers::ln2, cap);
}

RateLaw RateLaw::uncapped() const {
    return {efficiency, std::numeric_limits<double>::infinity(), over_gap, nats_per_bit, 0};
}

RateLaw RateLaw::times(double factor) const {
    return {efficiency * factor, cap * factor, over_gap, nats_per_bit / factor,
            least_share / factor};
}

UnitCost<double> RateLaw::unit_cost(double sinr) const {
    return unit_cost(ScalarLog1p(sinr * over_gap + kLeastSinr));
}

double RateLaw::share(double rate, double sinr) const { return rate * unit_cost(sinr).share; }

double RateLaw::bend(double sinr, double elasticity) const {
    return 2 * elasticity - 1 - 1 / (1 + sinr * over_gap);
}

}  // namespace cranopt
