#include "core/allocation/clearing.hpp"

#include <numeric>

#include "core/allocation/tuning.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.clearing;
// Under this gap, rounding can undo a step. Only weights that lie far apart need it.
constexpr double kRoundingGap = 1e-16;

// The part of a step that keeps values positive.
class Stride {
  public:
    void watch(double value, double by) {
        if (-by > kTuned.to_boundary * value) parts_.push_back(kTuned.to_boundary * value / -by);
    }
    double settle(size_t outliers) {
        if (parts_.size() <= outliers) return part_;
        std::ranges::nth_element(parts_, parts_.begin() + static_cast<std::ptrdiff_t>(outliers));
        return part_ = parts_[outliers];
    }
    void take(double& value, double by) const {
        value = std::max(value + part_ * by, (1 - kTuned.to_boundary) * value);
    }

  private:
    Vector parts_;
    double part_ = 1;
};

}  // namespace

Clearing::Clearing(Buyers& buyers)
    : buyers_(buyers),
      coupling_(buyers),
      rrhs_(buyers.problem().rrhs()),
      stride_(buyers.base().size()),
      load_(stride_),
      price_(buyers.room().size()),
      rent_(price_),
      slack_(price_),
      weight_(price_),
      state_(buyers.rows().size()),
      plans_(state_.size()),
      steps_(state_.size()),
      harm_(state_.size()),
      sums_(stride_ + 2 * price_.size()) {
    for (auto k = static_cast<Index>(buyers_.plain()); k < price_.size(); ++k) {
        const double floor = buyers.floor(k);
        if (floor > 0 && buyers.money()[k] > buyers.least_weight())
            rebates_.push_back({k, buyers.slices().rrh_of(k), floor, buyers.owed(k) == 0});
    }
    // Only a UE that the greatest loads take off the rate cap needs its pairs there.
    Vector count(rrhs_, 1.0);
    for (size_t r = 0; r < state_.size(); ++r) ++count[buyers.serving(r)[0]];
    std::copy_n(buyers.room().begin(), rrhs_, load_.begin());
    buyers.listen(load_.data(), 0, state_.size());
    for (size_t r = 0; r < state_.size(); ++r) {
        const Buyers::Row& row = buyers.rows()[r];
        const Index i = buyers.serving(r)[0];
        if (row.to_cap > 0 && buyers.added_share(r) > row.to_cap)
            state_[r].weight =
                kTuned.cap_weight * (row.weight > 0 ? row.weight : buyers.money()[i] / count[i]);
    }
}

void Clearing::sell(size_t r, double share, double rate, double* sums) const {
    for (const Index k : buyers_.by_share(r)) sums[k] += share;
    for (const Index k : buyers_.by_rate(r)) sums[k] += rate;
}

// For each RRH. Without a pair of its own, an idle share is taken as it is.
Vector Clearing::idle_shares() const {
    Vector idle(price_.size());
    if (!buyers_.slices()) return idle;
    Vector amount(sums_.begin() + static_cast<std::ptrdiff_t>(stride_), sums_.end());
    for (const Rebate& each : rebates_) {
        if (!each.counted) continue;
        amount[each.part] = kInfinity;
        idle[each.rrh] += each.idle.amount;
    }
    for (Index i = 0; i < rrhs_; ++i) idle[i] += buyers_.idle(i, amount.data());
    return idle;
}

