#include "core/search/search.hpp"

#include <array>
#include <cmath>

#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kTuning.search;
constexpr std::array kOpening = {pick_changes, scout};
constexpr std::array kImproving = {empty_rrhs, force_heavy_ues, anneal};
constexpr std::array kClosing = {quench, branch_if_tiny, try_paper_rules, undo_needless_changes};

double depth_for(const Problem& problem, bool few_ues) {
    const auto pairs = static_cast<double>(problem.rrhs() * problem.ues());
    return std::clamp(std::pow(kTuned.depth_gains / pairs, 1.5), kTuned.least_depth,
                      few_ues ? kTuned.most_depth : 1);
}

}  // namespace

size_t group_size(const Problem& problem) {
    const auto scaled = [&](Index j) {
        return problem.group[j] != 0 && problem.model.demand[j] > 0;
    };
    return indices_where(problem.ues(), scaled).size();
}

Search::Search(const Objective& aim, const Candidates& open, const SolverOptions& asked,
               Context& call, const Plan& from, const Links& near)
    : objective(aim),
      candidates(open),
      options(asked),
      context(call),
      start(from),
      reference(near),
      few_ues(group_size(aim.problem) <= kTuned.few_ues),
      crowd(!few_ues && aim.problem.rrhs() > Jacobian::kDirectSize),
      depth(asked.effort * depth_for(aim.problem, few_ues)),
      random(asked.seed),
      best(from) {}

void Search::run() {
    // A start that reaches the goal is left as it is.
    if (at_goal() || candidates.max_changes == 0) return;
    const auto apply = [this](const auto& operators) {
        for (const auto& each : operators) each(*this);
    };
    const bool ended = context.within(kInfinity, kInfinity, [&] {
        apply(kOpening);
        apply(kImproving);
        if (few_ues && (unsettled || depth >= kTuned.second_pass_depth)) apply(kImproving);
        apply(kClosing);
    });
    timed_out = timed_out || !ended || context.expired();
}

bool Search::offer(Plan plan) {
    if (objective.score(plan) <= best_score() || !candidates.admits(plan.links)) return false;
    best = std::move(plan);
    return true;
}

size_t Search::scaled(double count) const {
    return static_cast<size_t>(std::ceil(count * std::sqrt(depth)));
}

}  // namespace cranopt
