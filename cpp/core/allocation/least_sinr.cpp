#include "core/allocation/least_sinr.hpp"

namespace cranopt {

double unit_cost(const Problem& problem, Values price, Index ue, Indices set, double sinr) {
    const double share = problem.law(set, ue).share(1, sinr);
    if (price.empty()) return static_cast<double>(set.size()) * share;
    double cost = 0;
    for (const Index i : set) {
        for (const Index k : problem.limits().of(i))
            cost += price[k] * (problem.limits().by_rate(k) ? 1 : share);
        if (const Slices& slices = problem.limits().slices();
            slices && price[slices.part(i, ue)] > 0)
            cost += (price[slices.part(i, ue)] - price[i]) * share;
    }
    return cost;
}

std::vector<Mend> sinr_mends(const Job& job, Evaluator& evaluator, Values price) {
    const Problem problem = job.problem({});
    Chooser chooser(problem, job.candidates, evaluator.load(), job.has_minimum);
    std::vector<Mend> mends;
    for (const Claim& claim : job.requests.claims) {
        for (const Index ue : claim.ues) {
            if (evaluator.rate()[ue] == 0) continue;
            const Indices present = evaluator.links().of(ue);
            const double least = problem.radio(present[0]).least_sinr;
            if (least == 0 || evaluator.sweep().sinr[ue] >= least) continue;
            chooser.look_at(ue, present, evaluator.sweep().noise[ue]);
            const Fitness now = chooser.fitness(present, evaluator.sweep().sinr[ue]);
            if (now < Fitness::kWeak) continue;
            const auto choices = chooser.ranked(
                [&](Indices set, double sinr) { return unit_cost(problem, price, ue, set, sinr); });
            if (!choices.empty() && choices[0].standing.fitness < Fitness::kWeak)
                mends.push_back({ue, choices[0].set, now == Fitness::kDead});
        }
    }
    return mends;
}

Links with_mends(const Job& job, const Links& links, std::span<const Mend> mends) {
    const Links& origin = job.candidates.origin;
    size_t changes = links.distance(origin);
    std::vector<Indices> sets(links.ues());
    for (const Mend& mend : mends) {
        const size_t then = changes + distance(mend.set.rrhs(), origin.of(mend.ue)) -
                            distance(links.of(mend.ue), origin.of(mend.ue));
        if (then > job.candidates.max_changes) continue;
        changes = then;
        sets[mend.ue] = mend.set.rrhs();
    }
    return links.with(sets);
}

Links without_dead_moves(const Job& job, const Vector& load, const Links& from, const Links& to) {
    const Problem problem = job.problem({});
    const Gains& gains = problem.gains();
    Chooser chooser(problem, job.candidates, load, {});
    const auto noise = [&](size_t j, Indices set) {
        return problem.noise(load.data(), j, gains.carrier(set), set);
    };
    return to.mixed(from, [&](size_t j) {
        chooser.look_at(static_cast<Index>(j), from.of(j), noise(j, from.of(j)));
        const double sinr = gains.signal(to.of(j), j) / noise(j, to.of(j));
        return chooser.fitness(to.of(j), sinr) == Fitness::kDead;
    });
}

}  // namespace cranopt
