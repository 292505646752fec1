#include "core/allocation/market.hpp"

#include <cmath>

#include "core/allocation/tuning.hpp"
#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.market;
// Of a limit: what a full RRH still offers, so that every logarithm exists.
constexpr double kLeastRoom = 1e-12;
constexpr double kNextToNothing = 1e-100;
// Rows are taken in blocks, whose gains are still in the cache for the way back.
constexpr size_t kBlock = 64;

// How far x lies over a threshold, blurred, and its derivatives by x. Both are positive. It is 0 at
// x = 0, and keeps its relative precision on the way there.
struct Excess {
    double value;
    double slope = 1;
    double bend = 0;

    Excess(double x, double threshold, double blur) : value(x) {
        if (!(threshold > 0)) return;
        const double over = x - threshold;
        const double product = blur * x * threshold;
        const double root = std::sqrt(over * over + 4 * product);
        value = over > 0 ? (over + root) / 2 : 2 * product / (root - over);
        const double per_root = 1 / root;
        slope = (value + blur * threshold) * per_root;
        bend = 2 * slope * (1 - slope) * per_root;
    }
};

std::vector<Index> bidders(const Bids& bids) {
    return indices_where(bids.least.size(),
                         [&](Index j) { return bids.least[j] > 0 || bids.weight[j] > 0; });
}

}  // namespace

Market::Market(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
               Context& context)
    : longest_step(kTuned.longest_step),
      blur(kTuned.blur),
      problem_(problem),
      context_(context),
      stride_(problem.gains().stride()),
      from_base_(base != nullptr),
      all_or_nothing_(bids.all_or_nothing),
      leakage_(problem.gains(), bidders(bids)),
      base_(from_base_ ? *base : Vector(stride_)) {
    for (const Radio& radio : problem.model.radios) uncapped_.push_back(radio.law.uncapped());
    const std::vector<Index> ues = bidders(bids);
    rows_.reserve(ues.size());
    widest_ = Tuning::kPool;
    for (const Index j : ues) {
        rows_.push_back({j, 0, bids.least[j], bids.most[j] - bids.least[j], bids.weight[j]});
        if (bids.weight[j] > 0) least_weight_ = std::min(least_weight_, bids.weight[j]);
        widest_ = std::max(widest_, links.of(j).size());
    }
    if (least_weight_ == kInfinity) least_weight_ = 1;
    const Limits& limits = problem.limits();
    size_t deepest = 1;
    for (Index i = 0; i < problem.rrhs(); ++i) deepest = std::max(deepest, limits.of(i).size());
    widest_ *= deepest;
    counted_.resize(widest_ * ues.size());
    ends_.resize(ues.size());
    for (Vector* each :
         {&signal_, &ones_, &added_noise_, &noise_, &sinr_, &share_, &slope_, &harm_})
        each->assign(ues.size(), 1.0);
    context.run_ranges(ues.size(), 4 * leakage_.entries(), [&](size_t first, size_t last) {
        for (size_t r = first; r < last; ++r) link(r, links.of(ues[r]));
    });

    const size_t size = stride_ + round_up(limits.size(), kLanes);
    unknowns.assign(size, 0.0);
    room_.assign(size, kInfinity);
    fullness_.assign(size, 0.0);
    mismatch_.assign(size, 0.0);
    last_step_.assign(size, 0.0);
    damping_.assign(size, kTuned.first_damping);
    Vector money(limits.size(), least_weight_);
    Vector used(limits.size());
    for (size_t r = 0; r < rows_.size(); ++r) {
        const double each = rows_[r].weight / ends_[r].serving;
        for (const Index k : by_share(r)) money[k] += each;
        for (const Index k : by_rate(r)) {
            money[k] += each;
            used[k] += from_base_ ? rows_[r].least : 0;
        }
    }
    for (size_t k = 0; k < limits.size(); ++k) {
        const double limit = problem.limit[k];
        const double room = limit - (limits.by_rate(k) ? used[k] : limits.sum(k, base_));
        least_room_ =
            std::min(least_room_, room > 0 ? std::max(room / limit, kLeastRoom) : kLeastRoom);
        room_[stride_ + k] = std::max({room, kLeastRoom * limit, 1e-40});
        unknowns[stride_ + k] = money[k] / room_[stride_ + k];
    }
    for (size_t i = 0; i < problem.rrhs(); ++i) unknowns[i] = room_[stride_ + i] / 2;
    for (size_t r = 0; r < rows_.size(); ++r) {
        for (const Index k : by_share(r))
            rows_[r].room = std::min(rows_[r].room, room_[stride_ + k]);
    }
    parts_.resize(std::clamp<size_t>(leakage_.entries() / kTuned.part_entries, 1, 8));
}

