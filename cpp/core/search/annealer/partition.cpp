#include "core/search/annealer/partition.hpp"

namespace cranopt {

Partition::Partition(const Surrogate& surrogate, const Links& links, Random& random)
    : owner(links.rrhs, kNone), place(links.rrhs) {
    if (is_one_patch(links.rrhs)) {
        patches.emplace_back();
        for (Index i = 0; i < links.rrhs; ++i) join(i);
    } else {
        std::vector<std::pair<double, Index>> seeds(links.rrhs);
        for (Index i = 0; i < links.rrhs; ++i) {
            seeds[i] = {-surrogate.mean.load[i] * random.uniform(), i};
        }
        std::ranges::sort(seeds);
        handovers_.resize(links.rrhs);
        for_each_handover(surrogate.problem.gains(), surrogate.candidates, links,
                          [&](Index ue, Index from, Index to) {
                              const double share = surrogate.newton.sweep().share[ue];
                              if (share > 0) handovers_[from].emplace_back(to, share);
                          });
        Vector pull(links.rrhs);
        for (const auto& seed : seeds) {
            if (owner[seed.second] == kNone) grow(surrogate, seed.second, pull);
        }
    }
    for (Index j = 0; j < links.ues(); ++j) {
        if (surrogate.problem.model.demand[j] == 0) continue;
        const Index patch = owner[links.of(j).front()];
        if (std::ranges::all_of(links.of(j), [&](Index i) { return owner[i] == patch; })) {
            patches[patch].ues.push_back(j);
        }
    }
}

void Partition::join(Index rrh) {
    owner[rrh] = static_cast<Index>(patches.size() - 1);
    place[rrh] = static_cast<Index>(patches.back().rrhs.size());
    patches.back().rrhs.push_back(rrh);
}

// Each time, takes the free RRH that interferes most with the patch so far, or could relieve it.
void Partition::grow(const Surrogate& surrogate, Index seed, Vector& pull) {
    patches.emplace_back();
    std::vector<Index> frontier;
    for (Index next = seed;;) {
        join(next);
        if (patches.back().rrhs.size() == tuning.annealer.patch_rrhs) break;
        const auto attract = [&](Index k, double value) {
            if (owner[k] != kNone) return;
            if (pull[k] == 0) frontier.push_back(k);
            pull[k] += value;
        };
        surrogate.newton.jacobian().for_each(next, attract);
        for (const auto& [k, share] : handovers_[next]) attract(k, share);
        if (frontier.empty()) break;
        const auto best = std::ranges::max_element(frontier, {}, [&](Index k) { return pull[k]; });
        next = std::exchange(*best, frontier.back());
        frontier.pop_back();
    }
    for (const Index k : frontier) pull[k] = 0;
}

}  // namespace cranopt