// Eliminates a buyer's unknowns. Its rise answers its cost, and what its share has `more` than its
// least answers the curve and the worth of a share.
void Clearing::plan(size_t r, double gap, double* sums) {
    const Buyers::Row& row = buyers_.rows()[r];
    Buyer& own = state_[r];
    Plan& plan = plans_[r];
    const auto& [of_rate, least, most, cap, curve] = own.pair;
    const double rate = row.least + own.rise;
    const double added = buyers_.added_share(r);
    const double price = Buyers::price_of(buyers_.by_share(r), price_.data());
    plan = {.price = price, .slope = buyers_.slope(r)};
    double harm =
        0;  // The change of the worth that the curve bears, and its derivative by the curve.
    double harm_by_share = 0;
    double more = row.to_cap > 0 ? 0 : added;
    double worth = row.to_cap > 0 ? 0 : rate * price;
    plan.passed = row.to_cap > 0 ? 0 : 1;
    if (own.weight > 0) {
        more = cap.amount;
        worth = curve.price;
        plan.miss[kCap] = gap * own.weight - cap.product();
        plan.miss[kCurve] = gap * own.weight - curve.product();
        plan.off_curve = more - (added - row.to_cap) - curve.amount;
        const double stiffness = curve.price / curve.amount;
        const double pull = (plan.miss[kCurve] - curve.price * plan.off_curve) / curve.amount;
        plan.more_by_worth = 1 / (stiffness + cap.price / cap.amount);
        plan.passed = stiffness * plan.more_by_worth;
        harm_by_share = plan.passed * cap.price / cap.amount;
        plan.more = plan.more_by_worth *
                    (pull + plan.miss[kCap] / cap.amount - (rate * price - cap.price - worth));
        harm = pull - stiffness * plan.more;
    }
    plan.share = row.least_share() + more;
    own.cost = price * plan.share + Buyers::price_of(buyers_.by_rate(r), price_.data());
    double rise_by_cost = 0;
    if (row.weight > 0) {
        plan.miss[kRate] = row.weight - of_rate.product();
        if (least.price > 0) plan.miss[kLeast] = gap * row.weight - least.product();
        if (most.price > 0) plan.miss[kMost] = gap * row.weight - most.product();
        if (most.price > 0) plan.off_most = row.range - own.rise - most.amount;
        const double per_rate = 1 / rate;
        const double per_least = 1 / least.amount;
        const double per_most = 1 / most.amount;
        const double stiffness =
            of_rate.price * per_rate + least.price * per_least + most.price * per_most;
        rise_by_cost = 1 / std::max(stiffness - price * price * plan.more_by_worth, stiffness / 2);
        const double pull = row.weight * per_rate + least.price + plan.miss[kLeast] * per_least -
                            most.price -
                            (plan.miss[kMost] - most.price * plan.off_most) * per_most - own.cost;
        plan.rise = rise_by_cost * (pull - price * plan.more);
    }
    // What a unit of its rise takes, less the share that it then gives up.
    const double takes = plan.share - rate * price * plan.more_by_worth;
    const double passed = plan.passed * plan.slope;
    const double by_noise = -rise_by_cost * price * passed;
    coupling_.responses[r] = {
        .share_by_noise = takes * by_noise + rate * passed,
        .rate_by_noise = by_noise,
        .harm_by_noise = passed * price * by_noise + harm_by_share * plan.slope * plan.slope +
                         worth * buyers_.bend(r),
        .share_by_share = -rise_by_cost * takes * takes - rate * rate * plan.more_by_worth,
        .share_by_rate = -rise_by_cost * takes,
        .rate_by_rate = -rise_by_cost};
    sell(r, own.rise * plan.share + row.least * more, own.rise, sums + stride_);
    sell(r, takes * plan.rise + rate * plan.more, plan.rise, sums + stride_ + price_.size());
    harm_[r] = (worth + harm) * plan.slope + passed * price * plan.rise;
}

