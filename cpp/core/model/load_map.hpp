// The map from loads to the loads that they cause, under fixed links.
#pragma once

#include "core/context.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// One evaluation of the map. Shares and slopes are at the base demand, before any scaling.
struct Sweep {
    Vector noise;  // Noise plus interference, for each UE.
    Vector sinr;
    Vector share;
    Vector slope;  // The derivative of the share by the part of `noise` that follows the loads.
    Vector parts;  // For each RRH, the load from outside the group and then from inside it.

    double fixed(size_t rrh) const { return parts[2 * rrh]; }
    double scaled(size_t rrh) const { return parts[2 * rrh + 1]; }
    double load(size_t rrh, double alpha) const { return fixed(rrh) + alpha * scaled(rrh); }
    // The power received from the serving RRHs, which is no interference.
    Vector own;
    // For each carrier, how much of the time each RRH interferes there.
    Vector activity;
    // Past this ratio of `own` to `noise`, subtracting `own` from a total loses too many digits.
    static constexpr double kSafeRatio = 4096;
};

// Holds references: the problem and the links must outlive it.
class LoadMap {
  public:
    LoadMap(const Problem& problem, const Links& links, Context& context)
        : LoadMap(problem, links, links, false, context) {}
    // `serving` RRHs send the signal and `charged` ones carry the load. They differ in the link
    // test and in the home bound. Throws if a UE with demand gets no signal.
    LoadMap(const Problem& problem, const Links& serving, const Links& charged, bool aligned,
            Context& context);

    const Problem& problem() const { return problem_; }
    const Links& serving() const { return serving_; }
    const Links& charged() const { return charged_; }
    Context& context() const { return context_; }
    // The power of each serving link.
    const Vector& link_power() const { return link_power_; }

    // `load` has `Gains::stride` entries, the padding zero.
    void evaluate(const Vector& load, Sweep& sweep) const;

  private:
    void evaluate_run(const Vector& load, size_t first, size_t last, Sweep& sweep) const;

    const Problem& problem_;
    const Links& serving_;
    const Links& charged_;
    Context& context_;
    Vector signal_;
    Vector link_power_;
};

}  // namespace cranopt
