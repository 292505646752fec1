// Under a small limit on changes, builds them up one by one, keeping the best few of each count.
//
// With so few, each must be large, and a linear model can only say which are worth solving.
#include <map>

#include "core/search/annealer/surrogate.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kTuning.beam;

// The plan's links with one UE's changed, for the changes that promise the most.
std::vector<Links> successors(const Search& search, const Plan& plan, size_t spare,
                              Surrogate& surrogate) {
    const Problem& problem = search.objective.problem;
    surrogate.newton.linearise_at(LoadMap(problem, plan.links, search.context), plan.point, 1e-3);
    surrogate.measure(plan.links, search.context);
    surrogate.weigh(kTuned.sharpness, search.context);
    const Prices prices{surrogate.price, surrogate.fronthaul.weight};

    Vector cost(problem.ues());
    for (size_t l = 0; l < plan.links.size(); ++l) {
        const Index i = plan.links.rrh[l];
        const Index j = plan.links.ue[l];
        cost[j] += prices.load[i] * plan.point.share[j];
        if (!prices.fronthaul.empty())
            cost[j] += prices.fronthaul[i] * surrogate.fronthaul_use(i, j);
    }
    auto ues = indices_where(problem.ues(), [&](Index j) { return cost[j] > 0; });
    std::ranges::stable_sort(ues, {}, [&](Index j) { return -cost[j]; });
    ues.resize(std::min(ues.size(), kTuned.dearest_ues));

    std::multimap<double, std::pair<Index, std::vector<Index>>> ranked;
    for (const Index ue : ues) {
        const Indices origin = search.reference.of(ue);
        const size_t made = distance(plan.links.of(ue), origin);
        for (std::vector<Index>& set : strong_sets(problem.gains(), search.candidates, ue)) {
            const size_t changes = distance(set, origin);
            if (changes <= made || changes - made > spare) continue;
            const double gain = kTuned.doubt * cost[ue] - cost_on(problem, plan, prices, ue, set);
            ranked.emplace(-gain / static_cast<double>(changes - made),
                           std::pair(ue, std::move(set)));
        }
    }
    std::vector<Links> found;
    for (const auto& [loss, change] : ranked) {
        if (loss >= 0 || found.size() == kTuned.successors) break;
        found.push_back(plan.links.with(change.first, change.second));
    }
    return found;
}

}  // namespace

void pick_changes(Search& search) {
    const Objective& objective = search.objective;
    if (!search.candidates.limits_changes() || objective.score(search.start) == 0) return;
    const size_t made = search.start.links.distance(search.reference);
    const size_t spare = search.candidates.max_changes - made;
    const size_t solves = search.scaled(kTuned.work) / objective.problem.gains().sweep_cost();
    const size_t width =
        std::min(solves / kTuned.successors / std::max<size_t>(spare, 1), kTuned.widest);
    if (width == 0 || spare > kTuned.most_changes) return;

    Surrogate surrogate(objective.problem, objective.problem.group, search.candidates);
    std::vector<std::vector<Plan>> beams(spare + 1);  // By the changes since the start; best first.
    beams[0].push_back(search.start);
    for (size_t count = 0; count < spare; ++count) {
        for (const Plan& plan : beams[count]) {
            if (search.at_goal() || search.context.expired()) return;
            for (Links& links : successors(search, plan, spare - count, surrogate)) {
                std::vector<Plan>& beam = beams[links.distance(search.reference) - made];
                if (std::ranges::any_of(
                        beam, [&](const Plan& other) { return other.links.distance(links) == 0; }))
                    continue;
                const double cutoff = beam.size() == width ? objective.score(beam.back()) : 0;
                Plan next =
                    objective.evaluate(std::move(links), search.context, &plan.point, cutoff);
                const double score = objective.score(next);
                if (score <= cutoff) continue;
                search.offer(next);
                const auto worse = std::ranges::find_if(
                    beam, [&](const Plan& other) { return objective.score(other) < score; });
                beam.insert(worse, std::move(next));
                if (beam.size() > width) beam.pop_back();
            }
        }
    }
}

}  // namespace cranopt
