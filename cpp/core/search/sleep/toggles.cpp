#include "core/search/sleep/toggles.hpp"

#include <array>
#include <map>

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.sleep;

// What UEs cost in watts, at the loads and prices of a standing.
class Costs {
  public:
    Costs(const Trials& trials, const Standing& now)
        : model_(trials.problem.model),
          problem_{model_, trials.problem.group, trials.problem.limit},
          now_(now),
          price_(now.prices.load.empty() ? trials.tariff.load_price : now.prices.load) {
        model_.asleep = now.asleep;
        for (double& each : price_) each *= trials.tariff.unit_w;
    }

    double present(Index ue) const {
        double price = 0;
        for (const Index i : now_.plan.links.of(ue)) price += price_[i];
        return price * now_.plan.point.share[ue];
    }

    // On one RRH, while another is `silent`.
    double alone(Index ue, Index rrh, Index silent) const {
        const Gains& gains = problem_.gains();
        const std::array except = {std::min(rrh, silent), std::max(rrh, silent)};
        const double noise =
            problem_.noise(now_.plan.point.load.data(), ue, gains.carrier(rrh), except);
        const double sinr = gains.wanted(gains.entry(rrh, ue)) / noise;
        return price_[rrh] *
               std::min(problem_.law({&rrh, 1}, ue).share(model_.demand[ue], sinr), 10.0);
    }

  private:
    Model model_;
    Problem problem_;
    const Standing& now_;
    Vector price_;
};

}  // namespace

std::vector<Toggle> toggles(const Trials& trials, const Standing& now, const Flags& keep_awake) {
    const Links& links = now.plan.links;
    const Costs costs(trials, now);
    std::vector<Toggle> found(links.rrhs);
    for (Index i = 0; i < links.rrhs; ++i) {
        const double saved = trials.tariff.awake_w[i];
        found[i] = now.asleep[i] != 0 ? Toggle{kNone, i, -saved} : Toggle{i, kNone, saved};
    }
    // What a sleep and a wake gain together, beyond what each does.
    std::map<std::pair<Index, Index>, double> together;
    for (Index j = 0; j < links.ues(); ++j) {
        if (j % 256 == 0) trials.context.poll();
        const double present = costs.present(j);
        for (const Index i : links.of(j)) {
            const Index next = trials.ranking.strongest(j, now.asleep, i);
            if (next == kNone) found[i].stranded = j;
            const double without = next == kNone ? present : costs.alone(j, next, i);
            found[i].promise_w -= std::max(without - present, 0.0);
            size_t asked = 0;
            for (const Index k : trials.ranking.of(j)) {
                if (k == next || asked == kTuned.heard) break;
                if (k == i) continue;
                ++asked;
                const double beside = std::max(present - costs.alone(j, k, kNone), 0.0);
                if (i == links.of(j).front()) found[k].promise_w += beside;
                together[{i, k}] += std::max(without - costs.alone(j, k, i), 0.0) - beside;
            }
        }
    }
    for (Index i = 0; i < links.rrhs && links.rrhs <= tuning.search.few_rrhs; ++i) {
        for (Index k = 0; k < links.rrhs; ++k) {
            if (now.asleep[i] == 0 && now.asleep[k] != 0) together.try_emplace({i, k});
        }
    }
    for (const auto& [pair, bonus] : together) {
        const auto [i, k] = pair;
        found.push_back({i, k, found[i].promise_w + found[k].promise_w + bonus});
    }
    std::erase_if(found, [&](const Toggle& each) {
        return each.sleeps != kNone && keep_awake[each.sleeps] != 0;
    });
    return found;
}

}  // namespace cranopt
