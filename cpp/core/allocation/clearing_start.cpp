// The points from which the interior-point method sets out.
#include "core/allocation/clearing.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.clearing;

}  // namespace

// Gives a buyer's pairs the right products at the present prices and loads.
void Clearing::centre(size_t r, double gap, double* sums) {
    const Buyers::Row& row = buyers_.rows()[r];
    Buyer& own = state_[r];
    const auto set = [&](Kind kind, double amount, double product) {
        own.pair[kind] = {amount, product / amount};
    };
    const double price = Buyers::price_of(buyers_.by_share(r), price_.data());
    const double added = buyers_.added_share(r);
    own.cost = price * (row.base_share + std::max(row.to_cap, added)) +
               Buyers::price_of(buyers_.by_rate(r), price_.data());
    if (row.weight > 0) {
        own.rise = row.rise(row.weight / own.cost, gap).first;
        set(kRate, row.least + own.rise, row.weight);
        if (row.least > 0) set(kLeast, own.rise, gap * row.weight);
        if (row.range < kInfinity)
            set(kMost, std::max(row.range - own.rise, 1e-3 * gap * row.range), gap * row.weight);
    }
    double worth = (row.least + own.rise) * price;  // Of a unit of its share.
    double more = added;
    if (own.weight > 0) {
        const double width = gap * own.weight / worth;
        const double over = added - row.to_cap;
        const double less =
            width + 2 * width * width / (std::hypot(over, 2 * width) + std::abs(over));
        set(kCap, more = less + std::max(over, 0.0), gap * own.weight);
        set(kCurve, less + std::max(-over, 0.0), gap * own.weight);
        worth = own.pair[kCurve].price;
    } else if (row.to_cap > 0) {
        more = worth = 0;
    }
    sell(r, own.rise * (row.least_share() + more) + row.least * more, own.rise, sums + stride_);
    harm_[r] = worth * buyers_.slope(r);
}

void Clearing::centre(double gap) {
    gap_ = gap;
    buyers_.add_up(sums_, harm_, [&](size_t first, size_t last, double* sums) {
        buyers_.listen(load_.data(), first, last);
        for (size_t r = first; r < last; ++r) centre(r, gap, sums);
    });
}

void Clearing::start_pair(size_t k, double rebate) {
    const double room = buyers_.room()[k];
    const double price = own_price(k, price_.data());
    const double idle =
        k < rrhs_ && buyers_.slices() ? buyers_.idle(static_cast<Index>(k), &sums_[stride_]) : 0;
    weight_[k] = std::max(kTuned.near_weight * buyers_.money()[k], buyers_.least_weight());
    weight_[k] = std::min(weight_[k], price * room);
    const double product = gap_ * weight_[k];
    rent_[k] = std::max(price_[k] - toll(k) + rebate, product / room);
    slack_[k] = std::max(room - bought(k) - idle, product / price);
    if (rent_[k] * room > slack_[k] * price) {
        slack_[k] = product / rent_[k];
    } else {
        rent_[k] = product / slack_[k];
    }
}

// A `safe` start changes no price.
void Clearing::start_rebates(bool safe) {
    for (Rebate& each : rebates_) {
        const Index k = each.part;
        each.weight = kTuned.rebate_weight * weight_[k];
        // The sweeps stop lowering a price once the UEs have all that they can use.
        const double wanted = bought(k) < kTuned.idle_floor * each.floor ? bound(each) : -price_[k];
        each.start(wanted, bound(each), bought(k), gap_ * each.weight);
        if (safe) {
            rent_[k] += each.over.price;
            weight_[k] = slack_[k] * rent_[k] / gap_;
        } else {
            start_pair(k, each.over.price);
            price_[k] = rent_[k] - each.over.price;
        }
    }
}

void Clearing::start_near(const Quote& quote, double mismatch) {
    price_ = quote.price;
    for (size_t k = buyers_.plain(); k < price_.size(); ++k)
        price_[k] -= price_[buyers_.slices().rrh_of(k)];
    for (size_t i = 0; i < rrhs_; ++i) load_[i] = std::max(quote.load[i] - buyers_.base()[i], 0.0);
    centre(std::clamp(kTuned.near_gap * mismatch, allocation_tuning.market.blur,
                      kTuned.most_near_gap));
    for (size_t k = 0; k < price_.size(); ++k) start_pair(k, 0);
    start_rebates(false);
}

// Tolls settle first, and loads then grow from the base. Where that overfills a limit, its rent
// rises and they begin again, since loads that are far too high would take long to fall. No price
// ever falls: the toll of a UE at the rate cap would come and go.
void Clearing::start_safe(bool exact) {
    constexpr double kFits = 0.95;
    const Vector& room = buyers_.room();
    for (size_t k = 0; k < price_.size(); ++k)
        price_[k] = rent_[k] = kTuned.safe_weight * buyers_.money()[k] / room[k];
    std::ranges::fill(load_, 0.0);
    bool loaded = false;
    double most_rise = kInfinity;
    for (size_t sweep = 0;; ++sweep) {
        centre(1);
        double use = 0;
        double off = 0;
        for (size_t k = 0; k < price_.size(); ++k) {
            use = std::max(use, bought(k) / room[k]);
            off = std::max(off, std::log((toll(k) + rent_[k]) / price_[k]));
            if (k < rrhs_ && loaded)
                off = std::max(off, std::abs(std::log(std::min(bought(k), room[k]) / load_[k])));
        }
        if ((loaded && use < kFits && off < kTuned.safe_mismatch) || sweep == kTuned.safe_sweeps)
            break;
        buyers_.context().poll();
        const bool steady = off < 2 * kTuned.safe_mismatch;
        const bool ready = loaded || steady;
        const bool dearer = ready && use > (loaded && steady ? kFits : kTuned.far_over);
        loaded = ready && !dearer;
        for (size_t k = 0; k < price_.size(); ++k) {
            if (dearer)
                rent_[k] *=
                    std::clamp(bought(k) / (kTuned.safe_use * room[k]), 1.0, kTuned.safe_rise);
            price_[k] = std::clamp(toll(k) + rent_[k], price_[k], most_rise * price_[k]);
            if (k < rrhs_) load_[k] = loaded ? std::min(bought(k), room[k]) : 0;
        }
        if (ready) most_rise = kTuned.safe_rise;
    }
    for (size_t k = 0; k < price_.size(); ++k) {
        slack_[k] = std::max(room[k] - bought(k), 0.1 * room[k]);
        if (exact) rent_[k] = std::max(rent_[k], price_[k] - toll(k));
        weight_[k] = slack_[k] * rent_[k] / gap_;
    }
    start_rebates(true);
}

}  // namespace cranopt
