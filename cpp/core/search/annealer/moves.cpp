#include "core/search/annealer/moves.hpp"

#include <cmath>
#include <numbers>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.annealer;
// Keeps single precision finite where an idle RRH would drown its neighbours.
constexpr double kLargestEffect = 1e6;

// Gauss-Jordan, in place. I - J needs no pivoting.
void invert(Vector& matrix, size_t size, size_t stride) {
    const Index from = 0;
    Vector pivot(stride);
    for (size_t p = 0; p < size; ++p) {
        double* row = &matrix[p * stride];
        const double scale = 1 / std::max(std::exchange(row[p], 1.0), 1e-3);
        for (size_t k = 0; k < stride; ++k) pivot[k] = row[k] *= scale;
        for (Index r = 0; r < size; ++r) {
            if (r == p) continue;
            const double times = -std::exchange(matrix[r * stride + p], 0.0);
            kernels().add_rows(pivot.data(), stride, &from, &r, 1, &times, matrix.data());
        }
    }
}

float narrow(double value) {
    // Also clears NaN, and subnormals, which are slow.
    if (!(std::abs(value) > 1e-12)) return 0;
    return static_cast<float>(std::clamp(value, -kLargestEffect, kLargestEffect));
}

}  // namespace

double price_level(const Surrogate& surrogate, const Partition::Patch& patch) {
    double sum = 0;
    double squares = 0;
    const auto count = [&](double price, double times = 1) {
        sum += times * price;
        squares += times * price * price;
    };
    for (const Index i : patch.rrhs) {
        count(surrogate.price[i] *
              std::min(surrogate.newton.load()[i], surrogate.problem.limit[i]) /
              surrogate.terms.steepness[i]);
    }
    for (size_t r = 0; r < patch.rows.size(); ++r) {
        const Index k = patch.rows[r];
        if (!surrogate.problem.limits().by_rate(k)) continue;
        // It counts as much as its RRHs would if each had an equal part of it.
        const auto size = static_cast<double>(surrogate.problem.limits().rrhs_of(k).size());
        count(surrogate.terms.weight[k] / surrogate.terms.steepness[k] / size,
              patch.part[r] * size);
    }
    return squares > 0 ? squares / sum : 1e-30;
}

struct Moves::Present {
    Index ue;
    double rate;
    double share;
    double noise;
    Amplitude amplitude;
    double price;      // Of its serving RRHs together.
    double transport;  // What limits by rate charge it.
    double weakness;   // The cost of a low SINR.

    double cost() const { return share * price + transport + weakness; }
};

Moves::Moves(const Surrogate& surrogate, const Partition& partition, size_t patch,
             const LinkStates& states, Hurdle hurdle, Context& context)
    : nearby(partition.patches[patch].rrhs.size()),
      surrogate_(surrogate),
      partition_(partition),
      patch_(patch),
      states_(states),
      on_(states.on),
      hurdle_(hurdle),
      width_(round_up(nearby.size(), 2 * kLanes)) {
    model_coupling();
    const std::vector<Index>& ues = partition.patches[patch].ues;
    moves.reserve(3 * ues.size());
    touches.reserve(3 * ues.size());
    effects_.reserve(3 * ues.size() * terms.size());
    for (size_t k = 0; k < ues.size(); ++k) {
        if (k % 256 == 255 && context.stopping()) break;
        const double turns = 1 + hurdle_.taken_back[ues[k]];
        if (turns == 1 || turns * turns * Random(hurdle_.seed + ues[k]).uniform() < 1)
            add_moves(ues[k]);
    }
}

