#include "core/search/search.hpp"

#include <array>

#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr std::array kOperators = {find_feasible_start, anneal_with_restarts, evacuate_rrhs,
                                   force_heavy_ues,     try_paper_rules,      prune_links};

}  // namespace

bool search(const Objective& objective, const Candidates& candidates, const SolverOptions& options,
            Plan& plan, Context& context) {
    // A start that reaches the goal is left as it is.
    if (objective.score(plan) >= objective.goal() * (1 - 1e-12)) return true;
    Search state{objective, candidates, options, context, plan, plan};
    for (const auto& apply : kOperators) apply(state);
    plan = std::move(state.best);
    return !state.timed_out && !context.expired();
}

}  // namespace cranopt
