// Takes all UEs off an RRH whose fronthaul holds the network back.
//
// A UE that leaves by itself is drowned by the RRH that it left, so with handover the best links
// can lie behind a barrier that only emptying the RRH crosses.
#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

struct Evacuation {
    Candidates candidates;  // Without the RRH, but for UEs that have no other.
    Links links;
};

// Nothing if no fronthaul is even half full, or if no UE may leave.
std::optional<Evacuation> evacuate(const Problem& problem, const Candidates& candidates,
                                   const Plan& plan) {
    const FronthaulRoom room(problem, plan.links);
    const bool binds = plan.point.alpha == 0 || room.alpha < 2 * plan.point.alpha;
    const Index rrh = room.full.empty() ? room.rrh : room.full.front();
    if (!binds || rrh == kNone) return std::nullopt;

    const Links& all = candidates.allowed;
    Evacuation result{candidates, Links(all.rrhs)};
    result.candidates.allowed =
        all.filter([&](size_t l) { return all.rrh[l] != rrh || all.of(all.ue[l]).size() == 1; });
    const Links& allowed = result.candidates.allowed;
    if (allowed.size() == all.size()) return std::nullopt;

    const Gains& gains = problem.gains();
    for (size_t j = 0; j < problem.ues(); ++j) {
        const size_t before = result.links.size();
        for (const Index i : plan.links.of(j)) {
            if (allowed.has(i, j)) result.links.add(i);
        }
        if (result.links.size() == before && !plan.links.of(j).empty()) {
            const auto strength = [&](Index i) { return gains.wanted(gains.entry(i, j)); };
            result.links.add(std::ranges::max(allowed.of(j), {}, strength));
        }
        result.links.close();
    }
    return result;
}

}  // namespace

void evacuate_rrhs(Search& search) {
    const Objective& objective = search.objective;
    Context& context = search.context;
    if (search.candidates.home.size() > 0 || objective.problem.model.fronthaul.empty()) return;
    Candidates candidates = search.candidates;
    SolverOptions options = search.options;
    options.effort /= 2;
    for (size_t k = 0; k < kTuning.operators.most_evacuations && !context.expired(); ++k) {
        auto next = evacuate(objective.problem, candidates, search.best);
        if (!next || search.best_score() >= objective.goal()) return;
        candidates = std::move(next->candidates);
        Plan trial = objective.evaluate(next->links, context);
        if (objective.score(trial) == 0) make_room(objective, candidates, options, trial, context);
        const Context::Quiet quiet(context, search.best_score());
        anneal(objective, candidates, options, trial, context);
        if (objective.score(trial) < search.best_score()) return;
        search.best = std::move(trial);
    }
}

}  // namespace cranopt
