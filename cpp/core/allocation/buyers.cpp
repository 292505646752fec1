#include "core/allocation/buyers.hpp"

#include "core/allocation/tuning.hpp"
#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

// Of a limit: what a full one still offers, so that every price is finite.
constexpr double kLeastRoom = 1e-12;
// Of an RRH: a share that is too small to be priced.
constexpr double kLeastShared = 1e-7;

std::vector<Index> bidders(const Bids& bids) {
    return indices_where(bids.least.size(),
                         [&](Index j) { return bids.least[j] > 0 || bids.weight[j] > 0; });
}

}  // namespace

std::pair<double, double> Buyers::Row::rise(double wanted, double blur) const {
    const Excess over(wanted, least, blur);
    if (range == kInfinity) return {over.value, over.slope};
    const Excess cut(over.value, range, blur);
    const double per_larger = 1 / (range + cut.value);
    const double free = std::max(1 - over.value * cut.slope * per_larger, 0.0);
    return {over.value * range * per_larger, over.slope * range * per_larger * free};
}

Buyers::Buyers(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
               Context& context)
    : problem_(problem),
      context_(context),
      from_base_(base != nullptr),
      leakage_(problem.gains(), bidders(bids)),
      widest_(Tuning::kPool),
      base_(from_base_ ? *base : Vector(problem.gains().stride())) {
    for (const Radio& radio : problem.model.radios) uncapped_.push_back(radio.law.uncapped());
    const std::vector<Index> ues = bidders(bids);
    rows_.reserve(ues.size());
    for (const Index j : ues) {
        rows_.push_back({j, 0, bids.least[j], bids.most[j] - bids.least[j], bids.weight[j]});
        if (bids.weight[j] > 0) least_weight_ = std::min(least_weight_, bids.weight[j]);
        widest_ = std::max(widest_, links.of(j).size());
    }
    if (least_weight_ == kInfinity) least_weight_ = 1;
    size_t deepest = 1;
    for (Index i = 0; i < problem.rrhs(); ++i)
        deepest = std::max(deepest, problem.limits().of(i).size());
    widest_ *= deepest + (slices() ? 2 : 0);
    counted_.resize(widest_ * ues.size());
    ends_.resize(ues.size());
    for (Vector* each : {&signal_, &unit_, &added_noise_, &noise_, &sinr_, &share_, &slope_})
        each->assign(ues.size(), 1.0);
    context.run_ranges(ues.size(), 4 * leakage_.entries(), [&](size_t first, size_t last) {
        for (size_t r = first; r < last; ++r) link(r, links.of(ues[r]));
    });
    measure_limits();
    parts_.resize(
        std::clamp<size_t>(leakage_.entries() / allocation_tuning.market.part_entries, 1, 8));
}

void Buyers::measure_limits() {
    const Limits& limits = problem_.limits();
    money_.assign(std::min(limits.size(), slices().first_whole()), least_weight_);
    Vector carried(money_.size());
    for (size_t r = 0; r < rows_.size(); ++r) {
        const Row& row = rows_[r];
        for (const Index k : counted(r)) {
            money_[k] += row.weight / ends_[r].serving;
            if (from_base_) carried[k] += row.least * (limits.by_rate(k) ? 1 : row.least_share());
        }
    }
    kept_.resize(money_.size());
    owed_.resize(money_.size());
    for (size_t k = 0; k < money_.size(); ++k) {
        const double limit = problem_.limit[k];
        const double room = limit - (k < limits.by_share() ? limits.sum(k, base_) : carried[k]);
        least_room_ = std::min(least_room_, std::max(room > 0 ? room / limit : 0, kLeastRoom));
        room_.push_back(std::max({room, kLeastRoom * limit, 1e-40}));
        if (k < slices().first_part()) continue;
        const double whole = problem_.limit[slices().rrh_of(k)];
        kept_[k] = std::max(slices().dedicated[k] * whole - carried[k], 0.0);
        owed_[k] = std::max(slices().least[k] * whole - carried[k], 0.0);
    }
    for (Index i = 0; slices() && i < limits.rrhs(); ++i) measure_parts(i);
}

