#include "core/allocation/coupling.hpp"

#include "core/allocation/tuning.hpp"
#include "core/numerics/gmres.hpp"
#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.clearing;

}  // namespace

Coupling::Coupling(Buyers& buyers)
    : responses(buyers.rows().size()),
      buyers_(buyers),
      stride_(buyers.base().size()),
      sums_(stride_ + round_up(buyers.room().size(), kLanes)),
      noise_(responses.size()),
      harm_(responses.size()),
      unit_(size()),
      per_side_(size()),
      of_price_(buyers.room().size()),
      of_bought_(of_price_.size()) {
    Links counted(of_price_.size());
    for (size_t r = 0; r < responses.size(); ++r) {
        for (const Index k : buyers.counted(r)) counted.add(k);
        counted.close();
    }
    members_ = counted.transposed();
}

const Vector& Coupling::follow(const Vector& step) {
    const double* price = &step[stride_];
    buyers_.add_up(sums_, harm_, [&](size_t first, size_t last, double* sums) {
        buyers_.leakage().receive(step.data(), first, last, noise_.data());
        for (size_t r = first; r < last; ++r) {
            const Response& own = responses[r];
            const double of_share = Buyers::price_of(buyers_.by_share(r), price);
            const double of_rate = Buyers::price_of(buyers_.by_rate(r), price);
            const auto answer = [&](double by_noise, double by_share, double by_rate) {
                return by_noise * noise_[r] + by_share * of_share + by_rate * of_rate;
            };
            for (const Index k : buyers_.by_share(r))
                sums[stride_ + k] +=
                    answer(own.share_by_noise, own.share_by_share, own.share_by_rate);
            for (const Index k : buyers_.by_rate(r))
                sums[stride_ + k] += answer(own.rate_by_noise, own.share_by_rate, own.rate_by_rate);
            harm_[r] = answer(own.harm_by_noise, own.share_by_noise, own.rate_by_noise);
        }
    });
    return sums_;
}

void Coupling::find_neighbours() {
    const size_t rrhs = buyers_.problem().rrhs();
    heard_ = Links(rrhs);
    std::vector<Index> seen(stride_, kNone);
    // The parts of slices are many, and each hears little.
    for (Index k = 0; k < std::min(members_.ues(), buyers_.slices().first_part()); ++k) {
        for (const Index r : members_.of(k)) {
            buyers_.leakage().for_each(r, [&](Index i, double power) {
                if (power > 0 && std::exchange(seen[i], k) != k) heard_.add(i);
            });
        }
        heard_.close();
    }
    hearers_ = heard_.transposed();
    std::vector<size_t> next = hearers_.start;
    place_.resize(heard_.size());
    for (size_t e = 0; e < heard_.size(); ++e) place_[next[heard_.rrh[e]]++] = e;
    by_load_.resize(heard_.size());
}

void Coupling::gather_interference() {
    const Limits& limits = buyers_.problem().limits();
    Vector sum(stride_);
    for (size_t k = 0; k < heard_.ues(); ++k) {
        for (const Index r : members_.of(k)) {
            harm_[r] = limits.by_rate(k) ? responses[r].rate_by_noise : responses[r].share_by_noise;
            buyers_.leakage().spread(harm_.data(), r, r + 1, sum.data());
        }
        for (size_t e = heard_.start[k]; e < heard_.start[k + 1]; ++e)
            by_load_[e] = std::exchange(sum[heard_.rrh[e]], 0.0);
    }
}

