#include "core/allocation/result.hpp"

#include "core/allocation/causes.hpp"

namespace cranopt {
namespace {

// Within this of its capacity, a limit is named as full. Fair rates stop a little short of it, and
// rough ones further.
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
                      .stop = std::vector(rate.size(), Stop::kCeiling),
                      .binding = Links(job.requests.limit.size()),
                      .fitting = rate,
                      .timed_out = job.timed_out,
                      .settled = job.settled};
    result.point = within_limits(std::move(result.point), job.problem(job.requests.limit));
    result.point.load.resize(evaluator.links().rrhs);

    Causes causes(job, evaluator, job.exact ? kFull : kNearlyFull);
    for (Index j = 0; j < rate.size(); result.binding.close(), ++j) {
        Stop& stop = result.stop[j];
        if (job.named[j] == 0 || Member{j, job.requests.most[j], 0}.satisfied(rate)) continue;
        if (!job.covered(j)) {
            stop = Stop::kCoverage;
        } else if (rate[j] == 0 && job.has_minimum[j] != 0) {
            const Cause& cause = refusals[j];
            stop = cause.cut_short || cause.limit == kNone ? Stop::kTime : Stop::kLimit;
            result.fitting[j] = cause.fitting;
            if (stop == Stop::kLimit) result.binding.add(cause.limit);
        } else {
            stop = raising.cut_short()[j] != 0 ? Stop::kTime : Stop::kLimit;
            if (stop == Stop::kLimit) causes.blame(j, result.binding);
        }
        result.timed_out = result.timed_out || stop == Stop::kTime;
    }
    return result;
}

}  // namespace cranopt
