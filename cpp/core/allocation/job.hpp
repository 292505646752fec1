// What the stages of one allocation share: its terms, its clock, and the ways to other links.
#pragma once

#include "core/allocation/relinking.hpp"
#include "core/allocation/requests.hpp"
#include "core/allocation/tuning.hpp"
#include "core/options.hpp"

namespace cranopt {

using SharedLinks = std::shared_ptr<const Links>;

Flags with_a_rate(const Vector& rate);

// Holds references to its arguments.
class Job {
  public:
    Job(const Model& network, const Requests& asked, const Candidates& open,
        const SolverOptions& settings, Context& call);

    Problem problem(Values limit) const { return {model, named, limit}; }
    const Limits& limits() const { return *model.limits; }
    // Headroom is for fades and for interference, so a limit by rate keeps all of its capacity.
    Vector part_of_limits(double part) const;
    Vector full_loads() const;
    // With no rates.
    Evaluator::State idle(SharedLinks links) const;
    bool covered(Index ue) const { return model.gains->best()[ue] > 0; }
    // Whether the method, and the limit on changes, allow any from these links.
    bool may_relink(const Links& links) const;
    void report(double fraction) const;

    // Links by prices, within `seconds`. Nothing if that is cut off.
    std::optional<Links> relink(Market& market, const Links& links, double rounds,
                                double least_weight, double seconds, bool& cut_short);

    // The options' method on the problem of scaling some UEs' rates, up to `goal`.
    struct Found {
        double alpha = 0;  // 0 if no links were found that fit.
        Links links;
        bool cut_short = false;
    };
    Found search(const Links& links, Vector rate, Indices ues, double goal, Values limit,
                 double seconds, double effort = 1);
    // `links` without the changes that the rates do not need.
    Links needed_links(const Links& links, const Vector& rate, Values limit, double seconds);

    Model model;  // Its demand is that of the UEs in no claim.
    const Requests& requests;
    const Candidates& candidates;
    const SolverOptions& options;
    Context& context;
    Flags named;        // For each UE: whether it is in a claim...
    Flags has_minimum;  // ...and whether it has a minimum.
    Random random;
    double solve_s = 1e-9;  // About how long one solve takes, if there is a time limit.
    bool exact = true;      // Whether fair rates get their last digits, or only about two.
    bool timed_out = false;
    bool settled = true;

  private:
    double time_a_solve() const;
    Model for_search(Vector rate) const;

    std::shared_ptr<const Limits> plain_limits_;
    std::function<void(double, double)> on_progress_;
};

// Offers `to` to `take`, which returns the limits at which it objects. Then the UEs that have a
// `rate` go back to their links in `from`, in ever wider circles around their RRHs, until `take`
// is content. Returns whether it ever was.
bool take_what_holds(const Model& model, const Links& from, Links to, const Vector& rate,
                     const std::function<Overload(SharedLinks)>& take);

}  // namespace cranopt
