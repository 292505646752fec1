#include "core/search/sleep/trial.hpp"

#include "core/search/annealer/annealer.hpp"

namespace cranopt {

bool Trials::better(const Standing& one, const Standing& other) const {
    if (one.fits() != other.fits()) return one.fits();
    return one.cost(tariff) < other.cost(tariff) - 1e-12 * tariff.base_w;
}

Standing Trials::settle(const Standing& from, Flags asleep, const Tuning::Sleep::Cooling& cooling,
                        double rival) {
    constexpr auto& kTuned = kTuning.sleep;
    const Candidates candidates = ranking.conform(from.plan.links, from.asleep, asleep);
    Model model = problem.model;
    model.asleep = std::move(asleep);
    const Problem posed{model, problem.group, problem.limit};
    const Power power(posed, tariff);
    const Point* guess = from.plan.point.load.empty() ? nullptr : &from.plan.point;
    Standing best = power.assess(candidates.origin, context, guess);

    options_.seed = random.next();
    Search search(power, candidates, options_, context, best.plan, candidates.origin);
    Annealer annealer(search, candidates.origin);
    const double last = static_cast<double>(cooling.rounds) - 1;
    for (size_t round = 0; round < cooling.rounds && !context.expired(); ++round) {
        const double stage = static_cast<double>(round) / last;
        if (!annealer.round(
                {cooling.sharpness.at(stage), cooling.temperature.at(stage), kTuned.tries, 0}))
            break;
        const Standing rough = power.assess(annealer.links(), annealer.point());
        const bool behind = round + 1 >= kTuned.racing_rounds &&
                            rough.cost(tariff) > rival + kTuned.most_lag * tariff.step_w;
        const bool late = stage > kTuned.late_stage || problem.ues() <= kTuning.exact.tiny_ues;
        if (behind || (late && (!best.fits() || rough.total_w < best.total_w))) {
            Standing exact = power.assess(annealer.links(), context, &annealer.point());
            if (better(exact, best)) best = std::move(exact);
        }
        if (behind) break;
    }
    if (problem.ues() <= kTuning.exact.tiny_ues) {
        const size_t restarts = kTuned.restarts / (problem.ues() * problem.ues());
        descend(power, candidates, cooling.rounds == kTuned.last.rounds ? restarts : 0, best);
    }
    best.prices = annealer.prices();
    return best;
}

// Among a few UEs, every move is too large for a linear model, and cheap to solve.
void Trials::descend(const Power& power, const Candidates& candidates, size_t restarts,
                     Standing& best) {
    std::vector<std::vector<std::vector<Index>>> sets(problem.ues());
    for (Index j = 0; j < problem.ues(); ++j) sets[j] = strong_sets(problem.gains(), candidates, j);
    const auto descended = [&](Standing now) {
        for (bool moved = true; moved && !context.expired();) {
            moved = false;
            for (Index j = 0; j < problem.ues(); ++j) {
                for (const auto& set : sets[j]) {
                    if (std::ranges::equal(set, now.plan.links.of(j))) continue;
                    Standing other = power.assess(now.plan.links.with(j, set), context, nullptr);
                    if (!better(other, now)) continue;
                    now = std::move(other);
                    moved = true;
                }
            }
        }
        return now;
    };
    best = descended(std::move(best));
    for (size_t run = 0; run < restarts && !context.expired(); ++run) {
        Links links = best.plan.links;
        for (Index j = 0; j < problem.ues(); ++j) {
            if (!sets[j].empty()) links = links.with(j, sets[j][random.below(sets[j].size())]);
        }
        Standing other = descended(power.assess(std::move(links), context, nullptr));
        if (better(other, best)) best = std::move(other);
    }
}

}  // namespace cranopt
