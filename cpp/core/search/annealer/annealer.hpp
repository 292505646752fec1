// Simulated annealing in rounds: solve, linearise, then walk each patch.
//
// When the other UEs nearly fill the network, a group's alpha is a small difference of large
// loads, and almost any move takes it to 0. So the annealer does not follow the score. It fixes
// the demand a little above what the best links carry, and seeks links under which the largest
// part of that demand fits. That part is smooth, and exists for any links.
#pragma once

#include "core/search/annealer/moves.hpp"
#include "core/search/search.hpp"

namespace cranopt {

// One passage from hot and smooth to cold and sharp.
struct Cooling {
    size_t rounds;
    double time_share;  // The part of the time left that it may use, as for `Pace`.
    // Whether to give up once it is far behind the search's best.
    bool racing = false;
    double first_stage = 0;
};

// A flag for each allowed link: whether holds(rrh, ue).
template <class Predicate>
Flags flag_links(const Links& allowed, Predicate holds) {
    Flags flags(allowed.size());
    for (size_t l = 0; l < flags.size(); ++l)
        flags[l] = holds(allowed.rrh[l], allowed.ue[l]) ? 1 : 0;
    return flags;
}

// Holds a reference to the search.
class Annealer {
  public:
    // Starts from `links`. `pinned` flags the allowed links that stay as they are, in use or not.
    Annealer(Search& search, const Links& links, const Flags& pinned = {});

    // Offers the search the best that it meets. Returns whether that was an improvement.
    bool cool(const Cooling& cooling);
    // The part of its rounds after which it gave up a race, or 1.
    double lasted() const { return lasted_; }

    // One round without heat, in which a change must add this part of the score. False if it went
    // so far that the links could not be solved.
    bool descend(double change_price);
    // The present links, solved exactly unless they score under `cutoff`.
    Plan evaluate(double cutoff) const;
    void move_to(const Links& links);

  private:
    struct Round {
        double sharpness;
        double temperature;
        double change_price;
    };

    void aim(double target);
    bool solve();
    Point guess() const;
    std::vector<std::ptrdiff_t> share_changes(const Vector& level);
    void walk(const Round& settings);
    void take_back_overshoots(const Links& before, const Point& at);
    void consider(double estimate);
    void solve_waiting();

    Search& search_;
    const Objective& objective_;
    Model model_;  // With the demand that reaches `target_`.
    Flags everyone_;
    Vector limit_;
    Problem problem_;  // Scales all of that demand.
    Surrogate surrogate_;
    LinkStates states_;
    Links links_;
    Point point_;  // Rough, and with no SINRs. Its alpha is the part of the demand that fits.
    bool solved_ = false;
    double target_ = 0;
    double score_;                 // The search's best.
    Links best_;                   // Where a round that goes too far starts again.
    double best_fit_ = 0;          // Ranks links for as long as none scores.
    std::optional<Plan> waiting_;  // For an exact solve, with a guess at its point.
    double waiting_estimate_ = 0;
    bool crowded_ = false;  // Whether the changes are at their limit, or nearly.
    double crowding_price_ = 0;
    double lasted_ = 1;
    Vector taken_back_;            // How often each UE's move has been.
    std::vector<Index> patch_of_;  // For each RRH, in the last round.
};

}  // namespace cranopt