void Market::link(size_t r, Indices serving) {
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
    }
    ends_[r].by_share = size;
    for (const Index i : serving) problem_.for_each_meter(i, row.ue, add);
    ends_[r].all = size;
    row.carrier = gains.carrier(serving);
    signal_[r] = std::max(gains.signal(serving, row.ue), kLeastSignal);
    leakage_.link(r, problem_, row.ue, serving);
    if (problem_.model.radios[row.carrier].full_load) {
        row.base_noise = problem_.noise(base_.data(), row.ue, row.carrier, serving);
    } else {
        if (from_base_) leakage_.receive(base_.data(), r, r + 1, added_noise_.data());
        row.base_noise = 1 + (from_base_ ? added_noise_[r] : 0);
    }
    const auto unit = uncapped_[row.carrier].unit_cost(signal_[r] / row.base_noise);
    row.base_share = unit.share;
    row.base_slope = unit.share * unit.elasticity / row.base_noise;
}

void Market::start_from(const Quote& quote) {
    for (size_t k = 0; k < quote.price.size(); ++k) {
        const double room = room_[stride_ + k];
        if (!(quote.price[k] > 0)) continue;
        unknowns[stride_ + k] = quote.price[k];
        if (k < problem_.rrhs())
            unknowns[k] = std::clamp(quote.load[k] - base_[k], 1e-3 * room, room);
    }
}

Quote Market::quote() const {
    const double* price = unknowns.data() + stride_;
    Quote now{{unknowns.data(), price}, {price, price + problem_.limits().size()}};
    for (size_t i = 0; i < stride_; ++i) now.load[i] += base_[i];
    return now;
}

// Calls visit(first, last, sums) on blocks of rows. The rows are cut by their number alone, so the
// order of the sums is fixed.
template <class Visit>
void Market::add_up(Vector& sums, const Visit& visit) {
    const size_t count = parts_.size();
    context_.run(count, count > 1 ? leakage_.entries() : 0, [&](size_t p) {
        Vector& part = p == 0 ? sums : parts_[p];
        part.assign(fall_of(unknowns.size()), 0.0);
        const size_t end = rows_.size() * (p + 1) / count;
        for (size_t first = rows_.size() * p / count; first < end; first += kBlock) {
            const size_t last = std::min(first + kBlock, end);
            visit(first, last, part.data());
            leakage_.spread(harm_.data(), first, last, part.data());
        }
    });
    for (size_t p = 1; p < count; ++p) {
        for (size_t k = 0; k < sums.size(); ++k) sums[k] += parts_[p][k];
    }
}

void Market::unit_shares(size_t first, size_t last) {
    for (size_t r = first; r < last; ++r) noise_[r] = rows_[r].base_noise + added_noise_[r];
    for (size_t end = first; first < last; first = end) {
        while (end < last && rows_[end].carrier == rows_[first].carrier) ++end;
        kernels().shares(uncapped_[rows_[first].carrier], &signal_[first], &noise_[first],
                         &ones_[first], end - first, &sinr_[first], &share_[first], &slope_[first]);
    }
}

// The rate that a UE would buy without bounds.
double Market::wanted(const Row& row) const {
    const double rate = row.weight / row.cost;
    if (!all_or_nothing_) return rate;
    const double part = std::clamp(rate / row.range, 1e-20, 1e20);
    return row.range * (part * part) * (part * part);
}

