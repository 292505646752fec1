#include "core/model/candidates.hpp"

#include <iterator>

namespace cranopt {

Candidates::Candidates(const Gains& gains, const Links& start, const Links& offered, bool keep_home,
                       size_t largest, size_t most_changes)
    : allowed(gains.rrhs()),
      home(gains.rrhs()),
      max_cluster(largest),
      origin(start),
      max_changes(most_changes) {
    std::vector<Index> both;
    for (size_t j = 0; j < gains.ues(); ++j) {
        both.clear();
        std::ranges::set_union(start.of(j), offered.of(j), std::back_inserter(both));
        if (keep_home && !start.of(j).empty()) {
            std::erase_if(both,
                          [&](Index i) { return gains.carrier(i) != gains.carrier(start.of(j)); });
            const auto strength = [&](Index i) { return gains.wanted(gains.entry(i, j)); };
            home.add(std::ranges::max(start.of(j), {}, strength));
        }
        home.close();
        for (const Index i : both) allowed.add(i);
        allowed.close();
    }
}

LinkGains::LinkGains(const Gains& gains, const Links& links)
    : amplitude(links.size()), power(links.size()) {
    for (size_t l = 0; l < links.size(); ++l) {
        const size_t entry = gains.entry(links.rrh[l], links.ue[l]);
        amplitude[l] = gains.amplitude(links.rrh[l], entry);
        power[l] = gains.power(entry);
    }
}

}  // namespace cranopt
