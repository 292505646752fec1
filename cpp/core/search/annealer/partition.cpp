#include "core/search/annealer/partition.hpp"

namespace cranopt {
namespace {

// Holding the greatest value at hand is several times as quick as `max_element`.
size_t strongest(const Vector& pull) {
    size_t best = 0;
    double most = pull[0];
    for (size_t k = 1; k < pull.size(); ++k) {
        if (pull[k] > most) [[unlikely]]
            most = pull[k], best = k;
    }
    return best;
}

}  // namespace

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
        std::vector<Index> slot(links.rrhs, kNone);
        for (const auto& seed : seeds) {
            if (owner[seed.second] == kNone) grow(surrogate, seed.second, slot);
        }
    }
    const Limits& limits = surrogate.problem.limits();
    for (auto k = static_cast<Index>(links.rrhs); k < limits.size(); ++k) {
        for (const Index i : limits.rrhs_of(k)) {
            Patch& patch = patches[owner[i]];
            if (patch.rows.empty() || patch.rows.back() != k) {
                patch.rows.push_back(k);
                patch.part.push_back(0);
            }
            patch.part.back() += 1 / static_cast<double>(limits.rrhs_of(k).size());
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
// `slot` has each RRH's position in the frontier.
void Partition::grow(const Surrogate& surrogate, Index seed, std::vector<Index>& slot) {
    patches.emplace_back();
    std::vector<Index> frontier;
    Vector pull;
    for (Index next = seed;;) {
        join(next);
        if (patches.back().rrhs.size() == tuning.annealer.patch_rrhs) break;
        const auto attract = [&](Index k, double value) {
            if (owner[k] != kNone) return;
            if (slot[k] == kNone) {
                slot[k] = static_cast<Index>(frontier.size());
                frontier.push_back(k);
                pull.push_back(0);
            }
            pull[slot[k]] += value;
        };
        surrogate.newton.jacobian().for_each(next, attract);
        for (const auto& [k, share] : handovers_[next]) attract(k, share);
        if (frontier.empty()) break;
        const size_t best = strongest(pull);
        slot[frontier.back()] = static_cast<Index>(best);
        next = std::exchange(frontier[best], frontier.back());
        pull[best] = pull.back();
        frontier.pop_back();
        pull.pop_back();
    }
    for (const Index k : frontier) slot[k] = kNone;
}

}  // namespace cranopt
