#include "core/search/scaling.hpp"

namespace cranopt {

Plan Scaling::evaluate(Links links, Context& context, const Point* guess, double cutoff) const {
    Point point = try_scaling(problem, links, context, guess, cutoff).value_or(Point());
    return {std::move(links), std::move(point)};
}

Vector Scaling::demand_for(double score) const {
    Vector demand(problem.ues());
    for (size_t j = 0; j < demand.size(); ++j) demand[j] = problem.rate(j, score);
    return demand;
}

}  // namespace cranopt
