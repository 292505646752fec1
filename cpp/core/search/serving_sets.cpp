#include "core/search/serving_sets.hpp"

#include "core/tuning.hpp"

namespace cranopt {

std::vector<std::vector<Index>> strong_sets(const Gains& gains, const Candidates& candidates,
                                            Index ue) {
    std::vector<Index> free;
    for (const Index i : candidates.allowed.of(ue)) {
        if (!candidates.must_keep(i, ue)) free.push_back(i);
    }
    std::ranges::stable_sort(free, {}, [&](Index i) { return -gains.wanted(gains.entry(i, ue)); });
    std::vector<std::vector<Index>> sets;
    std::vector<Index> strong;
    for (Index carrier = 0; carrier < gains.carriers(); ++carrier) {
        strong.clear();
        for (const Index i : free) {
            if (gains.carrier(i) == carrier && strong.size() < kTuning.search.forced_links)
                strong.push_back(i);
        }
        for (size_t mask = 0; mask < size_t{1} << strong.size(); ++mask) {
            std::vector<Index> set(candidates.home.of(ue).begin(), candidates.home.of(ue).end());
            for (size_t k = 0; k < strong.size(); ++k) {
                if ((mask >> k & 1U) != 0) set.push_back(strong[k]);
            }
            std::ranges::sort(set);
            if (!set.empty() && set.size() <= candidates.max_cluster &&
                gains.carrier(set) == carrier)
                sets.push_back(std::move(set));
        }
    }
    return sets;
}

double cost_on(const Problem& problem, const Plan& plan, const Prices& prices, Index ue,
               Indices set) {
    const Point& point = plan.point;
    const Gains& gains = problem.gains();
    double noise = 1;
    gains.for_each(ue, [&](Index i, size_t entry) {
        if (gains.carrier(i) != gains.carrier(set) || std::ranges::binary_search(set, i)) return;
        // An RRH that stops serving the UE interferes with what is left of its load.
        const double own = plan.links.has(i, ue) ? point.share[ue] : 0;
        noise += gains.power(entry) * problem.activity(i, std::max(point.load[i] - own, 0.0));
    });
    const double share =
        problem.law(set).share(problem.rate(ue, point.alpha), gains.signal(set, ue) / noise);
    const double traffic = problem.traffic(ue, point.alpha);
    double cost = 0;
    for (const Index i : set) {
        cost += prices.load[i] * share;
        if (!prices.fronthaul.empty())
            cost += prices.fronthaul[i] * problem.fronthaul_use(i, traffic);
    }
    return cost;
}

}  // namespace cranopt
