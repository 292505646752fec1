#include "core/optimize.hpp"

#include "core/exact/exact.hpp"
#include "core/numerics/newton.hpp"
#include "core/paper/link_test.hpp"
#include "core/paper/utility.hpp"
#include "core/search/neighbourhood.hpp"
#include "core/search/operators/operators.hpp"
#include "core/search/scaling.hpp"

namespace cranopt {

namespace {

// Runs a method from the outcome's plan. That is left as it was if the method is cut off.
void improve(const Problem& problem, const Candidates& candidates, const SolverOptions& options,
             Outcome& outcome, Context& context) {
    Plan plan = outcome.plan;
    switch (options.method) {
        case Method::kFixed:
            break;
        case Method::kLinkTest:
            add_tested_links(problem, candidates, plan, context);
            outcome.timed_out = context.expired();
            break;
        case Method::kUtility:
            plan.links = utility_links(problem, candidates, plan, context);
            outcome.timed_out = context.expired();
            try {
                plan.point = max_scaling(LoadMap(problem, plan.links, context));
            } catch (const Failure& failure) {
                if (!failure.infeasible()) throw;
                throw Failure(Failure::Kind::kUtility, failure.indices);
            }
            break;
        case Method::kSearch:
            outcome.timed_out = !search_for_alpha(problem, candidates, options, plan, context);
            break;
        case Method::kExact:
            outcome.bound = branch_and_bound(problem, candidates, options, plan, context);
            outcome.timed_out = outcome.bound > plan.point.alpha;
            break;
    }
    outcome.plan = std::move(plan);
}

}  // namespace

Outcome optimize(const Problem& problem, const Links& start, const Candidates& candidates,
                 const SolverOptions& options, Context& context) {
    problem.check_group();
    const Method method = options.method;
    Outcome outcome{.plan = {start, {}}};
    Plan& plan = outcome.plan;
    Failure overload(Failure::Kind::kOverloaded);
    try {
        plan.point = max_scaling(LoadMap(problem, start, context));
    } catch (const OutOfTime&) {
        throw Failure(Failure::Kind::kOutOfTime);
    } catch (const Failure& failure) {
        if (!failure.infeasible() || (method != Method::kSearch && method != Method::kExact)) throw;
        overload = failure;
    }
    outcome.start_alpha = plan.point.alpha;

    // Under a deadline, running far over the time limit would cost the steps that follow theirs.
    const double cut_off_s = context.deadline_s < kInfinity ? 1.2 * context.left_s() : kInfinity;
    if (method != Method::kFixed && !context.within(kInfinity, cut_off_s, [&] {
            improve(problem, candidates, options, outcome, context);
        }))
        outcome.timed_out = true;
    if (plan.point.alpha == 0) {
        const auto by_rate = [&](Index k) { return problem.limits().by_rate(k); };
        if (candidates.limits_changes() && overload.kind == Failure::Kind::kOverloaded &&
            std::ranges::none_of(overload.indices, by_rate))
            overload.kind = Failure::Kind::kTooFewChanges;
        throw Failure(outcome.timed_out ? Failure::Kind::kOutOfTime : overload.kind,
                      overload.indices);
    }
    context.report(1, plan.point.alpha);
    return outcome;
}

Links undo_changes(const Problem& problem, const Links& links, const Candidates& candidates,
                   const SolverOptions& options, Context& context) {
    const Scaling objective(problem);
    Search search(objective, candidates, options, context, objective.evaluate(links, context),
                  candidates.origin);
    if (search.best_score() == 0) return links;
    undo_one_by_one(search, search.best_score() * (1 - 1e-12), tuning.search.exact_work);
    return std::move(search.best.links);
}

}  // namespace cranopt