// Load e put on the patch raises its loads by (I - J)^-1 e, and the rest of the network charges
// for that at fixed prices.
//
// Patches move at once. So one that has a part of a row's RRHs gets that part of its term, and of
// its room: the price is the same, and by convexity the patches' terms bound the true one.
void Moves::model_coupling() {
    const Partition::Patch& patch = partition_.patches[patch_];
    const std::vector<Index>& rrhs = patch.rrhs;
    const Problem& problem = surrogate_.problem;
    const Terms& all = surrogate_.terms;
    const double level = price_level(surrogate_, patch);
    unit_ = surrogate_.sharpness / level;
    const double steepness = surrogate_.sharpness * std::numbers::log2e;
    const auto term = [&](double exponent) {
        return narrow(exponent * std::numbers::log2e - std::log2(level));
    };
    terms.assign(width_ + round_up(patch.rows.size(), 2 * kLanes), -100.0F);
    felt_ = width_;
    for (size_t r = 0; r < patch.rows.size(); ++r) {
        terms[width_ + r] = term(all.exponent[patch.rows[r]] + std::log(patch.part[r]));
        if (!problem.limits().by_rate(patch.rows[r])) felt_ = round_up(width_ + r + 1, 2 * kLanes);
    }
    Vector transposed(rrhs.size() * width_);
    Vector beyond(rrhs.size());
    for (size_t a = 0; a < rrhs.size(); ++a) {
        const Index i = rrhs[a];
        terms[a] = term(all.exponent[i]);
        transposed[a * width_ + a] += 1;
        beyond[a] += surrogate_.price[i] - surrogate_.direct[i];
        surrogate_.newton.jacobian().for_each(i, [&](Index k, double value) {
            if (partition_.owner[k] != patch_) return;
            transposed[partition_.place[k] * width_ + a] -= std::min(value, kLargestEffect);
            beyond[partition_.place[k]] -= surrogate_.price[i] * value;
        });
    }
    invert(transposed, rrhs.size(), width_);
    response_.assign(rrhs.size() * felt_, 0.0F);
    outside_.assign(rrhs.size(), 0.0);
    for (size_t a = 0; a < rrhs.size(); ++a) {
        for (size_t b = 0; b < rrhs.size(); ++b) {
            const double rise = transposed[a * width_ + b];
            const auto effect = [&](Index k, double part) {
                return narrow(rise * steepness * all.steepness[k] / (problem.limit[k] * part));
            };
            response_[a * felt_ + b] = effect(rrhs[b], 1);
            for (const Index k : problem.limits().rows_of(rrhs[b])) {
                if (problem.limits().by_rate(k)) break;
                const size_t r = place_of(k);
                response_[a * felt_ + width_ + r] += effect(k, patch.part[r]);
            }
            outside_[a] += rise * std::max(beyond[b], 0.0) * surrogate_.sharpness / level;
        }
    }
}

size_t Moves::place_of(Index row) const {
    const std::vector<Index>& rows = partition_.patches[patch_].rows;
    return static_cast<size_t>(std::ranges::lower_bound(rows, row) - rows.begin());
}

