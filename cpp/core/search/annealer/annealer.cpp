#include "core/search/annealer/annealer.hpp"

#include <cmath>

#include "core/search/annealer/metropolis.hpp"

namespace cranopt {
namespace {

constexpr auto& kTuned = kTuning.annealer;

class Annealer {
  public:
    Annealer(const Objective& objective, const Candidates& candidates, const Plan& start,
             std::uint64_t seed, Context& context)
        : objective_(objective),
          problem_(objective.problem),
          context_(context),
          surrogate_(problem_, candidates),
          random_(seed),
          best_(start),
          anchor_(objective.score(start)) {
        return_to_best();
    }

    const Plan& best() const { return best_; }

    // Lets the search begin where only the fronthaul stands in the way. False if more does.
    bool start_without_fronthaul() {
        if (anchor_ > 0) return true;
        Model radio = problem_.model;
        radio.fronthaul.clear();
        const auto point = try_scaling({radio, problem_.group, problem_.limit}, links_, context_);
        if (!point) return false;
        point_ = best_.point = *point;
        anchor_ = 1e-3 * point->alpha;
        best_.point.alpha = 0;
        return true;
    }

    // `stage` runs from 0, hot and smooth, to 1, cold and sharp.
    void round(double stage, double tries) {
        if (!solve()) {
            return_to_best();
            if (!solve()) return;
        }
        surrogate_.update(links_, kTuned.sharpness.at(stage), context_);
        const double temperature = kTuned.temperature.at(stage);

        const Partition partition(surrogate_, links_, random_);
        const size_t count = partition.patches.size();
        Vector level(count);
        for (size_t p = 0; p < count; ++p) level[p] = price_level(surrogate_, partition.patches[p]);
        const double top = std::ranges::max(level);
        const std::uint64_t seed = random_.next();
        context_.run(count, count > 1 ? 500 * problem_.ues() : 0, [&](size_t p) {
            if (partition.patches[p].ues.empty()) return;
            const Moves moves(surrogate_, partition, p, on_, context_);
            const double own = tries * std::pow(level[p] / top, kTuned.focus);
            metropolis(moves, own, temperature, Random(Random(seed + p).next()), on_, context_);
        });
        links_ = surrogate_.candidates.allowed.filter([&](size_t l) { return on_[l] != 0; });
    }

    // Solves the present links roughly, and keeps them if they are the best.
    bool solve() {
        Newton& newton = surrogate_.newton;
        const auto score = objective_.estimate(links_, anchor_, point_, newton, context_);
        if (!score) return false;
        point_.alpha = newton.alpha();
        point_.load = newton.load();
        if (*score > objective_.score(best_)) {
            best_ = {links_, point_};
            anchor_ = *score;
        }
        return true;
    }

    void return_to_best() {
        links_ = best_.links;
        point_ = best_.point;
        const Links& allowed = surrogate_.candidates.allowed;
        on_.resize(allowed.size());
        for (size_t l = 0; l < on_.size(); ++l) {
            on_[l] = links_.has(allowed.rrh[l], allowed.ue[l]) ? 1 : 0;
        }
    }

  private:
    const Objective& objective_;
    const Problem& problem_;
    Context& context_;
    Surrogate surrogate_;
    Random random_;
    Plan best_;
    double anchor_;  // The best alpha, or a small stand-in until there is one.
    Flags on_;
    Links links_;
    Point point_;
};

}  // namespace

bool anneal(const Objective& objective, const Candidates& candidates, const SolverOptions& options,
            Plan& best, Context& context) {
    Annealer annealer(objective, candidates, best, options.seed, context);
    if (!annealer.start_without_fronthaul()) return true;

    // Effort buys both more rounds and longer walks in each.
    const double size =
        std::pow(kTuned.full_effort_ues / static_cast<double>(objective.problem.ues()),
                 kTuned.size_exponent);
    const double effort = options.effort * std::min(size, 1.0);
    const double tries =
        std::min(kTuned.tries * std::pow(effort, kTuned.tries_exponent), kTuned.most_tries);
    const double rounds = std::ceil(kTuned.rounds * effort * kTuned.tries / tries);
    const double first_stage = options.warm ? kTuned.warm_stage : 0;
    const double began_s = context.elapsed_s();
    const double allowed_s = kTuned.time_share * options.span * (context.time_limit_s - began_s);
    bool hurried = false;
    for (size_t round = 0; round < static_cast<size_t>(rounds); ++round) {
        if (objective.score(annealer.best()) >= objective.goal()) break;
        // Short of time, it is better to cool faster than to stop hot.
        const double spent = allowed_s > 0 ? (context.elapsed_s() - began_s) / allowed_s : 1;
        const double done = std::max(static_cast<double>(round) / rounds, spent);
        hurried = spent >= 1;
        if (hurried) break;
        annealer.round(first_stage + (1 - first_stage) * done, tries);
        context.report(0.95 * options.span * done, objective.score(annealer.best()));
    }
    if (!hurried) annealer.solve();

    const Plan& found = annealer.best();
    if (objective.score(found) > objective.score(best)) {
        Plan exact = objective.evaluate(found.links, context, &found.point);
        if (objective.score(exact) > objective.score(best)) best = std::move(exact);
    }
    return !hurried;
}

}  // namespace cranopt
