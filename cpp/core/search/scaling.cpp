#include "core/search/scaling.hpp"

namespace cranopt {

Plan Scaling::evaluate(Links links, Context& context, const Point* guess, double cutoff) const {
    Point point = try_scaling(problem, links, context, guess, cutoff).value_or(Point());
    return {std::move(links), std::move(point)};
}

// A hot walk can leave little or no room for the group; alpha is then held up, and loads pass
// their limits.
std::optional<double> Scaling::estimate(const Links& links, double incumbent, const Point& guess,
                                        Newton& newton, Context& context) const {
    constexpr auto& kTuned = kTuning.scaling;
    const double least = kTuned.least_alpha * incumbent;
    const double most = std::min(FronthaulRoom(problem, links).alpha, problem.max_alpha);
    try {
        const Newton::Settings settings = {least, std::max(most, least), 0, kTuned.rough_tolerance};
        const auto status = newton.solve(LoadMap(problem, links, context), settings, &guess);
        if (status != Newton::Status::kSolved) return std::nullopt;
    } catch (const Failure&) {
        return std::nullopt;
    }
    if (std::ranges::max(newton.load()) > kTuned.most_load) return std::nullopt;
    return newton.alpha() > 1.001 * least ? newton.alpha() : 0;
}

}  // namespace cranopt
