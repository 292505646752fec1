#include "core/allocation/admission.hpp"

#include <map>

#include "core/allocation/isolation.hpp"
#include "core/allocation/least_sinr.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.stages;

// A limit that the UEs in no claim put over the admission limit admits nobody. Holding it where it
// is would also refuse every UE whose interference it feels, so those may fill it.
Headroom headroom_at(const Job& job, const Evaluator::State& start) {
    const Vector used = Evaluator(job.model, start, job.context).used();
    const Vector part = job.part_of_limits(job.requests.admission_limit);
    Headroom room{part, part};
    for (size_t k = 0; k < used.size(); ++k) {
        if (part[k] == job.requests.limit[k] || used[k] <= part[k]) continue;
        room.own[k] = 0;
        room.others[k] = job.requests.limit[k];
    }
    return room;
}

}  // namespace

Admission::Admission(Job& job, const Evaluator::State& start)
    : job_(job), gate_(job, start, headroom_at(job, start), kTuned.explaining_work), starts_(1) {}

// Admits what the slices are guaranteed, and lines up the rest.
void Admission::line_up() {
    const Guarantee guarantee(job_, gate_.evaluator());
    std::vector<Rise> sure;
    for (const Claim& claim : job_.requests.claims) {
        for (const Index j : claim.ues) {
            if (guarantee.covered[j] != 0) sure.push_back({j, job_.requests.least[j]});
        }
    }
    job_.context.within(kInfinity, kInfinity, [&] {
        if (!gate_.admit_all(sure)) gate_.admit_each(sure);
    });
    gate_.waiting.clear();
    gate_.reserve(guarantee.floor);
    for (const Claim& claim : job_.requests.claims) {
        for (const Index j : claim.ues) {
            if (job_.has_minimum[j] != 0 && job_.covered(j) && state().rate[j] == 0)
                queue_.push_back({j, job_.requests.least[j]});
        }
        if (queue_.size() > starts_.back()) starts_.push_back(queue_.size());
    }
}

// Goes on from `claim`, at least up to the next one with refusals; and no further, if it is to
// `stop`. Returns where those begin among the waiting.
size_t Admission::advance(size_t& claim, bool stop) {
    const size_t first = gate_.waiting.size();
    const size_t claims = starts_.size() - 1;
    const auto single = [&](size_t k) { return k < claims && starts_[k + 1] - starts_[k] == 1; };
    while (claim < claims && gate_.waiting.size() == first) {
        const Rises rest = Rises(queue_).subspan(starts_[claim]);
        size_t singles = 0;
        while (single(claim + singles)) ++singles;
        if (singles == 0) {
            const Rises members = rest.first(starts_[claim + 1] - starts_[claim]);
            if (!gate_.admit_all(members)) gate_.admit_group(members);
            ++claim;
            continue;
        }
        claim += gate_.admit_each(rest.first(singles), stop);
    }
    return first;
}

void Admission::admit() {
    Context& context = job_.context;
    line_up();
    const size_t claims = starts_.size() - 1;
    const double began_s = context.elapsed_s();
    // First on the links as they are, so that there is an answer whatever the searches take.
    size_t claim = 0;
    std::optional<Gate::Record> fork;
    size_t fork_claim = 0;
    const bool ended = context.within(kInfinity, kInfinity, [&] {
        while (claim < claims) {
            job_.report(0);
            advance(claim, !fork);
            if (fork || gate_.waiting.empty()) continue;
            fork = gate_.record();
            fork_claim = claim;
        }
    });
    if (!fork || !job_.may_relink(*state().links)) return;
    const auto out_of_time = [&] {
        for (const Rise& rise : gate_.waiting) gate_.refusals[rise.ue].cut_short = true;
    };
    if (!ended) return out_of_time();

    const bool more = job_.requests.most != job_.requests.least;
    const double again_s = fork_claim < claims ? 1.5 * (context.elapsed_s() - began_s) : 0;
    const double kept_part = more ? kTuned.rates_time : 0;
    const double end_s = context.time_limit_s * (1 - kept_part) - again_s;
    if (end_s - context.elapsed_s() < 2 * job_.solve_s) return out_of_time();
    const Gate::Record fixed = gate_.record();
    gate_.resume(*fork);
    claim = fork_claim;
    const bool searched = context.within(kInfinity, kInfinity, [&] {
        for (size_t first = 0; first < gate_.waiting.size(); first = advance(claim, true)) {
            job_.report(0.5 * static_cast<double>(claim) / static_cast<double>(claims));
            make_room(first, (end_s - context.elapsed_s()) / (claim < claims ? 2 : 1));
        }
    });
    if (!searched && state().links == fixed.state.links) {
        gate_.resume(fixed);
        out_of_time();
    }
}

