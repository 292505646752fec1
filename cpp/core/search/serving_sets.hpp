// The serving sets that one UE could move to, its SINR on each, and what each costs.
#pragma once

#include <array>

#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"
#include "core/tuning.hpp"

namespace cranopt {

// At most `Tuning::kPool` RRHs, in ascending order.
struct ServingSet {
    std::array<Index, Tuning::kPool> rrh = {};
    size_t size = 0;

    Indices rrhs() const { return {rrh.data(), size}; }
};

struct Prices {
    Vector load;   // For each RRH: of a unit of its load, to all limits by share.
    Vector whole;  // For each limit: of all of it. Only those by rate are read.

    // What a link's rate at `alpha` costs.
    double of_rate(const Problem& problem, Index rrh, Index ue, double alpha) const {
        double sum = 0;
        problem.for_each_meter(rrh, ue, [&](Index k) {
            sum += whole[k] * problem.part_of(k, problem.rate(ue, alpha));
        });
        return sum;
    }
    // What a UE's rate at `alpha` costs on a serving set that gives it `sinr`.
    double cost(const Problem& problem, Index ue, double alpha, Indices set, double sinr) const;
};

// A UE's home, and its strongest other candidates on a carrier.
ServingSet pool_of(const Gains& gains, const Candidates& candidates, Index ue, Index carrier);
// The place in the pool of its home, or else of the strongest.
size_t first_of(const Gains& gains, const Candidates& candidates, Index ue, const ServingSet& pool);

// Calls visit(set, sinr) at the given loads. `noise` is what the UE has on its `present` RRHs.
// One of those that stops serving it interferes with its load less the UE's `share`.
//
// The sets are all those of the pool. A candidate beyond it comes alone, and with the pool's
// strongest.
template <class Visit>
void for_each_choice(const Problem& problem, const Candidates& candidates, const Vector& load,
                     Index ue, Indices present, double noise, Visit visit, double share = 0) {
    const Gains& gains = problem.gains();
    const auto heard = [&](Index i) {
        const double own = share > 0 && std::ranges::binary_search(present, i) ? share : 0;
        return gains.power(gains.entry(i, ue)) * problem.activity(i, std::max(load[i] - own, 0.0));
    };
    for (Index carrier = 0; carrier < gains.carriers(); ++carrier) {
        const ServingSet pool = pool_of(gains, candidates, ue, carrier);
        if (pool.size == 0) continue;
        // What it hears from outside the pool.
        double outside = noise;
        if (carrier != gains.carrier(present)) {
            outside = problem.noise(load.data(), ue, carrier, pool.rrhs());
        } else {
            for (const Index i : pool.rrhs())
                outside -= std::ranges::binary_search(present, i) ? 0 : heard(i);
            for (const Index i : present)
                outside += std::ranges::binary_search(pool.rrhs(), i) ? 0 : heard(i);
        }
        std::array<Amplitude, Tuning::kPool> amplitude;
        std::array<double, Tuning::kPool> interference = {};
        size_t kept = 0;
        const auto offer = [&](const ServingSet& set, Amplitude sum, double rest) {
            const double signal = gains.signal(sum);
            if (set.size <= candidates.max_cluster && signal >= kLeastSignal)
                visit(set, signal / rest);
        };
        for (size_t k = 0; k < pool.size; ++k) {
            amplitude[k] = gains.amplitude(pool.rrh[k], gains.entry(pool.rrh[k], ue));
            interference[k] = heard(pool.rrh[k]);
            if (candidates.must_keep(pool.rrh[k], ue)) kept |= size_t{1} << k;
        }
        for (size_t mask = 1; mask < size_t{1} << pool.size; ++mask) {
            if ((mask & kept) != kept) continue;
            ServingSet set;
            Amplitude sum = 0;
            double rest = std::max(outside, 1.0);
            for (size_t k = 0; k < pool.size; ++k) {
                if ((mask >> k & 1U) != 0) {
                    set.rrh[set.size++] = pool.rrh[k];
                    sum += amplitude[k];
                } else {
                    rest += interference[k];
                }
            }
            offer(set, sum, rest);
        }
        if (pool.size < Tuning::kPool) continue;
        const size_t first = first_of(gains, candidates, ue, pool);
        const Index anchor = pool.rrh[first];
        double others = 0;
        for (size_t k = 0; k < pool.size; ++k) others += k == first ? 0 : interference[k];
        for (const Index i : candidates.allowed.of(ue)) {
            if (gains.carrier(i) != carrier || std::ranges::binary_search(pool.rrhs(), i)) continue;
            const Amplitude own = gains.amplitude(i, gains.entry(i, ue));
            const double rest = std::max(outside - heard(i), 1.0) + others;
            if (kept == 0) offer({{i}, 1}, own, rest + interference[first]);
            offer({{std::min(i, anchor), std::max(i, anchor)}, 2}, own + amplitude[first], rest);
        }
    }
}

}  // namespace cranopt
