#include "core/search/sleep/regions.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.sleep;

}  // namespace

Regions::Regions(const Ranking& ranking, const Standing& now, const std::vector<Toggle>& wanted)
    : owner(now.asleep.size(), kNone), neighbours(now.asleep.size()) {
    if (std::cmp_less_equal(std::ranges::count(now.asleep, 0), tuning.search.few_rrhs)) {
        toggles = {wanted.front()};
        std::ranges::fill(owner, 0);
        return;
    }
    find_neighbours(ranking, now);
    std::vector<Index> zone;
    for (const Toggle& toggle : wanted) {
        zone.clear();
        for (const Index i : {toggle.sleeps, toggle.wakes}) {
            if (i == kNone) continue;
            zone.push_back(i);
            for (size_t k = 0; k < std::min(kTuned.neighbours, neighbours[i].size()); ++k)
                zone.push_back(neighbours[i][k]);
        }
        if (std::ranges::any_of(zone, [&](Index i) { return owner[i] != kNone; })) continue;
        for (const Index i : zone) owner[i] = static_cast<Index>(toggles.size());
        toggles.push_back(toggle);
    }
    for (bool spread = true; spread;) {
        spread = false;
        const std::vector<Index> before = owner;
        for (size_t i = 0; i < owner.size(); ++i) {
            const auto near =
                std::ranges::find_if(neighbours[i], [&](Index k) { return before[k] != kNone; });
            if (owner[i] != kNone || near == neighbours[i].end()) continue;
            owner[i] = before[*near];
            spread = true;
        }
    }
}

void Regions::find_neighbours(const Ranking& ranking, const Standing& now) {
    const Links& links = now.plan.links;
    for (size_t l = 0; l < links.size(); ++l) {
        const Index server = links.rrh[l];
        size_t awake = 0;
        for (const Index i : ranking.of(links.ue[l])) {
            if (i == server) continue;
            neighbours[i].push_back(server);
            if (now.asleep[i] != 0) continue;
            neighbours[server].push_back(i);
            if (++awake == kTuned.heard) break;
        }
    }
    std::vector<size_t> times(neighbours.size());
    for (std::vector<Index>& near : neighbours) {
        std::erase_if(near, [&](Index k) { return times[k]++ > 0; });
        std::ranges::stable_sort(near, std::greater{}, [&](Index k) { return times[k]; });
        for (const Index k : near) times[k] = 0;
    }
}

}  // namespace cranopt