// The changes of a buyer's pairs. That of its rate is that of its rise.
Clearing::Step Clearing::step_of(size_t r, const Vector& step) {
    const Buyer& own = state_[r];
    const Plan& plan = plans_[r];
    const Response& response = coupling_.responses[r];
    const double noise = coupling_.noise()[r];
    const double price = Buyers::price_of(buyers_.by_share(r), &step[stride_]);
    const double fee = Buyers::price_of(buyers_.by_rate(r), &step[stride_]);
    const double rise = plan.rise + response.rate_by_noise * noise +
                        response.share_by_rate * price + response.rate_by_rate * fee;
    if (const Pair& rate = own.pair[kRate]; rate.price > 0) {
        moved_ = std::max(moved_, std::abs(rise) / rate.amount);
        repriced_ = std::max(repriced_,
                             std::abs(plan.share * price + fee) / std::max(own.cost, rate.price));
    }
    const double worth = plan.price * rise + (buyers_.rows()[r].least + own.rise) * price;
    const double added = plan.slope * noise;
    const double more = plan.more + plan.passed * added - plan.more_by_worth * worth;
    const std::array amounts = {rise, rise, plan.off_most - rise, more,
                                more - added + plan.off_curve};
    Step change;
    for (size_t kind = 0; kind < kKinds; ++kind) {
        const Pair& pair = own.pair[kind];
        change[kind] = {0, 0};
        if (pair.price > 0)
            change[kind] = {amounts[kind],
                            (plan.miss[kind] - pair.price * amounts[kind]) / pair.amount};
    }
    return change;
}

// Newton's step for the loads and prices. It also sets those of all pairs.
Vector Clearing::direction(double gap, std::vector<Pair>& of_limits) {
    const size_t limits = price_.size();
    buyers_.add_up(sums_, harm_, [&](size_t first, size_t last, double* sums) {
        buyers_.listen(load_.data(), first, last);
        for (size_t r = first; r < last; ++r) plan(r, gap, sums);
    });
    Vector amount(limits);
    Vector step(coupling_.size());
    const auto planned = [&](size_t k) { return bought(k) + sums_[stride_ + limits + k]; };
    const auto off_rent = [&](size_t k) { return price_[k] - toll(k) - rent_[k]; };
    const auto miss = [&](size_t k) { return gap * weight_[k] - slack_[k] * rent_[k]; };
    Vector off_slack = idle_shares();
    for (size_t k = 0; k < limits; ++k)
        off_slack[k] = buyers_.room()[k] - slack_[k] - planned(k) - off_slack[k];
    // Rebates are eliminated. That softens an RRH's slack, and stiffens a part's rent.
    Vector give(limits);
    Vector rent = rent_;
    Vector off(limits);
    for (size_t k = 0; k < limits; ++k) off[k] = off_rent(k);
    for (Rebate& each : rebates_) {
        each.plan(bound(each), planned(each.part), gap);
        rent[each.part] += slack_[each.part] * each.stiffness;
        off[each.part] += each.over.price + each.shift;
        if (!each.counted) continue;
        off[each.part] += each.follows * off[each.rrh];
        off_slack[each.rrh] -= each.idle_shift;
        give[each.rrh] += each.give;
    }
    Vector slack(limits);
    Vector unit = price_;
    for (size_t k = 0; k < limits; ++k) {
        slack[k] = slack_[k] + rent_[k] * give[k];
        if (k >= buyers_.plain())
            unit[k] = std::max(price_[k], 0.0) + price_[buyers_.slices().rrh_of(k)];
        amount[k] = std::max(bought(k), k < rrhs_ ? load_[k] : 0);
        if (k < rrhs_) step[k] = planned(k) - load_[k];
        step[stride_ + k] = miss(k) - slack[k] * off[k] - rent_[k] * off_slack[k];
    }
    coupling_.solve({unit, rent, slack, amount, rebates_}, step);
    Vector change = coupling_.follow(step);

    // A stiff part's amount follows from its price, for the same reason as below.
    for (const Rebate& each : rebates_) {
        const Index k = each.part;
        const double price_by = step[stride_ + each.rrh];
        const double bound_by = each.bound_at(price_by - change[each.rrh], price_by);
        if (rent[k] * amount[k] > slack_[k] * own_price(k, price_.data()))
            change[stride_ + k] =
                (slack_[k] * (off[k] + step[stride_ + k] + each.follows * bound_by) - miss(k) +
                 rent_[k] * off_slack[k]) /
                rent[k];
        if (each.counted) change[stride_ + each.rrh] -= each.follows * change[stride_ + k];
    }
    for (size_t k = 0; k < limits; ++k) {
        // The smaller of the two follows from their product, which a rough solve then leaves exact.
        Pair& by = of_limits[k];
        if (rent[k] == rent_[k] && rent_[k] * amount[k] > slack[k] * unit[k]) {
            by.price = off[k] + step[stride_ + k] - (k < rrhs_ ? change[k] : 0);
            by.amount = (miss(k) - slack_[k] * by.price) / rent_[k];
        } else {
            by.amount = off_slack[k] - change[stride_ + k];
            by.price = (miss(k) - rent_[k] * by.amount) / slack[k];
            by.amount += give[k] * by.price;
        }
    }
    for (Rebate& each : rebates_) {
        const Index k = each.part;
        const double bound_by = each.bound_at(of_limits[each.rrh].price, step[stride_ + each.rrh]);
        each.follow(change[stride_ + k], bound_by, gap);
        step[stride_ + k] = of_limits[k].price - each.over_by.price - off_rent(k) - each.over.price;
    }
    moved_ = repriced_ = 0;
    for (size_t r = 0; r < state_.size(); ++r) steps_[r] = step_of(r, step);
    return step;
}

