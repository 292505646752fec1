#include "core/allocation/market.hpp"

#include <tuple>

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.market;

}  // namespace

Market::Market(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
               Context& context)
    : Buyers(problem, links, bids, base, context),
      longest_step(kTuned.longest_step),
      from_base_(base != nullptr),
      all_or_nothing_(bids.all_or_nothing),
      load_(problem.gains().stride()),
      deals_(rows().size()),
      harm_(rows().size()),
      cap_blur_(rows().size(), kTuned.blur),
      price_(money()),
      fullness_(price_.size()),
      damping_(price_.size(), kTuned.first_damping),
      last_step_(price_.size()),
      mismatch_(price_.size()),
      sums_(wish(price_.size())) {
    for (size_t k = 0; k < price_.size(); ++k) price_[k] /= room()[k];
    for (size_t k = plain(); k < price_.size(); ++k)
        price_[k] = std::max(price_[k], price_[slices().rrh_of(k)]);
    for (size_t i = 0; i < problem.rrhs(); ++i) load_[i] = room()[i] / 2;
    // A UE at the rate cap must not seem to fill a tiny room.
    const double width = std::sqrt(kTuned.blur);
    for (size_t r = 0; r < rows().size(); ++r) {
        for (const Index k : by_share(r)) cap_blur_[r] = std::min(cap_blur_[r], width * room()[k]);
    }
}

void Market::start_from(const Quote& quote) {
    for (size_t k = 0; k < std::min(quote.price.size(), price_.size()); ++k) {
        if (k >= plain()) price_[k] = price_[slices().rrh_of(k)];
        if (!(quote.price[k] > 0)) continue;
        price_[k] = quote.price[k];
        if (k < problem().rrhs())
            load_[k] = std::clamp(quote.load[k] - base()[k], 1e-3 * room()[k], room()[k]);
    }
}

Quote Market::quote() const {
    Quote now{load_, price_};
    for (size_t i = 0; i < load_.size(); ++i) now.load[i] += base()[i];
    return now;
}

// The rate that a UE would buy without bounds.
double Market::wanted(size_t r) const {
    const Row& row = rows()[r];
    const double rate = row.weight / deals_[r].cost;
    if (!all_or_nothing_) return rate;
    const double part = std::clamp(rate / row.range, 1e-20, 1e20);
    return row.range * (part * part) * (part * part);
}

void Market::buy(size_t r, double* sums) {
    const Row& row = rows()[r];
    Deal& deal = deals_[r];
    const Excess more(added_share(r), row.to_cap, cap_blur_[r]);
    deal.share = row.least_share() + more.value;
    deal.slope = more.slope * slope(r);
    const double price = price_of(by_share(r), charge_.data());
    deal.cost = price * deal.share + price_of(by_rate(r), price_.data());
    double less = 0;  // How its rate falls with its log cost.
    if (row.weight > 0) {
        const double rate = wanted(r);
        std::tie(deal.rise, less) = row.rise(rate, kTuned.blur);
        less *= (all_or_nothing_ ? 4 : 1) * rate;
    }
    const double rate = row.least + deal.rise;
    const double load =
        from_base_ ? deal.rise * deal.share + row.least * more.value : rate * deal.share;
    for (const Index k : by_share(r)) {
        sums[bought(k)] += load;
        if (k < plain()) {
            // A slice that has a price of its own does not answer its RRH's.
            const bool own =
                k < problem().rrhs() && slices() && charge_[slices().part(k, row.ue)] != 0;
            if (!own) sums[fall(k)] += less * deal.share;
        } else if (row.weight > 0) {
            // In CoMP, a part's price is only some of the cost.
            const double own = price_[k] * deal.share / deal.cost;
            const double at_least = row.weight / (deal.cost * std::max(1 - own, 1e-9));
            sums[fall(k)] += less * deal.share * own;
            sums[wish(k)] +=
                std::max(std::min(at_least - row.least, row.range) - deal.rise, 0.0) * deal.share;
        }
    }
    for (const Index k : by_rate(r)) {
        sums[bought(k)] += from_base_ ? deal.rise : rate;
        sums[fall(k)] += less;
    }
    harm_[r] = rate * price * deal.slope;
}

