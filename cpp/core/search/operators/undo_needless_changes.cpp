// Each change of a link costs signalling, so those that add next to nothing are undone.
#include <array>
#include <cmath>
#include <iterator>

#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {

namespace {

constexpr const auto& kTuned = tuning.undo;
constexpr double kRounding = 1e-12;

// Descends the surrogate while the price of a change rises, for as long as the score holds.
void raise_the_price(Search& search, double least) {
    const Objective& objective = search.objective;
    size_t changes = search.best.links.distance(search.reference);
    Annealer annealer(search, search.best.links);
    const double loss =
        search.at_goal() ? kTuned.room_at_goal : std::max(search.options.min_gain, 1e-7);
    double price = loss / static_cast<double>(changes + 1);
    double step = kTuned.price_step;
    size_t misses = 0;
    for (size_t round = 0;
         round < search.budget.undo_rounds && changes > 0 && !search.context.expired(); ++round) {
        const bool solved = annealer.descend(price);
        Plan plan = solved ? annealer.evaluate(least) : Plan();
        if (objective.score(plan) >= least && search.candidates.admits(plan.links)) {
            const size_t count = plan.links.distance(search.reference);
            if (count < changes ||
                (count == changes && objective.score(plan) > search.best_score())) {
                changes = count;
                search.best = std::move(plan);
            }
            price *= step;
            misses = 0;
        } else {
            // A first miss may be the linear model's error, which the next round mends.
            price /= step;
            if (++misses == 1) step = std::sqrt(step);
            // Where no one change is worth a trial, any round moves the peak, so misses will go on.
            if (search.budget.trials == 0 && misses > 1) return;
            if (!solved || misses > 1) annealer.move_to(search.best.links);
        }
    }
}

}  // namespace

void undo_one_by_one(Search& search, double least, double work) {
    const Objective& objective = search.objective;
    const Links& reference = search.reference;
    Plan& best = search.best;
    const auto cost = static_cast<double>(objective.problem.gains().sweep_cost());
    const auto attempt = [&](Index ue, Indices serving) {
        // In a subnetwork, all of a UE's old links may lie beyond it.
        if (serving.empty() || serving.size() > search.candidates.max_cluster) return false;
        if (!objective.problem.gains().share_carrier(serving)) return false;
        work -= cost;
        Plan plan =
            objective.evaluate(best.links.with(ue, serving), search.context, &best.point, least);
        if (objective.score(plan) < least) return false;
        best = std::move(plan);
        return true;
    };
    for (bool undone = true; undone;) {
        undone = false;
        auto ues = indices_where(reference.ues(), [&](Index j) {
            return distance(best.links.of(j), reference.of(j)) > 0;
        });
        std::ranges::stable_sort(ues, {}, [&](Index j) { return best.point.share[j]; });
        for (const Index ue : ues) {
            if (work < 0 || search.context.expired()) return;
            if (attempt(ue, reference.of(ue))) {
                undone = true;
                continue;
            }
            std::vector<Index> differing;
            std::ranges::set_symmetric_difference(best.links.of(ue), reference.of(ue),
                                                  std::back_inserter(differing));
            if (differing.size() == 1) continue;
            for (const Index rrh : differing) {
                std::vector<Index> serving;
                std::ranges::set_symmetric_difference(best.links.of(ue), std::array{rrh},
                                                      std::back_inserter(serving));
                undone = attempt(ue, serving) || undone;
            }
        }
    }
}

void undo_needless_changes(Search& search) {
    const double best = search.best_score();
    if (best == 0) return;
    const double gain = search.options.min_gain;
    if (!search.at_goal() &&
        best <= search.objective.score(search.start) * (1 + gain + kRounding)) {
        search.best = search.start;
        return;
    }
    const double least =
        (search.at_goal() ? best : std::max(best * (1 - kTuned.loss * gain), search.floor)) *
        (1 - kRounding);
    raise_the_price(search, least);
    undo_one_by_one(search, least, search.budget.undo_work);
}

}  // namespace cranopt
