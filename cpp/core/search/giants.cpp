#include "core/search/giants.hpp"

#include "core/newton.hpp"
#include "core/search/anneal.hpp"

namespace cranopt {
namespace {

constexpr double kGiantShare = 0.25;
constexpr size_t kMostGiants = 2;
constexpr size_t kFlippedLinks = 3;
constexpr double kEffort = 0.15;

// The sets of a UE's strongest links, each with the links that it must keep.
std::vector<std::vector<Index>> strong_sets(const Gains& gains, const Choices& choices, Index ue) {
    std::vector<Index> free;
    for (const Index i : choices.allowed.of(ue)) {
        if (!choices.must_keep(i, ue)) free.push_back(i);
    }
    std::ranges::stable_sort(free, {}, [&](Index i) { return -gains.wanted(gains.entry(i, ue)); });
    free.resize(std::min(free.size(), kFlippedLinks));
    std::vector<std::vector<Index>> sets;
    for (size_t mask = 0; mask < size_t{1} << free.size(); ++mask) {
        std::vector<Index> set(choices.home.of(ue).begin(), choices.home.of(ue).end());
        for (size_t k = 0; k < free.size(); ++k) {
            if ((mask >> k & 1U) != 0) set.push_back(free[k]);
        }
        std::ranges::sort(set);
        if (!set.empty() && set.size() <= choices.max_cluster) sets.push_back(std::move(set));
    }
    return sets;
}

}  // namespace

void retry_giants(const Problem& problem, const Choices& choices, SearchSettings settings,
                  Plan& plan, Context& context) {
    std::vector<Index> giants = indices_where(problem.ues(), [&](Index j) {
        return problem.group[j] != 0 && problem.model.demand[j] > 0 &&
               plan.point.share[j] > kGiantShare * problem.limit[plan.links.of(j).front()];
    });
    // Among many, no one UE decides alpha.
    if (giants.size() > 4 * kMostGiants) return;
    std::ranges::stable_sort(giants, {}, [&](Index j) { return -plan.point.share[j]; });
    settings.effort *= kEffort;
    settings.span = 1;
    const Context::Quiet quiet(context, plan.point.alpha);
    const double first_alpha = plan.point.alpha;
    for (const Index ue : std::span(giants).first(std::min(giants.size(), kMostGiants))) {
        const Links before = plan.links;
        for (const std::vector<Index>& set : strong_sets(problem.gains(), choices, ue)) {
            if (context.expired() || plan.point.alpha >= problem.max_alpha) return;
            if (std::ranges::equal(set, before.of(ue))) continue;
            Choices pinned = choices;
            pinned.allowed = choices.allowed.with(ue, set);
            pinned.home = choices.home.with(ue, set);
            Plan trial{plan.links.with(ue, set), {}};
            auto point = try_scaling(problem, trial.links, context);
            if (!point) continue;
            trial.point = std::move(*point);
            ++settings.seed;
            anneal(problem, pinned, settings, trial, context);
            if (trial.point.alpha > plan.point.alpha) plan = std::move(trial);
        }
    }
    // The forced set may have been only a way across.
    if (plan.point.alpha > first_alpha) anneal(problem, choices, settings, plan, context);
}

}  // namespace cranopt
