#include "core/allocation/allocate.hpp"

#include "core/allocation/admission.hpp"
#include "core/allocation/least_sinr.hpp"
#include "core/allocation/result.hpp"

namespace cranopt {
namespace {

// Gives the UEs in no claim their demand. There is no answer without this, so only the search for
// other links heeds the time limit.
Overload fit_the_others(Job& job, Evaluator& evaluator) {
    const Vector& demand = job.model.demand;
    const Vector& limit = job.requests.limit;
    Overload over = evaluator.adopt(evaluator.state().links, demand, limit);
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

}  // namespace

Allocation allocate(const Model& model, const Requests& requests, const Candidates& candidates,
                    const SolverOptions& options, Context& context) {
    Job job(model, requests, candidates, options, context);
    Evaluator evaluator(job.model, job.idle(std::make_shared<const Links>(candidates.origin)),
                        context);
    if (Overload over = fit_the_others(job, evaluator)) {
        Allocation none;
        none.overload = std::move(over);
        none.timed_out = job.timed_out;
        return none;
    }

    // The last solve comes after the deadline.
    context.time_limit_s -= job.solve_s;
    Evaluator::State start = evaluator.state();
    for (size_t pass = 0;; ++pass) {
        const double began_s = context.elapsed_s();
        context.deadline_s = context.time_limit_s;
        Admission admission(job, start);
        admission.admit();
        Raising raising(job, admission.state(),
                        [&](const SharedLinks& links) { return admission.objection(links); });
        raising.hand_out();
        context.deadline_s = kInfinity;
        Allocation result = result_of(job, admission.refusals(), raising);
        // A UE whose minimum fits only on dead links asks again, on links that work.
        std::vector<Mend> mends;
        if (options.method != Method::kFixed) mends = sinr_mends(job, raising.evaluator());
        std::erase_if(
            mends, [&](const Mend& each) { return !each.needed || job.has_minimum[each.ue] == 0; });
        auto links = std::make_shared<const Links>(with_mends(job, *start.links, mends));
        const bool again =
            links->distance(*start.links) > 0 && pass < allocation_tuning.stages.mendings;
        if (!again || context.left_s() < context.elapsed_s() - began_s) {
            result.timed_out = result.timed_out || again;
            job.report(1);
            return result;
        }
        start.links = std::move(links);
    }
}

}  // namespace cranopt
