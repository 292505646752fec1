// The final coolings: a few short ones for a step, or a long one for a whole network.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

void anneal(Search& search) {
    constexpr auto& kTuned = kTuning.search;
    const Problem& problem = search.objective.problem;
    size_t runs = search.scaled(kTuned.final_runs);
    size_t rounds = search.scaled(kTuned.final_rounds);
    if (!search.few_ues) {
        const double size = kTuned.full_rounds_ues / static_cast<double>(problem.ues());
        const double effort = search.options.effort *
                              std::min(std::pow(size, kTuned.size_exponent), 1 / std::sqrt(size));
        runs = 1;
        rounds = static_cast<size_t>(std::ceil(kTuned.long_rounds * effort));
        if (search.crowd) rounds += search.scaled(kTuned.crowd_rounds);
    }
    for (size_t run = 0, misses = 0; run < runs && !search.at_goal(); ++run) {
        const bool fits = search.best_score() > 0;
        const Flags pinned = flag_links(search.candidates.allowed, [&](Index i, Index j) {
            return search.few_ues && fits &&
                   search.best.point.share[j] > kTuned.settled_share * problem.limit[i];
        });
        const auto fraction = [&](size_t done) {
            return 0.1 + 0.85 * static_cast<double>(done) / static_cast<double>(runs);
        };
        const double time_share = kTuning.time.final_coolings / static_cast<double>(runs - run);
        const double before = search.best_score();
        Annealer(search, search.best.links, pinned)
            .cool({rounds, time_share, fraction(run), fraction(run + 1)});
        misses = search.best_score() > before * (1 + search.options.min_gain) ? 0 : misses + 1;
        if (search.context.expired() || misses == search.scaled(kTuned.final_misses)) return;
    }
}

}  // namespace cranopt