// What a floor lifts a part to. Where its UEs cannot use all of it, any low price would do, and the
// highest is sought.
double Market::target(size_t part) const {
    return std::min(floor(part),
                    (1 - kTuned.tolerance) * (sums_[bought(part)] + sums_[wish(part)]));
}

double Market::least_price(size_t part) const {
    const Index rrh = slices().rrh_of(part);
    const double least = kTuned.least_slice_price * price_[rrh];
    return owed(part) > 0 ? least : std::max(sums_[rrh], least);
}

double Market::part_mismatch(size_t k) const {
    const double amount = sums_[bought(k)] + kNextToNothing;
    const double common = price_[slices().rrh_of(k)];
    if (price_[k] == common && amount <= room()[k] && amount >= target(k)) return 0;
    const double lifts = std::max(amount / target(k), least_price(k) / price_[k]);
    return std::log(std::max(amount / room()[k], std::min(common / price_[k], lifts)));
}

double Market::trade() {
    charge_ = price_;
    for (size_t k = plain(); k < price_.size(); ++k) charge_[k] -= price_[slices().rrh_of(k)];
    add_up(sums_, harm_, [&](size_t first, size_t last, double* sums) {
        listen(load_.data(), first, last);
        for (size_t r = first; r < last; ++r) buy(r, sums);
    });
    largest_ = 0;
    for (size_t k = 0; k < plain(); ++k) {
        double amount = sums_[bought(k)] += kNextToNothing;
        // A price must stay above 0, also where there is no toll.
        double least = kTuned.blur * least_weight() / room()[k];
        if (k < problem().rrhs()) {
            least = sums_[k] += least;
            largest_ = std::max(largest_, std::abs(std::log(amount / load_[k])));
            if (slices()) amount += idle(static_cast<Index>(k), &sums_[bought(0)]);
        }
        // The greater of these must be 0.
        const double toll = std::log(least / price_[k]);
        const double use = std::log(amount / room()[k]);
        const double apart = std::abs(toll - use);
        const double root = std::sqrt(apart * apart + 4 * kTuned.blur);
        const double rounding = 2 * kTuned.blur / (root + apart);
        mismatch_[k] = std::max(toll, use) + rounding;
        fullness_[k] = use > toll ? 1 - rounding / root : rounding / root;
        largest_ =
            std::isnan(mismatch_[k]) ? kInfinity : std::max(largest_, std::abs(mismatch_[k]));
    }
    for (size_t k = plain(); k < price_.size(); ++k) {
        mismatch_[k] = part_mismatch(k);
        sums_[bought(k)] += kNextToNothing;
        // What matters of a small share is its part of the band.
        const double size =
            std::max(sums_[bought(k)], target(k)) / problem().limit[slices().rrh_of(k)];
        largest_ =
            std::max(largest_, std::abs(mismatch_[k]) * std::min(size / kTuned.large_share, 1.0));
    }
    return largest_;
}

double Market::step_for(size_t k, double mismatch, double fullness) {
    // A price that swings is damped, and one that creeps is let go.
    const bool swings = mismatch * last_step_[k] < 0;
    damping_[k] = std::clamp(damping_[k] * (swings ? kTuned.damping_rise : kTuned.damping_fall),
                             kTuned.least_damping, kTuned.most_damping);
    const double stiffness = std::lerp(1.0, elasticity(k), fullness) + damping_[k];
    return last_step_[k] = std::clamp(mismatch / stiffness, -longest_step, longest_step);
}