// One of Newton's steps. Amounts and prices each go as far as all but a few `outliers` of them stay
// positive, and those stop short. A large network always has some that would hold everyone back.
// Returns the lesser of those two parts of the step, or 0 if there is none.
double Clearing::step_towards(double gap, size_t outliers) {
    std::vector<Pair> of_limits(price_.size());
    const Vector step = direction(gap, of_limits);
    Stride amounts, prices;
    const auto watch = [&](const Pair& pair, const Pair& by) {
        amounts.watch(pair.amount, by.amount);
        prices.watch(pair.price, by.price);
    };
    Vector whole_price(price_.size());
    for (size_t k = 0; k < price_.size(); ++k) {
        whole_price[k] = own_price(k, price_.data());
        watch({slack_[k], rent_[k]}, of_limits[k]);
        prices.watch(whole_price[k], own_price(k, &step[stride_]));
    }
    for (const Rebate& each : rebates_) {
        watch(each.over, each.over_by);
        watch(each.idle, each.idle_by);
    }
    for (size_t r = 0; r < state_.size(); ++r) {
        for (size_t kind = 0; kind < kKinds; ++kind) watch(state_[r].pair[kind], steps_[r][kind]);
    }
    const double part = std::min(amounts.settle(outliers), prices.settle(outliers));
    if (!std::isfinite(std::accumulate(step.begin(), step.end(), 1 / part))) return 0;

    double gaps = 0;
    double count = 0;
    const auto take = [&](double& amount, double& price, const Pair& by, double weight) {
        amounts.take(amount, by.amount);
        prices.take(price, by.price);
        if (weight > 0) gaps += amount * price / weight, ++count;
    };
    for (size_t k = 0; k < price_.size(); ++k) {
        take(slack_[k], rent_[k], of_limits[k], weight_[k]);
        prices.take(whole_price[k], own_price(k, &step[stride_]));
        price_[k] = whole_price[k] - (k < buyers_.plain() ? 0 : price_[buyers_.slices().rrh_of(k)]);
        if (k < rrhs_) amounts.take(load_[k], step[k]);
    }
    for (Rebate& each : rebates_) {
        take(each.over.amount, each.over.price, each.over_by, each.weight);
        take(each.idle.amount, each.idle.price, each.idle_by, each.weight);
    }
    for (size_t r = 0; r < state_.size(); ++r) {
        Buyer& own = state_[r];
        const Buyers::Row& row = buyers_.rows()[r];
        const std::array weights = {0.0, row.weight, row.weight, own.weight, own.weight};
        for (size_t kind = 0; kind < kKinds; ++kind) {
            Pair& pair = own.pair[kind];
            if (pair.price > 0) take(pair.amount, pair.price, steps_[r][kind], weights[kind]);
        }
        amounts.take(own.rise, steps_[r][kRate].amount);
        if (row.weight > 0) own.pair[kRate].amount = row.least + own.rise;
    }
    gap_ = gaps / count;
    return part;
}

