#include "core/paper/utility.hpp"

#include "core/numerics/newton.hpp"

namespace cranopt {

Links utility_links(const Problem& problem, const Candidates& candidates, const Plan& start,
                    Context& context) {
    const Gains& gains = problem.gains();
    const Model& model = problem.model;
    const Links& allowed = candidates.allowed;
    // Otherwise every link that is heard raises the rate, whatever the loads.
    const bool needs_loads =
        gains.phased() || std::ranges::any_of(model.radios, [](const Radio& each) {
            return each.law.least_share > 0;
        });
    const bool needs_solves = needs_loads || problem.limits().any_by_rate();
    const size_t links_per_solve =
        1 + allowed.size() * gains.sweep_cost() / static_cast<size_t>(tuning.search.exact_work);

    std::vector<std::vector<Index>> serving(problem.ues());
    for (size_t j = 0; j < problem.ues(); ++j) {
        serving[j].assign(start.links.of(j).begin(), start.links.of(j).end());
    }
    const auto current = [&] {
        return allowed.filter([&](size_t l) {
            return std::ranges::binary_search(serving[allowed.ue[l]], allowed.rrh[l]);
        });
    };
    Point point = start.point;
    const auto share = [&](Indices set, Index ue) {
        const double noise = problem.noise(point.load.data(), ue, gains.carrier(set), set);
        return problem.law(set, ue).share(1, gains.signal(set, ue) / noise);
    };

    const Links order = allowed.transposed();
    Vector carried = problem.carried(start.links, point.alpha);
    std::vector<Index> wider;
    size_t added = 0;
    for (size_t at = 0, quiet = 0; quiet < order.size() && !context.expired(); ++at, ++quiet) {
        if (at == order.size()) at = 0;
        if (at % 256 == 0) context.poll();
        const Index rrh = order.ue[at];
        const Index ue = order.rrh[at];
        wider = serving[ue];
        const auto place = std::ranges::lower_bound(wider, rrh);
        if ((place != wider.end() && *place == rrh) || wider.size() >= candidates.max_cluster ||
            model.demand[ue] == 0 || problem.without_room(carried, rrh, ue, point.alpha) != kNone) {
            continue;
        }
        wider.insert(place, rrh);
        if (!gains.share_carrier(wider)) continue;
        if (needs_loads && (gains.signal(wider, ue) < kLeastSignal ||
                            share(wider, ue) >= share(serving[ue], ue))) {
            continue;
        }
        serving[ue] = wider;
        problem.for_each_meter(rrh, ue,
                               [&](Index k) { carried[k] += problem.rate(ue, point.alpha); });
        quiet = 0;
        if (needs_solves && ++added % links_per_solve == 0) {
            const Links links = current();
            // While the links do not fit, the last loads that did stay in use.
            if (auto next = try_scaling(problem, links, context, &point)) point = std::move(*next);
            carried = problem.carried(links, point.alpha);
        }
    }
    return current();
}

}  // namespace cranopt
