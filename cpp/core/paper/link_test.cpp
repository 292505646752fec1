#include "core/paper/link_test.hpp"

#include <cmath>

#include "core/numerics/newton.hpp"

namespace cranopt {
namespace {

constexpr size_t kMaxSteps = 10'000;
constexpr double kSettled = 1e-12;

}  // namespace

LinkTest::LinkTest(const Problem& problem, const Links& links, const Point& point, Context& context)
    : problem_(problem),
      links_(links),
      context_(context),
      alpha_(point.alpha),
      load_(point.load),
      carried_(problem.carried(links, point.alpha)),
      response_(problem.rrhs()) {
    load_.resize(problem.gains().stride());
    LoadMap(problem, links, context).evaluate(load_, base_);
    for (size_t l = 0; l < links.size(); ++l) {
        const Index j = links.ue[l];
        const double scale = problem.group[j] != 0 ? alpha_ : 1.0;
        response_[links.rrh[l]] += scale * base_.slope[j] * (base_.noise[j] - 1);
    }
    for (size_t i = 0; i < problem.rrhs(); ++i) {
        if (load_[i] > 0) contraction_ = std::max(contraction_, response_[i] / load_[i]);
    }
}

// The test's loads only fall, and it accepts when one step takes more off `rrh` than the UE would
// put on it. No step is relatively larger than the one before, and shares are log-convex, so both
// sides have bounds. These reject most links long before the iteration settles, and never one
// that it would accept.
Verdict LinkTest::operator()(Index rrh, Index ue) {
    using enum Verdict::Outcome;
    const Gains& gains = problem_.gains();
    const Indices serving = links_.of(ue);
    if (!serving.empty() && gains.carrier(rrh) != gains.carrier(serving)) return {kCarrier, 0};
    const RateLaw law = problem_.law({&rrh, 1}, ue);
    const size_t entry = gains.entry(rrh, ue);
    Amplitude sum = gains.amplitude(rrh, entry);
    for (const Index i : serving) sum += gains.amplitude(i, gains.entry(i, ue));
    const double signal = gains.signal(sum);
    const double removed = gains.power(entry) * problem_.activity(rrh, load_[rrh]);
    double noise = base_.noise[ue] - removed;
    if (removed > Sweep::kSafeRatio * noise || serving.empty()) {
        std::vector<Index> wider(serving.begin(), serving.end());
        wider.insert(std::ranges::lower_bound(wider, rrh), rrh);
        noise = problem_.noise(load_.data(), ue, gains.carrier(rrh), wider);
    }
    const double sinr = signal / noise;
    if (signal < kLeastSignal || sinr <= base_.sinr[ue] * (1 + 1e-14)) return {kNoGain, 0};
    if (const Index full = problem_.without_room(carried_, rrh, ue, alpha_); full != kNone)
        return {kNoRoom, 0, full};
    const double rate = problem_.rate(ue, alpha_);
    if (rate == 0) return {kAccepted, 1};

    // The first step changes only this UE's share.
    const double scale = problem_.group[ue] != 0 ? alpha_ : 1.0;
    const double share = law.share(rate, sinr);
    const double saved = scale * base_.share[ue] - share;
    // At least the derivative of the UE's log share by the logarithm of all loads together.
    const double own = (1 - 1 / noise) * law.uncapped().unit_cost(sinr).elasticity;
    const double gained = share * own - scale * base_.slope[ue] * (base_.noise[ue] - 1);
    double fall = 0;  // At least the largest fall of a log load in the latest step.
    double contraction = contraction_;
    for (const Index i : serving) {
        const double left = std::max(load_[i] - saved, share);
        fall = std::max(fall, saved / left);
        contraction = std::max(contraction, (response_[i] + gained) / left);
    }
    const double least_share =
        contraction < 1 ? share * std::exp(-own * fall / (1 - contraction)) : 0;
    const auto hopeless = [&] {
        return fall < kSettled || response_[rrh] * fall * (1 + 1e-9) < least_share;
    };
    if (hopeless()) return {kLoad, 1};

    const Links extended = links_.plus(rrh, ue);
    const LoadMap map(problem_, extended, links_, false, context_);
    Vector load = load_;
    for (const Index i : serving) load[i] = std::max(load[i] - saved, share);
    size_t step = 1;
    while (!hopeless() && ++step < kMaxSteps) {
        context_.poll();
        map.evaluate(load, sweep_);
        if (sweep_.load(rrh, alpha_) + scale * sweep_.share[ue] <= load[rrh]) {
            return {kAccepted, step};
        }
        fall = 0;
        for (size_t i = 0; i < problem_.rrhs(); ++i) {
            const double next = sweep_.load(i, alpha_);
            if (next > 0) fall = std::max(fall, load[i] / next - 1);
            load[i] = next;
        }
    }
    return {kLoad, step};
}

void add_tested_links(const Problem& problem, const Candidates& candidates, Plan& plan,
                      Context& context) {
    const Links order = candidates.allowed.transposed();
    std::optional<LinkTest> test(std::in_place, problem, plan.links, plan.point, context);
    // A link tested since the last change would get the same verdict, so one quiet round ends it.
    for (size_t at = 0, quiet = 0; quiet < order.size(); ++at, ++quiet) {
        if (at == order.size()) at = 0;
        const Index rrh = order.ue[at];
        const Index ue = order.rrh[at];
        if (plan.links.has(rrh, ue) || problem.model.demand[ue] == 0 ||
            plan.links.of(ue).size() >= candidates.max_cluster) {
            continue;
        }
        if (context.expired()) return;
        const Verdict verdict = (*test)(rrh, ue);
        if (verdict.outcome != Verdict::Outcome::kAccepted) continue;
        Links links = plan.links.plus(rrh, ue);
        auto point = try_scaling(problem, links, context, &plan.point);
        if (!point) continue;
        plan = {std::move(links), std::move(*point)};
        test.emplace(problem, plan.links, plan.point, context);
        quiet = 0;
        context.report(0, plan.point.alpha);
    }
}

}  // namespace cranopt