// With a `care` of 0, each stride is as long as the last step suggests.
bool Clearing::follow_path(double tolerance, double care) {
    // At a corner, rates are off by about the root of the gap.
    const double heaviest = kTuned.overweight * std::ranges::max(buyers_.money());
    const double last_gap = tolerance * tolerance * buyers_.least_weight() /
                            std::max(std::ranges::max(weight_) / heaviest, 1.0);
    // From here on even the lightest buyer has its rough digits, should the rest be out of reach.
    const double rough_gap =
        std::min(last_gap * std::pow(kTuned.rough_tolerance / tolerance, 2), kRoundingGap);
    const size_t most_steps = care > 0 ? kTuned.careful_steps : kTuned.steps;
    // A price that a rebate has all but cancelled needs more digits than a rough solve has.
    coupling_.fine = care > 0 && !rebates_.empty();
    const auto outliers =
        static_cast<size_t>(care > 0 ? 0 : kTuned.outliers * static_cast<double>(price_.size()));
    double part = 0.5;
    double aim = gap_;
    size_t stalls = 0;
    for (size_t steps = 0; steps < most_steps && part > 0 && stalls < kTuned.most_stalls; ++steps) {
        buyers_.context().poll();
        if (care == 0) {
            const double least =
                std::clamp(std::sqrt(gap_), kTuned.longest_stride, kTuned.long_stride);
            aim = gap_ * std::clamp((1 - part) * (1 - part), least, kTuned.short_stride);
        } else if (part == 1 && moved_ < kTuned.centred) {
            aim *= care;
        }
        part = step_towards(std::max(aim, last_gap / 2), outliers);
        stalls = care == 0 && part < kTuned.stall ? stalls + 1 : 0;
        if (!(part > 0.9 && moved_ < kTuned.last_move * tolerance &&
              repriced_ < kTuned.last_repricing && gap_ < std::max(last_gap, rough_gap)))
            continue;
        settled_.reset();
        if (gap_ < last_gap) return true;
        settled_ = purchase();
    }
    return settled_.has_value();
}

// The problem is convex in the logarithms of loads and rates, but steps are in the amounts
// themselves, which a tiny room needs. So a bold run can stray, and the next is more careful.
bool Clearing::run(const Quote& quote, double mismatch, double tolerance) {
    if (mismatch < kTuned.near) {
        start_near(quote, mismatch);
        if (follow_path(tolerance, 0)) return true;
    }
    return std::ranges::any_of(std::array{0.0, kTuned.care.first, kTuned.care.last},
                               [&](double care) {
                                   start_safe(care > 0);
                                   return follow_path(tolerance, care);
                               });
}

Purchase Clearing::purchase() const {
    if (settled_) return *settled_;
    Purchase found{{load_, price_}, Vector(state_.size())};
    for (size_t i = 0; i < rrhs_; ++i) found.quote.load[i] += buyers_.base()[i];
    for (size_t k = buyers_.plain(); k < price_.size(); ++k)
        found.quote.price[k] = own_price(k, price_.data());
    Vector amount(price_.size());
    for (size_t r = 0; r < state_.size(); ++r) {
        const Buyers::Row& row = buyers_.rows()[r];
        sell(r, state_[r].rise * row.least_share(), state_[r].rise, amount.data());
    }
    for (size_t r = 0; r < state_.size(); ++r) {
        const double wanted = buyers_.rows()[r].weight / state_[r].cost;
        found.rise[r] = buyers_.offer(r, state_[r].rise, wanted, amount.data());
    }
    return found;
}

}  // namespace cranopt
