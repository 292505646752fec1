#include "core/optimize.hpp"

#include "core/exact/exact.hpp"
#include "core/link_test.hpp"
#include "core/newton.hpp"
#include "core/utility.hpp"

namespace cranopt {

Outcome optimize(const Problem& problem, Method method, const Links& start, const Choices& choices,
                 const SearchSettings& settings, Context& context) {
    problem.check_group();
    Outcome outcome{.plan = {start, {}}};
    Plan& plan = outcome.plan;
    Failure overload(Failure::Kind::kOverloaded);
    try {
        plan.point = max_scaling(Coupling(problem, start, context));
    } catch (const Failure& failure) {
        if (!failure.infeasible() || (method != Method::kSearch && method != Method::kExact)) throw;
        overload = failure;
    }
    outcome.start_alpha = plan.point.alpha;

    switch (method) {
        case Method::kFixed:
            break;
        case Method::kLinkTest:
            add_tested_links(problem, choices, plan, context);
            outcome.timed_out = context.expired();
            break;
        case Method::kUtility:
            plan.links = utility_links(problem, choices, plan, context);
            outcome.timed_out = context.expired();
            try {
                plan.point = max_scaling(Coupling(problem, plan.links, context));
            } catch (const Failure& failure) {
                if (!failure.infeasible()) throw;
                throw Failure(Failure::Kind::kUtility, failure.culprits);
            }
            break;
        case Method::kSearch:
            outcome.timed_out = !search(problem, choices, settings, plan, context);
            polish_if_tiny(problem, choices, settings.effort, plan, context);
            outcome.timed_out = outcome.timed_out || context.expired();
            break;
        case Method::kExact:
            outcome.bound = branch_and_bound(problem, choices, settings, plan, context);
            outcome.optimal = outcome.bound <= plan.point.alpha;
            outcome.timed_out = !outcome.optimal;
            break;
    }
    if (plan.point.alpha == 0) {
        throw Failure(outcome.timed_out ? Failure::Kind::kOutOfTime : overload.kind,
                      overload.culprits);
    }
    context.report(1, plan.point.alpha);
    return outcome;
}

}  // namespace cranopt
