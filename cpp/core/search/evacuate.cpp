#include "core/search/evacuate.hpp"

namespace cranopt {

std::optional<Evacuation> evacuate(const Problem& problem, const Choices& choices,
                                   const Plan& plan) {
    const FronthaulRoom room(problem, plan.links);
    const bool binds = plan.point.alpha == 0 || room.alpha < 2 * plan.point.alpha;
    const Index rrh = room.full.empty() ? room.rrh : room.full.front();
    if (!binds || rrh == kNone) return std::nullopt;

    const Links& all = choices.allowed;
    Evacuation result{choices, Links(all.rrhs)};
    result.choices.allowed =
        all.filter([&](size_t l) { return all.rrh[l] != rrh || all.of(all.ue[l]).size() == 1; });
    const Links& allowed = result.choices.allowed;
    if (allowed.size() == all.size()) return std::nullopt;

    const Gains& gains = problem.gains();
    for (size_t j = 0; j < problem.ues(); ++j) {
        const size_t before = result.links.size();
        for (const Index i : plan.links.of(j)) {
            if (allowed.has(i, j)) result.links.add(i);
        }
        if (result.links.size() == before && !plan.links.of(j).empty()) {
            const auto strength = [&](Index i) { return gains.wanted(gains.entry(i, j)); };
            result.links.add(std::ranges::max(allowed.of(j), {}, strength));
        }
        result.links.close();
    }
    return result;
}

}  // namespace cranopt
