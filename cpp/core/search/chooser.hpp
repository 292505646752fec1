// The one choice of a UE's serving set: first by whether it works, and then by what it costs.
//
// A set works if its SINR reaches the radio's least SINR. A UE must be on one that does if any
// single link of its own would. Where none would, it never moves to a set that is worse than the
// best of them.
#pragma once

#include "core/search/serving_sets.hpp"

namespace cranopt {

enum class Fitness : std::uint8_t {
    kGood,
    kMarginal,  // New, and too near the least SINR, since loads will still move.
    kWeak,      // Under it, where only several RRHs together could do better.
    kDead,      // No UE is to be on it.
};

// Lower is better.
struct Standing {
    Fitness fitness;
    double cost;

    auto operator<=>(const Standing&) const = default;
};

struct Choice {
    ServingSet set;
    double sinr;
    Standing standing;
};

// Holds references to its arguments.
class Chooser {
  public:
    // A `guarded` UE takes several RRHs, whatever they cost, if only that makes its links work.
    // There is a flag for each UE, or none at all.
    Chooser(const Problem& problem, const Candidates& candidates, const Vector& load, Group guarded)
        : problem_(problem), candidates_(candidates), load_(load), guarded_(guarded) {}

    // Turns to a UE that has this noise on its present RRHs.
    void look_at(Index ue, Indices present, double noise);
    // Of any set of that UE.
    Fitness fitness(Indices set, double sinr) const;

    // Its other sets that are not dead, the best first. Those for which cost(set, sinr) is infinite
    // are left out. They last until the next call.
    template <class Cost>
    std::span<const Choice> ranked(const Cost& cost) {
        ranked_.clear();
        for (const auto& [set, sinr] : sets_) {
            const double own = cost(set.rrhs(), sinr);
            if (!(own < kInfinity)) continue;
            const Choice choice{set, sinr, {fitness(set.rrhs(), sinr), own}};
            if (choice.standing.fitness == Fitness::kDead) continue;
            ranked_.insert(
                std::ranges::upper_bound(ranked_, choice.standing, {}, &Choice::standing), choice);
        }
        return ranked_;
    }

  private:
    double over_least(Indices set, double sinr) const;

    const Problem& problem_;
    const Candidates& candidates_;
    const Vector& load_;
    Group guarded_;
    Index ue_ = kNone;
    Indices present_;
    double alone_ = 0;  // The most that one link gives it, over the least SINR.
    std::vector<std::pair<ServingSet, double>> sets_;
    std::vector<Choice> ranked_;
};

}  // namespace cranopt