void Moves::add_moves(Index ue) {
    const Links& allowed = surrogate_.candidates.allowed;
    const Sweep& sweep = surrogate_.newton.sweep();
    const double alpha = surrogate_.newton.alpha();
    const double share = sweep.share[ue] * (surrogate_.problem.group[ue] != 0 ? alpha : 1.0);
    Present present{ue, surrogate_.problem.rate(ue, alpha), share, sweep.noise[ue], 0, 0, 0, 0};
    bool changed = false;
    used_.clear();
    open_.clear();
    for (size_t l = allowed.start[ue]; l < allowed.start[ue + 1]; ++l) {
        const Index i = allowed.rrh[l];
        if (partition_.owner[i] == patch_ && states_.pinned[l] == 0) open_.push_back(l);
        changed = changed || on_[l] != states_.reference[l];
        if (on_[l] == 0) continue;
        used_.push_back(l);
        present.amplitude += surrogate_.link_gains.amplitude[l];
        present.price += surrogate_.mean.load[i];
        present.transport += surrogate_.mean.of_rate(surrogate_.problem, i, ue, alpha);
    }
    present.weakness =
        surrogate_.objective.sinr_cost(ue, allowed.rrh[used_.front()], sweep.sinr[ue]);
    // A UE that costs less than a change does, or than the heat can tell, stays as it is.
    const double cost = present.cost();
    const bool faint = cost * unit_ < kTuned.least_cost * hurdle_.temperature &&
                       cost < kTuned.least_part * surrogate_.group_price;
    if (changed ? faint && !hurdle_.crowded : faint || cost < 2 * hurdle_.change_price) return;
    const Gains& gains = surrogate_.problem.gains();
    const Index carrier = gains.carrier(allowed.rrh[used_.front()]);
    const auto elsewhere = [&](size_t l) { return gains.carrier(allowed.rrh[l]) != carrier; };
    abroad_.clear();
    if (gains.carriers() > 1) {
        std::ranges::copy_if(open_, std::back_inserter(abroad_), elsewhere);
        std::erase_if(open_, elsewhere);
    }
    const size_t paired = std::min(open_.size(), Tuning::kPool);
    if (paired < open_.size()) {
        const auto weakness = [&](size_t l) {
            return std::pair(-gains.signal(surrogate_.link_gains.amplitude[l]), l);
        };
        std::ranges::partial_sort(open_, open_.begin() + static_cast<std::ptrdiff_t>(paired), {},
                                  weakness);
    }

    const size_t begin = moves.size();
    const Index anchor = partition_.place[allowed.rrh[used_.front()]];
    moves.push_back({static_cast<Index>(first.size() - 1), 0, 0, 0, 0});
    touches.push_back({anchor, anchor});
    effects_.resize(moves.size() * terms.size());
    for (size_t a = 0; a < open_.size(); ++a) {
        consider(present, {&open_[a], 1});
        for (size_t b = a + 1; b < paired; ++b) consider(present, std::array{open_[a], open_[b]});
    }
    if (!abroad_.empty()) add_handovers(present);
    if (moves.size() == begin + 1) {
        moves.pop_back();
        touches.pop_back();
        effects_.resize(moves.size() * terms.size());
        return;
    }
    first.push_back(static_cast<Index>(moves.size()));
    for (auto move = static_cast<Index>(begin + 1); move < moves.size(); ++move) {
        for (const size_t l : used_) nearby[partition_.place[allowed.rrh[l]]].push_back(move);
        for (const size_t l : flips(move)) {
            if (on_[l] == 0) nearby[partition_.place[allowed.rrh[l]]].push_back(move);
        }
    }
}

// A UE leaves all its RRHs for one on another carrier, or for two.
void Moves::add_handovers(const Present& present) {
    if (std::ranges::any_of(used_, [&](size_t l) { return states_.pinned[l] != 0; })) return;
    const auto carrier = [&](size_t l) {
        return surrogate_.problem.gains().carrier(surrogate_.candidates.allowed.rrh[l]);
    };
    std::vector<size_t> flipped = used_;
    for (size_t a = 0; a < abroad_.size(); ++a) {
        flipped.push_back(abroad_[a]);
        consider(present, flipped);
        for (size_t b = a + 1; b < abroad_.size(); ++b) {
            if (carrier(abroad_[a]) != carrier(abroad_[b])) continue;
            flipped.push_back(abroad_[b]);
            consider(present, flipped);
            flipped.pop_back();
        }
        flipped.pop_back();
    }
}

