#include "core/allocation/job.hpp"

#include <array>
#include <cmath>

#include "core/optimize.hpp"

namespace cranopt {

Flags with_a_rate(const Vector& rate) {
    Flags flags(rate.size());
    for (size_t j = 0; j < rate.size(); ++j) flags[j] = rate[j] > 0 ? 1 : 0;
    return flags;
}

Job::Job(const Model& network, const Requests& asked, const Candidates& open,
         const SolverOptions& settings, Context& call)
    : model(network),
      requests(asked),
      candidates(open),
      options(settings),
      context(call),
      named(network.demand.size()),
      has_minimum(named.size()),
      random(settings.seed),
      plain_limits_(network.limits),
      // The searches' own reports would mean nothing to the caller.
      on_progress_(std::exchange(call.on_progress, nullptr)) {
    for (const Claim& claim : requests.claims) {
        for (const Index j : claim.ues) {
            named[j] = 1;
            has_minimum[j] = requests.least[j] > 0 ? 1 : 0;
            model.demand[j] = 0;
        }
    }
    model.metered = named;
    if (requests.slices) model.limits = std::make_shared<Limits>(*network.limits, requests.slices);
    if (context.time_limit_s < kInfinity) solve_s = time_a_solve();
}

Vector Job::part_of_limits(double part) const {
    Vector limit = requests.limit;
    for (size_t k = 0; k < limit.size(); ++k) limit[k] *= limits().by_rate(k) ? 1 : part;
    return limit;
}

Vector Job::full_loads() const {
    Vector full = requests.limit;
    full.resize(limits().rrhs());
    full.resize(model.gains->stride());
    return full;
}

// The searches know nothing of slices, so their links are only proposals.
Model Job::for_search(Vector rate) const {
    Model posed = model;
    posed.demand = std::move(rate);
    posed.limits = plain_limits_;
    return posed;
}

Evaluator::State Job::idle(SharedLinks links) const {
    return {std::move(links), Vector(named.size()), Vector(model.gains->stride()), {}};
}

// From one pass over the gains. The first pays for more than itself.
double Job::time_a_solve() const {
    const Vector load(model.gains->stride());
    Vector received(named.size());
    double pass_s = kInfinity;
    for (size_t k = 0; k < 2; ++k) {
        const double began_s = context.elapsed_s();
        model.gains->received(load.data(), 0, received.size(), received.data());
        pass_s = std::min(pass_s, context.elapsed_s() - began_s);
    }
    const double per_pass = static_cast<double>(model.gains->sweep_cost()) /
                            static_cast<double>(model.gains->entries());
    return std::max(allocation_tuning.stages.solve_sweeps * per_pass * pass_s, 2e-5);
}

bool Job::may_relink(const Links& links) const {
    return options.method != Method::kFixed &&
           (!candidates.limits_changes() ||
            links.distance(candidates.origin) < candidates.max_changes);
}

void Job::report(double fraction) const {
    if (on_progress_) on_progress_(fraction, 0);
}

std::optional<Links> Job::relink(Market& market, const Links& links, double rounds,
                                 double least_weight, double seconds, bool& cut_short) {
    const Relinking settings{
        .rounds = static_cast<size_t>(std::ceil(rounds * std::sqrt(options.effort))),
        .part = allocation_tuning.relinking.part,
        .saving = options.min_gain,
        .change_price = std::max(options.min_gain, 1e-3) *
                        allocation_tuning.relinking.least_saving * least_weight,
        .guarded = has_minimum,
        .fresh = {},
        .settling = {},
        .stake = {},
        .rank = {}};
    std::optional<Links> found;
    context.within(std::min(seconds, options.time_limit_s), kInfinity, [&] {
        market.trade();
        found = cranopt::relink(market, links, candidates, settings, random, context, cut_short);
    });
    cut_short = cut_short || !found;
    return found;
}

Job::Found Job::search(const Links& links, Vector rate, Indices ues, double goal, Values limit,
                       double seconds, double effort) {
    Found found{0, links, true};
    if (seconds < allocation_tuning.stages.search_solves * solve_s) return found;
    const Model posed = for_search(std::move(rate));
    limit = limit.first(posed.limits->size());
    Flags group(named.size());
    for (const Index j : ues) group[j] = 1;
    SolverOptions asked = options;
    asked.effort *= effort;
    // It plans to end a little before it is cut off.
    context.within(std::min(0.9 * seconds, options.time_limit_s), seconds, [&] {
        try {
            Outcome outcome =
                optimize({posed, group, limit, goal}, links, candidates, asked, context);
            found = {outcome.plan.point.alpha, std::move(outcome.plan.links), outcome.timed_out};
        } catch (const Failure& failure) {
            found.cut_short = failure.kind == Failure::Kind::kOutOfTime;
            if (!found.cut_short && !failure.infeasible()) throw;
        }
    });
    return found;
}

Links Job::needed_links(const Links& links, const Vector& rate, Values limit, double seconds) {
    const Model posed = for_search(rate);
    limit = limit.first(posed.limits->size());
    const Flags group = with_a_rate(rate);
    Links needed = links.mixed(candidates.origin, [&](size_t j) { return group[j] == 0; });
    if (needed.distance(candidates.origin) == 0) return needed;
    context.within(0.9 * seconds, seconds, [&] {
        needed = undo_changes({posed, group, limit, 1}, needed, candidates, options, context);
    });
    return needed;
}

bool take_what_holds(const Model& model, const Links& from, Links to, const Vector& rate,
                     const std::function<Overload(SharedLinks)>& take) {
    const Gains& gains = *model.gains;
    // How much of its best signal a UE may hear from an RRH, by how often that has objected. At
    // first only those that it was to serve go back.
    constexpr std::array kBars = {kInfinity, kInfinity, 0.3, 0.01, 0.0};
    constexpr size_t kMostOffers = 8;
    std::vector<size_t> objections(gains.rrhs());
    for (size_t offers = 0; offers < kMostOffers && to.distance(from) > 0; ++offers) {
        const Overload objection = take(std::make_shared<const Links>(to));
        if (!objection) return true;
        Flags objects(gains.rrhs());
        for (const Index k : objection.limits) {
            for (const Index i : model.limits->rrhs_of(k)) objects[i] = 1;
        }
        const auto rrhs = indices_where(objects.size(), [&](Index i) { return objects[i] != 0; });
        const size_t before = to.distance(from);
        for (size_t wider = 0; wider < kBars.size() && to.distance(from) == before; ++wider) {
            Vector bar(gains.rrhs(), -1.0);
            for (const Index i : rrhs)
                bar[i] = kBars[std::min(objections[i] + wider, kBars.size() - 1)];
            to = to.mixed(from, [&](size_t j) {
                bool blamed = false;
                gains.for_each(j, [&](Index i, size_t entry) {
                    blamed = blamed ||
                             (bar[i] >= 0 &&
                              (to.has(i, j) || gains.power(entry) >= bar[i] * gains.best()[j]));
                });
                return rate[j] > 0 && (blamed || wider + 1 == kBars.size());
            });
        }
        if (to.distance(from) == before) break;
        for (const Index i : rrhs) ++objections[i];
    }
    return false;
}

}  // namespace cranopt
