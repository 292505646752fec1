#include "core/search/serving_sets.hpp"

namespace cranopt {

double Prices::cost(const Problem& problem, Index ue, double alpha, Indices set,
                    double sinr) const {
    const double share = problem.law(set, ue).share(problem.rate(ue, alpha), sinr);
    double sum = 0;
    for (const Index i : set) {
        sum += load[i] * share;
        sum += of_rate(problem, i, ue, alpha);
    }
    return sum;
}

namespace {

// A UE's home counts as its strongest RRH.
auto strength_for(const Gains& gains, const Candidates& candidates, Index ue) {
    return [&, ue](Index i) {
        return candidates.must_keep(i, ue) ? kInfinity : gains.wanted(gains.entry(i, ue));
    };
}

}  // namespace

size_t first_of(const Gains& gains, const Candidates& candidates, Index ue,
                const ServingSet& pool) {
    const Indices rrhs = pool.rrhs();
    return static_cast<size_t>(
        std::ranges::max_element(rrhs, {}, strength_for(gains, candidates, ue)) - rrhs.begin());
}

ServingSet pool_of(const Gains& gains, const Candidates& candidates, Index ue, Index carrier) {
    const auto strength = strength_for(gains, candidates, ue);
    ServingSet pool;
    for (const Index i : candidates.allowed.of(ue)) {
        if (gains.carrier(i) != carrier) continue;
        if (pool.size == pool.rrh.size()) {
            const auto weakest = std::ranges::min_element(pool.rrh, {}, strength);
            if (strength(*weakest) >= strength(i)) continue;
            std::shift_left(weakest, pool.rrh.end(), 1);
            --pool.size;
        }
        pool.rrh[pool.size++] = i;
    }
    return pool;
}

}  // namespace cranopt