// After its RRH. A price that is held by neither share follows the RRH's at once.
void Market::reprice_part(size_t k) {
    const double amount = sums_[bought(k)];
    const double common = price_[slices().rrh_of(k)];
    const auto aim_at = [&](double share) {
        return price_[k] * std::exp(step_for(k, std::log(amount / share), 1));
    };
    if (amount > room()[k] || (charge_[k] > 0 && amount >= target(k))) {
        price_[k] = std::clamp(aim_at(room()[k]), common, 1e60);
    } else if (amount < target(k) || (charge_[k] < 0 && floor(k) > 0)) {
        price_[k] = std::min(std::max(aim_at(target(k)), least_price(k)), common);
    } else {
        price_[k] = common;
    }
}

void Market::reprice() {
    for (size_t k = 0; k < plain(); ++k) {
        const double step = step_for(k, mismatch_[k], fullness_[k]);
        price_[k] = std::min(price_[k] * std::exp(step), 1e60);
        if (k < problem().rrhs()) {
            const double less = std::clamp(elasticity(k) * step, -1.0, kTuned.longest_step);
            load_[k] = std::min(sums_[bought(k)] * std::exp(-less), room()[k]);
        }
    }
    for (size_t k = plain(); k < price_.size(); ++k) reprice_part(k);
}

bool Market::sweep(size_t count, double tolerance) {
    Quote best;
    double least = kInfinity;
    double error = trade();
    bool in_time = true;
    size_t stalls = 0;
    for (size_t k = 0; error > tolerance && k < count; ++k) {
        in_time = k < kTuned.least_sweeps || !context().expired();
        if (!in_time) break;
        context().poll();
        if (error < least) {
            least = error;
            best = {load_, price_};
            stalls = 0;
        } else if (++stalls == (slices() ? kTuned.slice_stalls : kTuned.stalls)) {
            break;
        }
        reprice();
        error = trade();
    }
    // Where prices swing, the last are seldom the best.
    if (least < error) {
        load_ = std::move(best.load);
        price_ = std::move(best.price);
        trade();
    }
    return in_time;
}

double Market::idle_discount() const {
    double largest = 0;
    for (size_t i = 0; i < problem().rrhs(); ++i) {
        if (sums_[bought(i)] <= kNextToNothing) largest = std::max(largest, mismatch_[i]);
    }
    return largest;
}

double Market::price_for(size_t r, Index rrh) const {
    const Row& row = rows()[r];
    const Gains& gains = problem().gains();
    if (std::ranges::binary_search(serving(r), rrh) || gains.carrier(rrh) != row.carrier ||
        problem().radio(rrh).full_load)
        return price_[rrh];
    const double own = harm_[r] * gains.power(gains.entry(rrh, row.ue)) / sums_[rrh];
    return price_[rrh] * std::max(1 - (1 - fullness_[rrh]) * own, 1e-9);
}

double Market::slice_factor(size_t r, Index rrh, double rate) const {
    if (!slices()) return 1;
    const Row& row = rows()[r];
    const Index k = slices().part(rrh, row.ue);
    const double price = target(k) < floor(k) ? least_price(k) : price_[k];
    double factor = std::max(price / price_[rrh], kTuned.least_slice_factor);
    if (std::ranges::binary_search(serving(r), rrh)) return factor;
    const double then = sums_[bought(k)] + rate * deals_[r].share;
    const double at_most = then + std::max(row.least + row.range - rate, 0.0) * deals_[r].share;
    const double alone =
        row.weight / price_[rrh];  // The share that it would buy at the RRH's price.
    if (factor < 1 && at_most > floor(k))
        factor = std::clamp(std::max(1 - floor(k) / then, alone / (floor(k) + kNextToNothing)),
                            factor, 1.0);
    if (at_most <= room()[k]) return factor;
    return std::max({factor, factor * then / room()[k], alone / room()[k]});
}

Purchase Market::purchase() const {
    Purchase found{quote(), Vector(rows().size())};
    for (size_t r = 0; r < rows().size(); ++r)
        found.rise[r] = offer(r, deals_[r].rise, wanted(r), &sums_[bought(0)]);
    return found;
}

}  // namespace cranopt
