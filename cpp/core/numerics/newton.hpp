// The solver for fixed links.
//
// In x = log(load) and a = log(alpha) the load map is convex, so its linearisation at any point
// underestimates it. Each step maximises a under that linearisation, which bounds alpha from
// above; from the second step on the bounds only fall. That holds from any start, zero gains and
// all, and the last steps converge quadratically.
#pragma once

#include <optional>

#include "core/numerics/jacobian.hpp"

namespace cranopt {

class Newton {
  public:
    struct Settings {
        // Alpha stays in this range. At `least`, loads may pass their limits.
        double least = 0;
        double most = kInfinity;
        // Give up as soon as alpha is shown to be below this.
        double cutoff = 0;
        // Stop at a step this small, relative to the loads and alpha.
        double tolerance = 2e-11;
    };
    enum class Status : std::uint8_t { kSolved, kBelowCutoff, kUnbounded };

    // Starts from `guess` if there is one. With `least` at 0, throws if no alpha fits.
    Status solve(const LoadMap& map, Settings settings, const Point* guess = nullptr);

    double alpha() const { return alpha_; }
    // The limit by share that set alpha, or `kNone` if its range did.
    Index binding() const { return binding_; }
    const Vector& load() const { return load_; }
    const Sweep& sweep() const { return sweep_; }
    // From the last step or one shortly before it.
    Jacobian& jacobian() { return jacobian_; }
    const Jacobian& jacobian() const { return jacobian_; }
    // The derivative of each log load by log alpha.
    const Vector& growth() const { return growth_; }
    // The change in the logarithm of what a limit by share counts, from those of the log loads.
    // That logarithm is convex in them too.
    double log_change(const Problem& problem, size_t limit, const Vector& changes) const;
    Point point(const Problem& problem) const;

    // Evaluates and linearises at a point that is already solved.
    void linearise_at(const LoadMap& map, const Point& point, double tolerance = 1e-11);

  private:
    struct Step {
        double log_alpha = 0;
        double size = 0;      // The largest change of a log load or log alpha.
        double residual = 0;  // The largest mismatch that it corrects.
    };

    void start(const LoadMap& map, const Settings& settings, const Point* guess);
    bool evaluate(const LoadMap& map);
    void linearise(const LoadMap& map, double tolerance);
    Step plan(const LoadMap& map, const Settings& settings);
    void take(const Step& step, const Settings& settings);

    double alpha_ = 0;
    Index binding_ = kNone;
    size_t steps_ = 0;
    double accuracy_ = 0;  // Of the iterative linear solves.
    Vector load_;
    Vector growth_;
    Vector change_;
    Sweep sweep_;
    Jacobian jacobian_;
};

// Takes rounding off the loads that are at their limits. Throws if one is further over.
Point within_limits(Point point, const Problem& problem);

// The fixed point at a given alpha, whatever the limits. Throws if there is none.
Point loads(const LoadMap& map, double alpha);

// The largest alpha within the limits and `Problem::max_alpha`.
Point max_scaling(const LoadMap& map);

// The same, but nothing if no alpha fits, or none above `cutoff`.
std::optional<Point> try_scaling(const Problem& problem, const Links& links, Context& context,
                                 const Point* guess = nullptr, double cutoff = 0);
// For a caller that wants the linearisation too, which `newton` is left with.
std::optional<Point> try_scaling(Newton& newton, const Problem& problem, const Links& links,
                                 Context& context, const Point* guess, double cutoff = 0);

}  // namespace cranopt
