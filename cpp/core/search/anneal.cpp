#include "core/search/anneal.hpp"

#include <cmath>

#include "core/search/walk.hpp"

namespace cranopt {
namespace {

// A value that moves geometrically as the stage goes from 0 to 1.
struct Ramp {
    double first;
    double last;

    double at(double stage) const { return first * std::pow(last / first, stage); }
};

constexpr Ramp kSharpness = {10, 300};
constexpr Ramp kTemperature = {0.15, 0.05};
constexpr double kWarmStage = 0.5;
// At an effort of 1: the rounds, and how often each move is proposed in one.
constexpr double kRounds = 150;
constexpr double kTries = 20;
// Past this, a walk has settled and the effort goes into more rounds.
constexpr double kMostTries = 200;
// A patch gets tries in proportion to this power of its price level.
constexpr double kFocus = 0.3;
// The part of the best alpha below which a round's alpha is not let fall.
constexpr double kLeastAlpha = 0.8;
constexpr double kRoughTolerance = 1e-3;
// In a larger network each round moves more UEs, and fewer rounds reach the same quality.
constexpr double kFullEffortUes = 150;

class Annealer {
  public:
    Annealer(const Problem& problem, const Choices& choices, const Plan& start, std::uint64_t seed,
             Context& context)
        : problem_(problem),
          context_(context),
          landscape_(problem, choices),
          random_(seed),
          best_(start),
          anchor_(start.point.alpha) {
        return_to_best();
    }

    const Plan& best() const { return best_; }

    // Lets the search begin where only the fronthaul stands in the way. False if more does.
    bool find_footing() {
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
        landscape_.update(links_, kSharpness.at(stage), context_);
        const double temperature = kTemperature.at(stage);

        const Partition partition(landscape_, links_, random_);
        const size_t count = partition.patches.size();
        Vector level(count);
        for (size_t p = 0; p < count; ++p) level[p] = price_level(landscape_, partition.patches[p]);
        const double top = std::ranges::max(level);
        const std::uint64_t seed = random_.next();
        context_.run(count, count > 1 ? 500 * problem_.ues() : 0, [&](size_t p) {
            if (partition.patches[p].ues.empty()) return;
            const Moves moves(landscape_, partition, p, on_, context_);
            const double own = tries * std::pow(level[p] / top, kFocus);
            walk(moves, own, temperature, Random(Random(seed + p).next()), on_, context_);
        });
        links_ = landscape_.choices.allowed.filter([&](size_t l) { return on_[l] != 0; });
    }

    // Solves the present links roughly, and keeps them if they are the best. A hot walk can leave
    // little or no room for the group; alpha is then held up, and loads pass their limits.
    bool solve() {
        const double least = kLeastAlpha * anchor_;
        const double most = std::min(FronthaulRoom(problem_, links_).alpha, problem_.max_alpha);
        Newton& newton = landscape_.newton;
        try {
            const Newton::Settings settings = {least, std::max(most, least), 0, kRoughTolerance};
            const auto status =
                newton.solve(Coupling(problem_, links_, context_), settings, &point_);
            if (status != Newton::Status::kSolved) return false;
        } catch (const Failure&) {
            return false;  // The linearisation misled the walk.
        }
        if (std::ranges::max(newton.load()) > 4) return false;
        point_.alpha = newton.alpha();
        point_.load = newton.load();
        if (point_.alpha > std::max(best_.point.alpha, 1.001 * least)) {
            best_ = {links_, point_};
            anchor_ = point_.alpha;
        }
        return true;
    }

    void return_to_best() {
        links_ = best_.links;
        point_ = best_.point;
        const Links& allowed = landscape_.choices.allowed;
        on_.resize(allowed.size());
        for (size_t l = 0; l < on_.size(); ++l) {
            on_[l] = links_.has(allowed.rrh[l], allowed.ue[l]) ? 1 : 0;
        }
    }

  private:
    const Problem& problem_;
    Context& context_;
    Landscape landscape_;
    Random random_;
    Plan best_;
    double anchor_;  // The best alpha, or a small stand-in until there is one.
    Flags on_;
    Links links_;
    Point point_;
};

}  // namespace

bool anneal(const Problem& problem, const Choices& choices, const SearchSettings& settings,
            Plan& best, Context& context) {
    Annealer annealer(problem, choices, best, settings.seed, context);
    if (!annealer.find_footing()) return true;

    // Effort buys both more rounds and longer walks in each.
    const double size = std::pow(kFullEffortUes / static_cast<double>(problem.ues()), 0.35);
    const double effort = settings.effort * std::min(size, 1.0);
    const double tries = std::min(kTries * std::pow(effort, 0.35), kMostTries);
    const double rounds = std::ceil(kRounds * effort * kTries / tries);
    const double first_stage = settings.warm ? kWarmStage : 0;
    const double began_s = context.elapsed_s();
    const double allowed_s = 0.9 * settings.span * (context.time_limit_s - began_s);
    bool hurried = false;
    for (size_t round = 0; round < static_cast<size_t>(rounds); ++round) {
        if (annealer.best().point.alpha >= problem.max_alpha) break;
        // Short of time, it is better to cool faster than to stop hot.
        const double spent = allowed_s > 0 ? (context.elapsed_s() - began_s) / allowed_s : 1;
        const double done = std::max(static_cast<double>(round) / rounds, spent);
        hurried = spent >= 1;
        if (hurried) break;
        annealer.round(first_stage + (1 - first_stage) * done, tries);
        context.report(0.95 * settings.span * done, annealer.best().point.alpha);
    }
    if (!hurried) annealer.solve();

    const Plan& found = annealer.best();
    if (found.point.alpha > best.point.alpha) {
        auto point = try_scaling(problem, found.links, context, &found.point);
        if (point && point->alpha > best.point.alpha) best = {found.links, std::move(*point)};
    }
    return !hurried;
}

}  // namespace cranopt
