#include "core/search/chooser.hpp"

namespace cranopt {

double Chooser::over_least(Indices set, double sinr) const {
    const double least = problem_.radio(set[0]).least_sinr;
    return least > 0 ? sinr / least : kInfinity;
}

void Chooser::look_at(Index ue, Indices present, double noise) {
    ue_ = ue;
    present_ = present;
    alone_ = 0;
    sets_.clear();
    if (candidates_.pins(ue)) return;
    for_each_choice(problem_, candidates_, load_, ue, present, noise,
                    [&](const ServingSet& set, double sinr) {
                        if (set.size == 1) alone_ = std::max(alone_, over_least(set.rrhs(), sinr));
                        if (!std::ranges::equal(set.rrhs(), present)) sets_.emplace_back(set, sinr);
                    });
}

Fitness Chooser::fitness(Indices set, double sinr) const {
    const double over = over_least(set, sinr);
    const double margin = tuning.prices.sinr_margin;
    if (over >= margin) return Fitness::kGood;
    const bool guarded = !guarded_.empty() && guarded_[ue_] != 0;
    const bool is_new = !std::ranges::equal(set, candidates_.origin.of(ue_));
    if (over >= 1)
        return is_new && (guarded || alone_ >= margin) ? Fitness::kMarginal : Fitness::kGood;
    // Between two RRHs that barely work, noise would send a UE to and fro.
    const double enough = is_new ? 1 : std::max(candidates_.weakest_of(ue_), 1.0);
    if (alone_ >= enough || (over < alone_ && !std::ranges::equal(set, present_)))
        return Fitness::kDead;
    return guarded ? Fitness::kWeak : Fitness::kGood;
}

}  // namespace cranopt