// Adds the move that flips some links, if it is allowed and not too dear.
void Moves::consider(const Present& present, std::span<const size_t> flipped) {
    const Links& allowed = surrogate_.candidates.allowed;
    const Problem& problem = surrogate_.problem;
    const Gains& gains = problem.gains();
    const bool limited = problem.limits().any_by_rate();
    Present next = present;
    size_t size = used_.size();
    int changes = 0;
    const Index anchor = allowed.rrh[flipped.back()];  // On the carrier that the UE ends on.
    for (const size_t l : flipped) {
        const Index i = allowed.rrh[l];
        const double sign = on_[l] != 0 ? -1 : 1;
        size = on_[l] != 0 ? size - 1 : size + 1;
        changes += on_[l] == states_.reference[l] ? 1 : -1;
        next.amplitude += sign * surrogate_.link_gains.amplitude[l];
        // An RRH that stops serving the UE interferes with what is left of its load.
        const double load = surrogate_.newton.load()[i] - (on_[l] != 0 ? present.share : 0);
        next.noise -=
            sign * surrogate_.link_gains.power[l] * problem.activity(i, std::max(load, 0.0));
        next.price += sign * surrogate_.mean.load[i];
        if (limited) {
            next.transport +=
                sign * surrogate_.mean.of_rate(problem, i, next.ue, surrogate_.newton.alpha());
        }
    }
    if (gains.carrier(anchor) != gains.carrier(allowed.rrh[used_.front()])) {
        ServingSet set;
        next.amplitude = 0;
        for (const size_t l : flipped.subspan(used_.size())) {
            set.rrh[set.size++] = allowed.rrh[l];
            next.amplitude += surrogate_.link_gains.amplitude[l];
        }
        next.noise = problem.noise(surrogate_.newton.load().data(), next.ue, gains.carrier(anchor),
                                   set.rrhs());
    }
    const double signal = gains.signal(next.amplitude);
    if (size == 0 || size > surrogate_.candidates.max_cluster || signal < kLeastSignal) return;
    const double sinr = signal / std::max(next.noise, 1.0);
    next.share = problem.law({&anchor, 1}, next.ue).share(next.rate, sinr);
    next.weakness = surrogate_.objective.sinr_cost(next.ue, anchor, sinr);
    const double for_changes = changes * hurdle_.change_price;
    const bool frees = changes < 0 && hurdle_.crowded;
    if (!frees && next.cost() + for_changes > hurdle_.dearest * present.cost()) return;

    if (changes < 0) undoing.push_back(static_cast<Index>(moves.size()));
    moves.push_back({moves.back().mover, static_cast<Index>(flips_.size()),
                     static_cast<Index>(flipped.size()),
                     narrow((for_changes + (next.weakness - present.weakness)) * unit_), changes});
    flips_.insert(flips_.end(), flipped.begin(), flipped.end());
    const size_t other = flipped.size() == 1 ? used_.front() : flipped.back();
    touches.push_back(
        {partition_.place[allowed.rrh[flipped.front()]], partition_.place[allowed.rrh[other]]});
    effects_.resize(moves.size() * terms.size());
    for (const size_t l : used_) {
        const bool stays = std::ranges::find(flipped, l) == flipped.end();
        add_load(allowed.rrh[l], (stays ? next.share : 0) - present.share);
    }
    for (const size_t l : flipped) {
        const Index i = allowed.rrh[l];
        if (on_[l] == 0) add_load(i, next.share);
        if (limited) add_rate(i, next.ue, next.rate, on_[l] != 0 ? -1 : 1);
    }
}

// These two add to the effect of the last move.
void Moves::add_rate(Index rrh, Index ue, double rate, double sign) {
    float* effect = &effects_[effects_.size() - terms.size() + width_];
    surrogate_.problem.for_each_meter(rrh, ue, [&](Index k) {
        const size_t r = place_of(k);
        const double use = surrogate_.problem.part_of(k, rate) * surrogate_.sharpness *
                           surrogate_.terms.steepness[k] * std::numbers::log2e;
        effect[r] += narrow(sign * use / partition_.patches[patch_].part[r]);
    });
}

void Moves::add_load(Index rrh, double amount) {
    const size_t row = partition_.place[rrh];
    const float times = narrow(amount);
    float* effect = &effects_[effects_.size() - terms.size()];
    for (size_t k = 0; k < felt_; ++k) effect[k] += times * response_[row * felt_ + k];
    moves.back().outside += narrow(amount * outside_[row]);
}

}  // namespace cranopt