// No part can have what is kept for the others. Where nothing is left to share, those caps say all.
void Buyers::measure_parts(Index rrh) {
    const Index first = slices().first_part(rrh);
    const Index last = slices().first_part(rrh + 1);
    const double whole = problem_.limit[rrh];
    double shared = room_[rrh];
    for (Index k = first; k < last; ++k) shared -= kept_[k];
    const bool none = shared < kLeastShared * whole && shared < room_[rrh];
    if (none) shared /= static_cast<double>(slices().per_rrh());
    for (Index k = first; k < last; ++k) {
        room_[k] = std::min(room_[k], std::max(kept_[k] + shared, kLeastRoom * whole));
        least_room_ = std::min(least_room_, room_[k] / whole);
        owed_[k] = std::min(owed_[k], room_[k]);
        if (owed_[k] < kLeastShared * whole) owed_[k] = 0;
        if (none || kept_[k] < kLeastShared * whole) kept_[k] = 0;
        // Two limits that say the same would leave their prices open.
        if (room_[k] >= room_[rrh] * (1 - kLeastShared)) room_[k] = 2 * room_[rrh];
    }
}

double Buyers::idle(Index rrh, const double* bought) const {
    double sum = 0;
    for (Index k = slices().first_part(rrh); k < slices().first_part(rrh + 1); ++k)
        sum += std::max(kept_[k] - bought[k], 0.0);
    return sum;
}

void Buyers::link(size_t r, Indices serving) {
    const Gains& gains = problem_.gains();
    Row& row = rows_[r];
    Index* counted = &counted_[r * widest_];
    Index size = 0;
    const auto add = [&](Index k) { counted[size++] = k; };
    std::ranges::for_each(serving, add);
    ends_[r].serving = size;
    for (const Index i : serving) {
        for (const Index k : problem_.limits().rows_of(i)) {
            if (!problem_.limits().by_rate(k)) add(k);
        }
        if (slices()) add(slices().part(i, row.ue));
    }
    ends_[r].by_share = size;
    for (const Index i : serving) problem_.for_each_meter(i, row.ue, add);
    if (slices() && slices().total(row.ue) != kNone) add(slices().total(row.ue));
    ends_[r].all = size;

    row.carrier = gains.carrier(serving);
    const Radio& radio = problem_.model.radios[row.carrier];
    signal_[r] = std::max(gains.signal(serving, row.ue), kLeastSignal);
    leakage_.link(r, problem_, row.ue, serving);
    if (radio.full_load) {
        row.base_noise = problem_.noise(base_.data(), row.ue, row.carrier, serving);
    } else {
        if (from_base_) leakage_.receive(base_.data(), r, r + 1, added_noise_.data());
        row.base_noise = 1 + (from_base_ ? added_noise_[r] : 0);
    }
    unit_[r] = 1 / problem_.model.rate_factor_of(row.ue);
    const auto cost = uncapped_[row.carrier].unit_cost(signal_[r] / row.base_noise);
    row.base_share = unit_[r] * cost.share;
    row.base_slope = row.base_share * cost.elasticity / row.base_noise;
    row.to_cap = unit_[r] * radio.law.least_share - row.base_share;
}

void Buyers::listen(const double* load, size_t first, size_t last) {
    leakage_.receive(load, first, last, added_noise_.data());
    for (size_t r = first; r < last; ++r) noise_[r] = rows_[r].base_noise + added_noise_[r];
    for (size_t end = first; first < last; first = end) {
        while (end < last && rows_[end].carrier == rows_[first].carrier) ++end;
        kernels().shares(uncapped_[rows_[first].carrier], &signal_[first], &noise_[first],
                         &unit_[first], end - first, &sinr_[first], &share_[first], &slope_[first]);
    }
}

double Buyers::bend(size_t r) const {
    const double elastic = slope_[r] * noise_[r] / share_[r];
    return slope_[r] * uncapped_[rows_[r].carrier].bend(sinr_[r], elastic) / noise_[r];
}

double Buyers::offer(size_t r, double rise, double wanted, const double* bought) const {
    const Row& row = rows_[r];
    if (row.weight == 0) return 0;
    if (wanted >= row.least + row.range) return row.range;
    double part = 1;
    for (const Index k : counted(r)) part = std::min(part, room_[k] / bought[k]);
    return part * rise;
}

}  // namespace cranopt
