#include "core/search/neighbourhood.hpp"

#include <numeric>

#include "core/search/scaling.hpp"
#include "core/search/subnetwork.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.neighbourhood;

// The RRHs that would fill first as the group grows, and those whose load weighs most on them.
std::vector<Index> neighbourhood(const Problem& problem, const Candidates& candidates,
                                 const Plan& plan, Newton& newton, size_t count, Context& context) {
    const Limits& limits = problem.limits();
    Vector weight(limits.by_share());
    for (size_t k = 0; k < weight.size(); ++k) {
        const double load = limits.sum(k, newton.load());
        const double growth = newton.log_change(problem, k, newton.growth()) * load;
        if (!(growth > 0)) continue;
        // 1 if it is full, and 1/2 if it fills when the group's demand doubles.
        const double urgency = growth / (growth + std::max(problem.limit[k] - load, 0.0));
        weight[k] = urgency * urgency / problem.limit[k];
    }
    const Vector price =
        newton.jacobian().prices(limits.spread(weight, newton.load().size()), 1e-3, context);
    Vector rank(problem.rrhs());
    for (size_t i = 0; i < problem.rrhs(); ++i) rank[i] = price[i] * newton.load()[i];
    // An RRH on another carrier matters by the load that it could take over.
    for_each_handover(problem.gains(), candidates, plan.links, [&](Index ue, Index from, Index to) {
        rank[to] += price[from] * plan.point.share[ue];
    });
    for (size_t l = 0; l < candidates.allowed.size(); ++l) {
        const Index j = candidates.allowed.ue[l];
        if (problem.group[j] != 0 && problem.model.demand[j] > 0)
            rank[candidates.allowed.rrh[l]] = kInfinity;
    }
    std::vector<Index> rrhs(problem.rrhs());
    std::iota(rrhs.begin(), rrhs.end(), 0);
    std::ranges::stable_sort(rrhs, {}, [&](Index i) { return -rank[i]; });
    const auto certain = std::ranges::count(rank, kInfinity);
    rrhs.resize(std::max(count, static_cast<size_t>(certain)));
    std::ranges::sort(rrhs);
    return rrhs;
}

// Passes of: choose the RRHs, search among them, solve the whole. Nothing if the whole network
// does not bear out what the part promised.
std::optional<bool> search_nearby(const Problem& problem, const Candidates& candidates,
                                  SolverOptions options, const Links& reference, size_t count,
                                  Plan& plan, Context& context) {
    Newton whole;  // Each pass ranks the RRHs by what the last one's solve left here.
    whole.linearise_at(LoadMap(problem, plan.links, context), plan.point, 1e-4);
    const Plan start = plan;
    Plan latest = plan;
    bool finished = true;
    bool borne_out = false;
    options.span *= tuning.search.last_share;
    for (size_t pass = 0; pass < kTuned.most_passes && !context.expired(); ++pass) {
        const Subnetwork part(problem, candidates, latest,
                              neighbourhood(problem, candidates, latest, whole, count, context));
        const Problem posed = part.problem();
        const Scaling objective(posed);
        const Links near = part.part_of(reference);
        Search search(objective, part.candidates(), options, context,
                      objective.evaluate(part.part_of(latest.links), context), near);
        search.run();
        finished = finished && !search.timed_out;
        Links links = part.merged(search.best.links);
        borne_out = links.distance(latest.links) == 0;
        if (borne_out) break;
        const Point guess = part.merged(search.best.point, latest.point);
        auto point = try_scaling(whole, problem, links, context, &guess);
        if (!point) break;
        latest = {std::move(links), std::move(*point)};
        if (latest.point.alpha > plan.point.alpha) plan = latest;
        const double shortfall = 1 - latest.point.alpha / search.best_score();
        borne_out = shortfall < kTuned.misled;
        if (latest.point.alpha >= problem.max_alpha ||
            (pass > 0 && shortfall < tuning.annealer.margin &&
             search.best_score() < problem.max_alpha))
            break;
        options.seed = search.random.next();
    }
    if (plan.point.alpha < problem.max_alpha &&
        plan.point.alpha <= start.point.alpha * (1 + options.min_gain))
        plan = start;
    if (context.expired()) return false;
    return borne_out ? std::optional(finished) : std::nullopt;
}

}  // namespace

bool search_for_alpha(const Problem& problem, const Candidates& candidates,
                      const SolverOptions& options, Plan& plan, Context& context) {
    if (plan.point.alpha >= problem.max_alpha * (1 - 1e-12)) return true;
    // Under a limit on changes, undoing one that an earlier step made frees it.
    const Links reference = candidates.limits_changes() ? candidates.origin : plan.links;
    // As many RRHs as a dense model takes, and a patch for each further UE.
    const size_t count =
        tuning.newton.direct_rrhs + tuning.annealer.patch_rrhs * (group_size(problem) - 1);
    if (plan.point.alpha > 0 && 2 * count <= problem.rrhs()) {
        std::optional<bool> finished = false;
        context.within(kInfinity, kInfinity, [&] {
            finished = search_nearby(problem, candidates, options, reference, count, plan, context);
        });
        if (finished) return *finished;
    }
    const Scaling objective(problem);
    Search search(objective, candidates, options, context, plan, reference);
    search.run();
    plan = std::move(search.best);
    return !search.timed_out;
}

}  // namespace cranopt
