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
    std::exception_ptr overload;
    try {
        plan.point = max_scaling(Coupling(problem, start, context));
    } catch (const Failure& failure) {
        if (!failure.infeasible() || (method != Method::kSearch && method != Method::kExact)) throw;
        overload = std::current_exception();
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
            break;
        case Method::kExact:
            outcome.bound = branch_and_bound(problem, choices, settings, plan, context);
            outcome.optimal = outcome.bound <= plan.point.alpha;
            outcome.timed_out = !outcome.optimal;
            break;
    }
    if (plan.point.alpha == 0) std::rethrow_exception(overload);
    context.report(1, plan.point.alpha);
    return outcome;
}

}  // namespace cranopt
