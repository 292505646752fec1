#include "core/allocation/allocate.hpp"

#include "core/allocation/causes.hpp"
#include "core/allocation/raising.hpp"

namespace cranopt {
namespace {

// Within this of a limit, an RRH is named as full. Fair rates stop a little short of it.
constexpr double kFull = 1e-6;

// Gives the UEs in no claim their demand. There is no answer without this, so only the search for
// other links heeds the time limit.
Overload fit_the_others(Job& job, Evaluator& evaluator) {
    const Vector& demand = job.model.demand;
    const Vector& limit = job.requests.limit;
    const Overload over = evaluator.adopt(evaluator.state().links, demand, limit);
    if (!over || !job.may_relink(evaluator.links())) return over;
    const auto ues = indices_where(demand.size(), [&](Index j) { return demand[j] > 0; });
    Job::Found found =
        job.search(evaluator.links(), demand, ues, 1, limit, job.context.left_s() / 2);
    job.timed_out = found.cut_short;
    if (found.alpha < 1 - kLeeway) return over;
    return evaluator.adopt(std::make_shared<const Links>(std::move(found.links)), demand, limit)
               ? over
               : Overload();
}

double time_a_solve(Evaluator& evaluator, const Context& context) {
    double sweep_s = kInfinity;
    // The first sweep pays for more than itself.
    for (size_t k = 0; k < 2 && context.time_limit_s < kInfinity; ++k) {
        evaluator.restore(evaluator.state());
        const double began_s = context.elapsed_s();
        evaluator.sweep();
        sweep_s = std::min(sweep_s, context.elapsed_s() - began_s);
    }
    return sweep_s == kInfinity ? 1e-9 : kAllocation.stages.solve_sweeps * std::max(sweep_s, 1e-7);
}

Allocation result_of(const Job& job, const Admission& admission, Raising& raising) {
    Evaluator& evaluator = raising.evaluator();
    evaluator.settle();
    const Vector& rate = evaluator.rate();
    const Sweep& sweep = evaluator.sweep();
    Allocation result{.overload = {},
                      .links = evaluator.links(),
                      .point = {1, evaluator.load(), sweep.share, sweep.sinr},
                      .rate = rate,
                      .limit = std::vector(rate.size(), Limit::kCeiling),
                      .binding = Links(job.requests.limit.size()),
                      .fitting = rate,
                      .timed_out = job.timed_out,
                      .settled = job.settled};
    result.point = within_limits(std::move(result.point), job.problem(job.requests.limit));
    result.point.load.resize(job.requests.limit.size());

    std::vector<const Claim*> claim_of(rate.size());
    for (const Claim& claim : job.requests.claims) {
        for (const Index j : claim.ues) claim_of[j] = &claim;
    }
    Causes causes(job, evaluator, kFull);
    for (Index j = 0; j < rate.size(); result.binding.close(), ++j) {
        const Claim* claim = claim_of[j];
        Limit& limit = result.limit[j];
        if (claim == nullptr || Member{j, claim->most, 0}.satisfied(rate)) continue;
        if (!job.covered(j)) {
            limit = Limit::kCoverage;
        } else if (rate[j] == 0 && claim->least > 0) {
            const Cause& cause = admission.refusals()[j];
            limit = cause.cut_short ? Limit::kTime : cause.limit;
            result.fitting[j] = cause.fitting;
            if (limit != Limit::kTime) result.binding.add(cause.rrh);
        } else {
            limit = raising.cut_short()[j] != 0 ? Limit::kTime : causes.of(j, result.binding);
        }
        result.timed_out = result.timed_out || limit == Limit::kTime;
    }
    return result;
}

}  // namespace

Allocation allocate(const Model& model, const Requests& requests, const Candidates& candidates,
                    const SolverOptions& options, Context& context) {
    Job job(model, requests, candidates, options, context);
    const Evaluator::State idle{std::make_shared<const Links>(candidates.origin),
                                Vector(model.demand.size()),
                                Vector(model.gains->stride()),
                                {}};
    Evaluator evaluator(job.model, idle, context);
    job.solve_s = time_a_solve(evaluator, context);
    if (Overload over = fit_the_others(job, evaluator)) {
        Allocation none;
        none.overload = std::move(over);
        none.timed_out = job.timed_out;
        return none;
    }

    // The last solve comes after the deadline.
    context.deadline_s = context.time_limit_s = context.time_limit_s - job.solve_s;
    Admission admission(job, evaluator.state());
    admission.admit();
    Raising raising(job, admission);
    raising.hand_out();
    context.deadline_s = kInfinity;
    Allocation result = result_of(job, admission, raising);
    job.report(1);
    return result;
}

}  // namespace cranopt