// Keeps other links, or what holds of them, if they admit a UE that waits.
bool Admission::try_links(Links links) {
    const Gate::Record before = gate_.record();
    // The final loads depend on later claims, so links must work at any.
    links = without_dead_moves(job_, job_.full_loads(), *before.state.links, links);
    const bool ended = job_.context.within(kInfinity, kInfinity, [&] {
        if (!take_what_holds(job_.model, *before.state.links, std::move(links), before.state.rate,
                             [&](const SharedLinks& next) { return gate_.move_to(next); }))
            return;
        gate_.admit_each(std::exchange(gate_.waiting, {}));
        if (gate_.waiting.size() == before.waiting.size()) return;
        // A refusal changes no link.
        Links kept = state().links->mixed(*before.state.links,
                                          [&](size_t j) { return state().rate[j] == 0; });
        if (kept.distance(*state().links) == 0 || !job_.candidates.admits(kept)) return;
        gate_.relink_idle(std::move(kept));
        gate_.admit_each(std::exchange(gate_.waiting, {}));
    });
    if (ended && gate_.waiting.size() < before.waiting.size() &&
        job_.candidates.admits(*state().links))
        return true;
    gate_.resume(before);
    if (!ended) throw OutOfTime();
    return false;
}

Job::Found Admission::search_for(const Rise& rise) {
    Vector rate = state().rate;
    rate[rise.ue] = rise.rate;
    Job::Found best;
    for (const double effort : {kTuned.probe_effort, 1.0}) {
        if (effort < 1 && !search_failed_) continue;
        const double seconds = job_.context.left_s() - 3 * job_.solve_s;
        Job::Found found = job_.search(*state().links, rate, {&rise.ue, 1}, 1,
                                       gate_.headroom.others, seconds, effort);
        const bool enough = found.alpha >= 1 - kLeeway || found.alpha < kTuned.hopeless;
        found.cut_short = found.cut_short || best.cut_short;
        best.cut_short = found.cut_short;
        if (found.alpha >= best.alpha) best = std::move(found);
        if (enough) break;
    }
    return best;
}

// Prices move many links at once, for all that wait. The search is better for a single large UE.
void Admission::make_room(size_t first, double seconds) {
    Context& context = job_.context;
    const std::vector<Rise> members(gate_.waiting.begin() + static_cast<std::ptrdiff_t>(first),
                                    gate_.waiting.end());
    const auto still_waiting = [&] {
        const auto count = std::ranges::count_if(
            members, [&](const Rise& rise) { return state().rate[rise.ue] == 0; });
        return std::span(gate_.waiting).last(static_cast<size_t>(count));
    };
    const bool by_prices =
        job_.options.method == Method::kSearch &&
        (members.size() > 1 || job_.limits().slices() || !job_.candidates.limits_changes());
    bool cut_short = false;
    const bool ended = context.within(seconds, seconds, [&] {
        for (size_t attempt = 0;
             by_prices && attempt < kTuned.price_attempts && !still_waiting().empty(); ++attempt) {
            Market market = gate_.market_for(still_waiting());
            auto links =
                job_.relink(market, *state().links, allocation_tuning.relinking.room_rounds, 1,
                            context.left_s() / 2, cut_short);
            gate_.line_up(still_waiting(), market);
            if (!links || !try_links(std::move(*links))) break;
        }
        std::map<Index, size_t> failures;  // At each limit.
        for (const Rise& rise : std::vector(still_waiting().begin(), still_waiting().end())) {
            const Index full = gate_.refusals[rise.ue].limit;
            if (state().rate[rise.ue] > 0 || failures[full] == kTuned.most_failures) continue;
            Job::Found found = search_for(rise);
            cut_short = cut_short || found.cut_short;
            if (found.alpha >= 1 - kLeeway && try_links(std::move(found.links))) {
                failures[full] = 0;
                continue;
            }
            search_failed_ = true;
            ++failures[full];
            double& fitting = gate_.refusals[rise.ue].fitting;
            if (found.alpha < 1 - kLeeway && !job_.limits().slices())
                fitting = std::max(fitting, found.alpha * rise.rate * (1 - 1e-9));
        }
    });
    for (const Rise& rise : members) gate_.refusals[rise.ue].cut_short = cut_short || !ended;
}

Overload Admission::objection(const SharedLinks& links) {
    if (gate_.waiting.empty() && job_.requests.admission_limit == 1) return {};
    const Gate::Record before = gate_.record();
    Overload over;
    const bool ended = job_.context.within(kInfinity, kInfinity, [&] {
        over = gate_.move_to(links);
        if (over) return;
        for (const Rise& rise : gate_.waiting) {
            const Cause& cause = gate_.refusals[rise.ue];
            if (!cause.cut_short && gate_.would_admit(rise)) over.limits.push_back(cause.limit);
        }
    });
    gate_.resume(before);
    if (!ended) throw OutOfTime();
    return over;
}

}  // namespace cranopt
