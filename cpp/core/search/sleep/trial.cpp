#include "core/search/sleep/trial.hpp"

#include "core/search/annealer/annealer.hpp"

namespace cranopt {
namespace {

// Among a few UEs, every move is too large for a linear model, and cheap to solve. Descends from
// the best links, and then from random ones.
void descend(Search& search, size_t restarts) {
    const Objective& power = search.objective;
    const Problem& problem = power.problem;
    const Vector idle(problem.rrhs());
    std::vector<std::vector<ServingSet>> sets(problem.ues());
    for (Index j = 0; j < problem.ues(); ++j) {
        for_each_choice(problem, search.candidates, idle, j, {}, 1,
                        [&](const ServingSet& set, double) { sets[j].push_back(set); });
    }
    for (size_t run = 0; run <= restarts && !search.context.expired(); ++run) {
        Links links = search.best.links;
        for (Index j = 0; run > 0 && j < problem.ues(); ++j) {
            if (sets[j].empty()) continue;
            links = links.with(j, sets[j][search.random.below(sets[j].size())].rrhs());
        }
        Plan now = power.evaluate(std::move(links), search.context);
        for (double before = -1; power.score(now) > before && !search.context.expired();) {
            before = power.score(now);
            for (Index j = 0; j < problem.ues(); ++j) {
                for (const ServingSet& set : sets[j]) {
                    Plan other = power.evaluate(now.links.with(j, set.rrhs()), search.context);
                    if (power.score(other) > power.score(now) * (1 + 1e-12)) now = std::move(other);
                }
            }
        }
        search.offer(std::move(now));
    }
}

}  // namespace

bool Trials::better(const Standing& one, const Standing& other) const {
    if (one.fits() != other.fits()) return one.fits();
    return one.cost(tariff) < other.cost(tariff) - 1e-12 * tariff.base_w;
}

Standing Trials::settle(const Standing& from, Flags asleep, size_t rounds, double first_stage) {
    const Candidates candidates =
        ranking.conform(problem.model, from.plan.links, from.asleep, asleep);
    Model model = problem.model;
    model.asleep = std::move(asleep);
    const Problem posed{model, problem.group, problem.limit};
    const Power power(posed, tariff);
    const Point* guess = from.plan.point.load.empty() ? nullptr : &from.plan.point;
    options_.seed = random.next();
    Search search(power, candidates, options_, context,
                  power.evaluate(candidates.origin, context, guess), candidates.origin);
    // At the deadline, the best links so far still count.
    context.within(kInfinity, kInfinity, [&] {
        Annealer(search, candidates.origin).cool({rounds, 0, false, first_stage});
        if (problem.ues() > 0 && problem.ues() <= tuning.search.few_ues) {
            const bool last = rounds > tuning.sleep.trial_rounds;
            descend(search, last ? tuning.sleep.restarts / (problem.ues() * problem.ues()) : 0);
        }
    });
    Standing best = power.assess(std::move(search.best));
    best.prices = std::move(search.prices);
    return best;
}

}  // namespace cranopt
