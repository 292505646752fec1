#include <iomanip>
#include <iostream>

#include "core/optimize.hpp"
#include "tests/check.hpp"
#include "tests/networks.hpp"

namespace cranopt::tests {
namespace {

// Every UE is scaled.
Outcome solve(Method method, const Model& model, double limit) {
    const Gains& gains = *model.gains;
    const Flags group(gains.ues(), 1);
    const Vector limits(gains.rrhs(), limit);
    const Candidates candidates(gains, gains.home(), gains.strongest(3), true, gains.rrhs());
    Context context;
    return optimize({model, group, limits}, gains.home(), candidates, {.method = method}, context);
}

}  // namespace

// At a load of 1/2 the SINR is 3, so the demand of 1 fits exactly.
void scaling_meets_a_closed_form() {
    const double alpha = solve(Method::kFixed, model_of(2, {6, 2, 2, 6}), 0.5).plan.point.alpha;
    expect(std::abs(alpha - 1) < 1e-12, "alpha is 1");
}

void the_search_beats_the_home_links() {
    const Outcome found = solve(Method::kSearch, random_model(8, 50, 2), 1);
    // To compare between processors.
    std::cout << "alpha: " << std::setprecision(15) << found.plan.point.alpha << '\n';
    expect(found.plan.point.alpha > 1.1 * found.start_alpha, "a gain of 10%");
}

}  // namespace cranopt::tests