// Of the scaled equations. How the harm answers the noise is left out, as it would take the square
// of each row's gains. So is all interference, until that proves to matter.
void Coupling::factor(const Point& at) {
    const Limits& limits = buyers_.problem().limits();
    const size_t rrhs = limits.rrhs();
    const auto add = [&](size_t unknown, double value) {
        const double scaled = value * unit_[unknown];
        if (std::abs(scaled) > kTuned.drop) factors_.add(unknown, scaled);
    };
    const auto add_bought = [&](size_t k, double times) {
        const bool by_rate = limits.by_rate(k);
        for (const Index r : members_.of(k)) {
            const Response& own = responses[r];
            for (const Index other : buyers_.counted(r)) {
                const double value = by_rate != limits.by_rate(other) ? own.share_by_rate
                                     : by_rate                        ? own.rate_by_rate
                                                                      : own.share_by_share;
                factors_.add(stride_ + other, times * value * unit_[stride_ + other]);
            }
        }
        for (size_t e = 0; k < heard_.ues() && e < heard_.of(k).size(); ++e)
            add(heard_.of(k)[e], times * by_load_[heard_.start[k] + e]);
    };
    gather_interference();
    factors_.reset(stride_ + of_price_.size(), kTuned.drop);
    for (size_t i = 0; i < stride_; ++i) {
        factors_.add(i, 1);
        if (i < rrhs) add_bought(i, -per_side_[i]);
        factors_.close(kTuned.least_pivot);
    }
    auto of_rrh = at.rebates.begin();
    auto of_part = at.rebates.begin();
    for (size_t k = 0; k < of_price_.size(); ++k) {
        for (; of_rrh != at.rebates.end() && of_rrh->rrh == k; ++of_rrh) {
            if (of_rrh->counted) add_bought(of_rrh->part, of_bought_[k] * of_rrh->follows);
        }
        if (of_part != at.rebates.end() && of_part->part == k) {
            const Index i = of_part->rrh;
            // The rent of an RRH that has room does not follow its price.
            const double full = of_part->counted ? of_bought_[i] * at.bought[i] : 1;
            add(stride_ + i, of_price_[k] * of_part->follows * full);
            ++of_part;
        }
        factors_.add(stride_ + k, of_price_[k] * unit_[stride_ + k]);
        add_bought(k, -of_bought_[k]);
        for (size_t e = 0; k < hearers_.ues() && e < hearers_.of(k).size(); ++e)
            add(stride_ + hearers_.of(k)[e],
                -of_price_[k] * by_load_[place_[hearers_.start[k] + e]]);
        factors_.close(kTuned.least_pivot);
    }
}

void Coupling::solve(const Point& at, Vector& sides) {
    const size_t rrhs = buyers_.problem().rrhs();
    for (size_t k = 0; k < at.price.size(); ++k) {
        const double per_side = 1 / (at.slack[k] * at.price[k] + at.rent[k] * at.bought[k]);
        unit_[stride_ + k] = at.price[k];
        per_side_[stride_ + k] = per_side;
        of_price_[k] = at.slack[k] * per_side;
        of_bought_[k] = at.rent[k] * per_side;
        if (k >= rrhs) continue;
        unit_[k] = at.bought[k];
        per_side_[k] = 1 / at.bought[k];
    }
    factor(at);
    const auto step_for = [&](Vector scaled) {
        factors_.solve(scaled);
        for (size_t k = 0; k < size(); ++k) scaled[k] *= unit_[k];
        return scaled;
    };
    size_t products = 0;
    const auto apply = [&](const Vector& in, Vector& out) {
        ++products;
        const Vector step = step_for(in);
        const Vector& change = follow(step);
        out = in;
        for (size_t k = 0; k < at.price.size(); ++k) {
            const double bought = change[stride_ + k];
            const double rent = step[stride_ + k] - (k < rrhs ? change[k] : 0);
            out[stride_ + k] -= of_price_[k] * rent - of_bought_[k] * bought;
            if (k < rrhs) out[k] -= per_side_[k] * (step[k] - bought);
        }
        for (const Rebate& each : at.rebates) {
            const double price = step[stride_ + each.rrh];
            const double bound = each.bound_at(price - change[each.rrh], price);
            out[stride_ + each.part] -= of_price_[each.part] * each.follows * bound;
            if (each.counted)
                out[stride_ + each.rrh] -=
                    of_bought_[each.rrh] * each.follows * change[stride_ + each.part];
        }
    };
    for (size_t k = 0; k < size(); ++k) sides[k] *= per_side_[k];
    const bool hard = heard_.ues() > 0;
    // A few huge sides must not hide the errors of all the others.
    double all = kNextToNothing;
    double usual = kNextToNothing;
    for (const double side : sides) all += side * side, usual += std::min(side * side, 1.0);
    const double tolerance =
        (hard ? kTuned.hard_solve : kTuned.rough_solve) * std::sqrt(usual / all);
    gmres(apply, sides, fine || size() <= kTuned.few_unknowns ? 1e-9 : tolerance, kTuned.restarts,
          buyers_.context());
    sides = step_for(std::move(sides));
    if (products > kTuned.few_products && !hard) find_neighbours();
}

}  // namespace cranopt