void Market::buy(size_t r, double* sums) {
    Row& row = rows_[r];
    // A difference would lose the digits of a small change.
    const double added = added_noise_[r] < 3e-5 * noise_[r]
                             ? added_noise_[r] * (slope_[r] + row.base_slope) / 2
                             : std::max(share_[r] - row.base_share, 0.0);
    const double to_cap = problem_.model.radios[row.carrier].law.least_share - row.base_share;
    const Excess more(added, to_cap,
                      std::min(blur, width_ * std::max(row.room, blur * blur * blur)));
    row.share = row.base_share + std::max(to_cap, 0.0) + more.value;
    row.slope = more.slope * slope_[r];
    row.bend = more.bend;

    row.price = 0;
    row.cost = 0;
    for (const Index k : by_share(r)) row.price += unknowns[stride_ + k];
    for (const Index k : by_rate(r)) row.cost += unknowns[stride_ + k];
    row.cost += row.price * row.share;
    if (row.weight > 0) {
        const double rate = wanted(row);
        const Excess rise(rate, row.least, blur);
        row.rise = rise.value;
        row.response = (all_or_nothing_ ? -4 : -1) * rise.slope * rate / row.cost;
        if (row.range < kInfinity) {
            const Excess cut(rise.value, row.range, blur);
            const double per_larger = 1 / (row.range + cut.value);
            row.rise *= row.range * per_larger;
            row.response *=
                row.range * per_larger * std::max(1 - rise.value * cut.slope * per_larger, 0.0);
        }
    }
    const double rate = row.least + row.rise;
    const double load =
        from_base_ ? row.rise * row.share + row.least * more.value : rate * row.share;
    const double fall = -row.response * row.cost;
    for (const Index k : by_share(r)) {
        sums[stride_ + k] += load;
        sums[fall_of(stride_ + k)] += fall * row.share;
    }
    for (const Index k : by_rate(r)) {
        sums[stride_ + k] += from_base_ ? row.rise : rate;
        sums[fall_of(stride_ + k)] += fall;
    }
    harm_[r] = rate * row.price * row.slope;
}

double Market::trade() {
    width_ = std::sqrt(blur);
    bend_.clear();
    add_up(sums_, [&](size_t first, size_t last, double* sums) {
        leakage_.receive(unknowns.data(), first, last, added_noise_.data());
        unit_shares(first, last);
        for (size_t r = first; r < last; ++r) buy(r, sums);
    });
    double largest = 0;
    for (size_t k = stride_; k < unknowns.size(); ++k) {
        if (room_[k] == kInfinity) continue;
        const double bought = sums_[k] += kNextToNothing;
        // A price must stay above 0, also where there is no toll.
        double least = blur * least_weight_ / room(k);
        if (has_toll(k)) {
            least = sums_[k - stride_] += least;
            mismatch_[k - stride_] = std::log(bought / unknowns[k - stride_]);
            largest = std::max(largest, std::abs(mismatch_[k - stride_]));
        }
        // The greater of these must be 0.
        const double toll = std::log(least / unknowns[k]);
        const double use = std::log(bought / room(k));
        const double apart = std::abs(toll - use);
        const double root = std::sqrt(apart * apart + 4 * blur);
        const double rounding = 2 * blur / (root + apart);
        mismatch_[k] = std::max(toll, use) + rounding;
        fullness_[k] = use > toll ? 1 - rounding / root : rounding / root;
        largest = std::isnan(mismatch_[k]) ? kInfinity : std::max(largest, std::abs(mismatch_[k]));
    }
    return largest;
}

// Of what is bought at a price: the fall of its logarithm, for a unit rise of the log costs.
double Market::elasticity(size_t k) const { return sums_[fall_of(k)] / sums_[k]; }

void Market::reprice() {
    for (size_t k = stride_; k < unknowns.size(); ++k) {
        if (room_[k] == kInfinity) continue;
        const double elastic = elasticity(k);
        // A price that swings is damped, and one that creeps is let go.
        const bool swings = mismatch_[k] * last_step_[k] < 0;
        damping_[k] = std::clamp(damping_[k] * (swings ? kTuned.damping_rise : kTuned.damping_fall),
                                 kTuned.least_damping, kTuned.most_damping);
        const double stiffness = std::lerp(1.0, elastic, fullness_[k]) + damping_[k];
        const double step = std::clamp(mismatch_[k] / stiffness, -longest_step, longest_step);
        last_step_[k] = step;
        unknowns[k] = std::min(unknowns[k] * std::exp(step), 1e60);
        if (has_toll(k)) {
            const double fall = std::clamp(elastic * step, -1.0, kTuned.longest_step);
            unknowns[k - stride_] = std::min(sums_[k] * std::exp(-fall), room(k));
        }
    }
}

