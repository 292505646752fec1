#include "core/search/search.hpp"

#include "core/link_test.hpp"
#include "core/newton.hpp"
#include "core/search/anneal.hpp"
#include "core/search/evacuate.hpp"
#include "core/search/giants.hpp"
#include "core/search/prune.hpp"
#include "core/search/random.hpp"
#include "core/utility.hpp"

namespace cranopt {
namespace {

// Algorithm 1 solves the whole network for each link, which a large one cannot afford.
constexpr double kLinkTestBudget = 5e8;
constexpr size_t kFewUes = 100;
constexpr size_t kMostRuns = 4;
constexpr size_t kMostEvacuations = 3;

// Looks for links under which the UEs outside the group fit, by scaling everyone while the
// group's demand is next to nothing.
bool make_room(const Problem& problem, const Choices& choices, SearchSettings settings, Plan& plan,
               Context& context) {
    Model model = problem.model;
    for (size_t j = 0; j < problem.ues(); ++j) model.demand[j] = problem.rate(j, 1e-9);
    if (model.fronthaul_group_only) model.fronthaul.clear();
    const std::vector<std::uint8_t> everyone(problem.ues(), 1);
    const Problem relief{model, everyone, problem.limit, 1.05};
    Plan trial{plan.links, try_scaling(relief, plan.links, context).value_or(Point())};
    settings.span /= 2;
    settings.warm = false;
    const Context::Quiet quiet(context, 0);
    const bool finished = anneal(relief, choices, settings, trial, context);
    plan = {trial.links, try_scaling(problem, trial.links, context).value_or(Point())};
    return finished;
}

// Empties one RRH after another, for as long as that helps.
void try_evacuations(const Problem& problem, const Choices& given, SearchSettings settings,
                     Plan& plan, Context& context) {
    if (given.home.size() > 0 || problem.model.fronthaul.empty()) return;
    Choices choices = given;
    settings.effort /= 2;
    for (size_t count = 0; count < kMostEvacuations && !context.expired(); ++count) {
        auto next = evacuate(problem, choices, plan);
        if (!next || plan.point.alpha >= problem.max_alpha) return;
        choices = std::move(next->choices);
        Plan trial{next->links, try_scaling(problem, next->links, context).value_or(Point())};
        if (trial.point.alpha == 0) make_room(problem, choices, settings, trial, context);
        const Context::Quiet quiet(context, plan.point.alpha);
        anneal(problem, choices, settings, trial, context);
        if (trial.point.alpha < plan.point.alpha) return;
        plan = std::move(trial);
    }
}

// The best of the start, Algorithm 1 and the utility rule.
Plan best_baseline(const Problem& problem, const Choices& choices, const Plan& start,
                   Context& context) {
    Plan best = start;
    add_tested_links(problem, choices, best, context, kLinkTestBudget);
    if (best.point.alpha < start.point.alpha) best = start;
    if (context.expired()) return best;
    Links links = utility_links(problem, choices, start, context);
    auto point = try_scaling(problem, links, context, nullptr, best.point.alpha * (1 + 1e-12));
    if (point) best = {std::move(links), std::move(*point)};
    return best;
}

}  // namespace

bool search(const Problem& problem, const Choices& choices, const SearchSettings& settings,
            Plan& plan, Context& context) {
    // A start that reaches the ceiling is left as it is.
    if (plan.point.alpha >= problem.max_alpha * (1 - 1e-12)) return true;
    bool finished = plan.point.alpha > 0 || make_room(problem, choices, settings, plan, context);
    const Plan start = plan;
    finished = anneal(problem, choices, settings, plan, context) && finished;
    // With few UEs a run is short and chance counts for more, so there are several.
    SearchSettings again = settings;
    for (size_t run = 2; run <= std::min(kMostRuns, kFewUes / problem.ues()) && finished; ++run) {
        Plan other = start;
        // Nearly full cooperation is a valley of its own, so every other run begins there.
        if (run % 2 == 0 && start.point.alpha > 0) {
            Links links = utility_links(problem, choices, start, context);
            auto point = try_scaling(problem, links, context);
            if (point) other = {std::move(links), std::move(*point)};
        }
        again.seed = Random(again.seed).next();
        finished = anneal(problem, choices, again, other, context);
        if (other.point.alpha > plan.point.alpha) plan = std::move(other);
    }
    try_evacuations(problem, choices, settings, plan, context);
    if (plan.point.alpha > 0) retry_giants(problem, choices, settings, plan, context);
    double floor = 0;
    if (start.point.alpha > 0) {
        Plan baseline = best_baseline(problem, choices, start, context);
        floor = baseline.point.alpha;
        if (floor > plan.point.alpha) plan = std::move(baseline);
    }

    // The search that made a warm start has pruned its links.
    const Links& settled = settings.warm ? start.links : choices.home;
    if (plan.point.alpha > 0) prune(problem, settled, floor, plan, context);
    return finished && !context.expired();
}

}  // namespace cranopt
