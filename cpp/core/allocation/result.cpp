#include "core/allocation/result.hpp"

#include "core/allocation/causes.hpp"

namespace cranopt {
namespace {

// Within this of a limit, an RRH is named as full. Fair rates stop a little short of it, and rough
// ones further.
constexpr double kFull = 1e-6;
constexpr double kNearlyFull = 0.03;

}  // namespace

Allocation result_of(const Job& job, const std::vector<Cause>& refusals, Raising& raising) {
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
    Causes causes(job, evaluator, job.exact ? kFull : kNearlyFull);
    for (Index j = 0; j < rate.size(); result.binding.close(), ++j) {
        const Claim* claim = claim_of[j];
        Limit& limit = result.limit[j];
        if (claim == nullptr || Member{j, claim->most, 0}.satisfied(rate)) continue;
        if (!job.covered(j)) {
            limit = Limit::kCoverage;
        } else if (rate[j] == 0 && claim->least > 0) {
            const Cause& cause = refusals[j];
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

}  // namespace cranopt