bool Market::sweep(size_t count, double tolerance) {
    Vector best;
    double least = kInfinity;
    double error = trade();
    bool in_time = true;
    for (size_t k = 0; error > tolerance && k < count; ++k) {
        in_time = k < kTuned.least_sweeps || !context_.expired();
        if (!in_time) break;
        context_.poll();
        if (error < least) {
            least = error;
            best = unknowns;
        }
        reprice();
        error = trade();
    }
    // Where prices swing, the last are seldom the best.
    if (least < error) {
        unknowns = std::move(best);
        trade();
    }
    return in_time;
}

double Market::idle_discount() const {
    double largest = 0;
    for (size_t i = 0; i < problem_.rrhs(); ++i) {
        if (sums_[stride_ + i] <= kNextToNothing)
            largest = std::max(largest, mismatch_[stride_ + i]);
    }
    return largest;
}

double Market::price_for(size_t r, Index rrh) const {
    const size_t k = stride_ + rrh;
    const Row& row = rows_[r];
    const Gains& gains = problem_.gains();
    if (std::ranges::binary_search(serving(r), rrh) || gains.carrier(rrh) != row.carrier ||
        problem_.radio(rrh).full_load)
        return unknowns[k];
    const double own = harm_[r] * gains.power(gains.entry(rrh, row.ue)) / sums_[rrh];
    return unknowns[k] * std::max(1 - (1 - fullness_[k]) * own, 1e-9);
}

double Market::offer(size_t r) const {
    const Row& row = rows_[r];
    if (row.weight == 0) return 0;
    if (wanted(row) >= row.least + row.range) return row.range;
    double part = 1;
    for (const Index k : Indices(&counted_[r * widest_], ends_[r].all))
        part = std::min(part, room_[stride_ + k] / sums_[stride_ + k]);
    return part * row.rise;
}

void Market::differentiate(const Vector& step, Vector& fall) {
    if (bend_.empty()) {
        for (size_t r = 0; r < rows_.size(); ++r) {
            const Row& row = rows_[r];
            const double elastic = slope_[r] * noise_[r] / share_[r];
            bend_.push_back(row.bend * slope_[r] * slope_[r] +
                            row.slope * uncapped_[row.carrier].bend(sinr_[r], elastic) / noise_[r]);
        }
    }
    Vector change(step.size());
    for (size_t k = 0; k < step.size(); ++k) change[k] = step[k] * unknowns[k];
    Vector sums;
    add_up(sums, [&](size_t first, size_t last, double* out) {
        leakage_.receive(change.data(), first, last, harm_.data());
        for (size_t r = first; r < last; ++r) {
            const Row& row = rows_[r];
            const double noise = harm_[r];
            double price = 0;
            double cost = row.price * row.slope * noise;
            for (const Index k : by_share(r)) price += change[stride_ + k];
            for (const Index k : by_rate(r)) cost += change[stride_ + k];
            const double rate = row.least + row.rise;
            const double more = row.response * (cost + price * row.share);
            for (const Index k : by_share(r))
                out[stride_ + k] += more * row.share + rate * row.slope * noise;
            for (const Index k : by_rate(r)) out[stride_ + k] += more;
            harm_[r] =
                (more * row.price + rate * price) * row.slope + rate * row.price * bend_[r] * noise;
        }
    });
    fall = step;
    for (size_t k = stride_; k < step.size(); ++k) {
        if (room_[k] == kInfinity) continue;
        const double use = sums[k] / sums_[k];
        const double toll = has_toll(k) ? sums[k - stride_] / sums_[k - stride_] : 0;
        if (has_toll(k)) fall[k - stride_] -= use;
        fall[k] = (1 - fullness_[k]) * (step[k] - toll) - fullness_[k] * use;
    }
}

Vector Market::step_alone(const Vector& mismatch) const {
    Vector step = mismatch;
    for (size_t k = stride_; k < step.size(); ++k) {
        if (room_[k] == kInfinity) continue;
        const double elastic = elasticity(k);
        step[k] /= std::max(std::lerp(1.0, elastic, fullness_[k]), kTuned.least_stiffness);
        if (has_toll(k)) step[k - stride_] -= elastic * step[k];
    }
    return step;
}

}  // namespace cranopt
