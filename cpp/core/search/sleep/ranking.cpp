#include "core/search/sleep/ranking.hpp"

#include <iterator>

namespace cranopt {

Ranking::Ranking(const Gains& gains, size_t count, size_t max_cluster, Context& context)
    : heard_(gains.rrhs()), count_(count), max_cluster_(max_cluster) {
    std::vector<std::pair<double, Index>> row;
    for (size_t j = 0; j < gains.ues(); ++j) {
        if (j % 256 == 0) context.poll();
        row.clear();
        gains.for_each(j, [&](Index i, size_t entry) {
            if (gains.wanted(entry) > 0) row.emplace_back(-gains.wanted(entry), i);
        });
        std::ranges::sort(row);
        for (const auto& each : row) heard_.add(each.second);
        heard_.close();
    }
}

Index Ranking::strongest(size_t ue, const Flags& asleep, Index except) const {
    for (const Index i : of(ue)) {
        if (asleep[i] == 0 && i != except) return i;
    }
    return kNone;
}

Candidates Ranking::conform(const Model& model, const Links& links, const Flags& before,
                            Flags& asleep) const {
    const Gains& gains = *model.gains;
    for (size_t j = 0; j < gains.ues(); ++j) {
        if (!of(j).empty() && strongest(j, asleep) == kNone) asleep[of(j).front()] = 0;
    }
    Candidates open;
    open.allowed = open.home = open.origin = Links(gains.rrhs());
    open.max_cluster = max_cluster_;
    std::vector<size_t> taken(gains.carriers());
    std::vector<Index> allowed;
    std::vector<Index> kept;
    for (size_t j = 0; j < gains.ues(); ++j) {
        std::ranges::fill(taken, 0);
        allowed.clear();
        for (const Index i : of(j)) {
            if (asleep[i] == 0 && taken[gains.carrier(i)]++ < count_) allowed.push_back(i);
            if (allowed.size() == count_ * gains.carriers()) break;
        }
        const Index best = allowed.empty() ? kNone : allowed.front();
        std::ranges::sort(allowed);
        kept.clear();
        std::ranges::set_intersection(links.of(j), allowed, std::back_inserter(kept));
        // A UE whose strongest RRH has changed starts afresh, since its other links were helpers.
        const Index was = strongest(j, before);
        const bool moved = was != best && (before[best] != 0 || links.has(was, j));
        if (best != kNone && (kept.empty() || moved || model.demand[j] == 0)) kept = {best};
        for (const Index i : allowed) open.allowed.add(i);
        for (const Index i : kept) open.origin.add(i);
        for (Links* each : {&open.allowed, &open.home, &open.origin}) each->close();
    }
    return open;
}

}  // namespace cranopt
