#include "core/allocation/least_sinr.hpp"

namespace cranopt {

std::vector<Mend> sinr_mends(const Job& job, Evaluator& evaluator) {
    const Problem problem = job.problem(job.requests.limit);
    std::vector<Mend> mends;
    for (const Claim& claim : job.requests.claims) {
        if (claim.least == 0) continue;
        for (const Index ue : claim.ues) {
            if (evaluator.rate()[ue] == 0) continue;
            const Indices present = evaluator.links().of(ue);
            const double bar = problem.radio(present[0]).least_sinr;
            if (bar == 0 || evaluator.sweep().sinr[ue] >= bar) continue;
            // One with a margin goes first, since the loads will move.
            std::pair best = {true, kInfinity};
            Mend mend{ue, {}};
            for_each_choice(
                problem, job.candidates, evaluator.load(), ue, present, evaluator.sweep().noise[ue],
                [&](const ServingSet& set, double sinr) {
                    const double least = problem.radio(set.rrh[0]).least_sinr;
                    const std::pair own = {
                        sinr < least * kAllocation.relinking.sinr_margin,
                        problem.law(set.rrhs()).share(static_cast<double>(set.size), sinr)};
                    if (sinr < least || own >= best) return;
                    best = own;
                    mend.set = set;
                });
            if (mend.set.size > 0) mends.push_back(mend);
        }
    }
    return mends;
}

}  // namespace cranopt
