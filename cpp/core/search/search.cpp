#include "core/search/search.hpp"

#include <array>
#include <cmath>

#include "core/search/annealer/partition.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.search;
constexpr std::array kOpening = {follow_prices, scout};
constexpr std::array kImproving = {empty_rrhs, force_heavy_ues, anneal};
constexpr std::array kClosing = {quench, branch_if_tiny, try_paper_rules, undo_needless_changes};

size_t whole(double count) { return static_cast<size_t>(std::ceil(count)); }

}  // namespace

size_t group_size(const Problem& problem) {
    const auto scaled = [&](Index j) {
        return problem.group[j] != 0 && problem.model.demand[j] > 0;
    };
    return indices_where(problem.ues(), scaled).size();
}

double thrift(const Problem& problem) {
    return std::min(std::sqrt(kTuned.full_rounds_ues / static_cast<double>(problem.ues())), 1.0);
}

Budget::Budget(const Problem& problem, const SolverOptions& options) {
    const bool step = group_size(problem) <= kTuned.few_ues;
    const auto pairs = static_cast<double>(problem.rrhs() * problem.ues());
    const double by_size = std::clamp(std::pow(kTuned.depth_gains / pairs, 1.5), kTuned.least_depth,
                                      step ? kTuned.most_depth : 1);
    const bool town = !step && problem.rrhs() > kTuned.few_rrhs && is_one_patch(problem.rrhs());
    const double depth = options.effort * (town ? kTuned.town_depth : by_size);
    short_rounds = last_rounds = whole(kTuned.short_rounds * std::sqrt(depth));
    trials = whole(kTuned.trials * std::sqrt(depth));
    passes = whole(kTuned.passes * std::sqrt(depth));
    coolings = whole(kTuned.coolings * std::sqrt(depth));
    price_sweeps = 0;
    first_stage = step ? tuning.annealer.refining_stage : 0;
    change_price = options.min_gain * tuning.annealer.change_price;
    undo_rounds = tuning.undo.rounds;
    undo_work = kTuned.exact_work * tuning.undo.exact_part * depth;
    if (step) return;

    passes = coolings = 1;
    price_sweeps = whole(tuning.prices.sweeps * std::sqrt(options.effort * thrift(problem)));
    const double part = std::min(4 * thrift(problem) * thrift(problem), 1.0);
    last_rounds = std::max(short_rounds, whole(kTuned.long_rounds * options.effort * part));
    undo_rounds = std::min(undo_rounds, 1 + last_rounds / 4);
    // Where a whole large network moves, each of its many changes adds next to nothing...
    change_price *= thrift(problem) * thrift(problem);
    // ...and no one UE decides the score.
    if (!is_one_patch(problem.rrhs())) trials = 0;
}

Search::Search(const Objective& aim, const Candidates& open, const SolverOptions& asked,
               Context& call, const Plan& from, const Links& near)
    : objective(aim),
      candidates(open),
      options(asked),
      context(call),
      start(from),
      reference(near),
      budget(aim.problem, asked),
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
        // What one operator settles changes what is best for another.
        for (size_t pass = 0; pass < budget.passes && !context.expired(); ++pass) {
            const double before = best_score();
            apply(kImproving);
            if (pass > 0 && best_score() <= before * (1 + options.min_gain)) break;
        }
        apply(kClosing);
    });
    timed_out = timed_out || !ended || context.expired();
}

bool Search::offer(Plan plan) {
    if (objective.score(plan) <= best_score() || !candidates.admits(plan.links)) return false;
    best = std::move(plan);
    return true;
}

Pace::Pace(Search& search, size_t rounds, double share)
    : search_(search),
      rounds_(std::max<size_t>(rounds, 2)),
      share_(share),
      began_s_(search.context.elapsed_s()),
      allowed_s_((share > 0 ? share * search.options.span : 1) * search.context.left_s()),
      began_at_(search.progress) {}

std::optional<double> Pace::next(double score) {
    if (count_ == rounds_) return std::nullopt;
    const double spent = allowed_s_ > 0 ? (search_.context.elapsed_s() - began_s_) / allowed_s_ : 1;
    if (spent >= 1) {
        search_.timed_out = true;
        return std::nullopt;
    }
    const double stage =
        std::max(static_cast<double>(count_++) / static_cast<double>(rounds_ - 1), spent);
    if (share_ > 0) {
        search_.progress = began_at_ + (1 - began_at_) * share_ * stage;
        search_.context.report(search_.options.span * search_.progress, score);
    }
    return stage;
}

}  // namespace cranopt
