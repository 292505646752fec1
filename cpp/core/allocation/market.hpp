// Rates by prices: the greatest weighted sum of log rates.
//
// Each limit has a price. A bit costs a UE what it takes of its limits at those prices, and it buys
// its weight over that cost, within its bounds. A full limit charges what keeps it at its capacity.
// One with room is free, except that an RRH charges its toll: what its interference costs the UEs
// of others.
//
// Each "greater of two" in this is rounded off by a blur, as a barrier method would do, so that the
// conditions are smooth. Loads count from a base, which keeps them well scaled however little room
// that leaves.
#pragma once

#include "core/allocation/tuning.hpp"
#include "core/context.hpp"
#include "core/model/leakage.hpp"

namespace cranopt {

// For each UE. One with a weight of 0 keeps its least rate.
struct Bids {
    Vector least;
    Vector most;
    Vector weight;
    // Whether a UE wants its most or next to nothing, as one does that waits for admission.
    bool all_or_nothing = false;

    explicit Bids(const Vector& rates) : least(rates), most(rates), weight(rates.size()) {}
};

// Empty vectors mean that nothing is known.
struct Quote {
    Vector load;   // For each RRH.
    Vector price;  // For each limit.
};

class Market {
  public:
    // `base` is the loads that the least rates cause. Without it loads count from 0, and then the
    // links may change. The problem's model and limits must outlive the market.
    Market(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
           Context& context);

    // In the logarithm of a price, for one sweep.
    double longest_step;

    void start_from(const Quote& quote);
    Quote quote() const;

    // The UEs buy at the present prices and loads. Returns the largest mismatch, in logarithms.
    double trade();
    // After `trade`, each RRH takes on the load that was bought, and moves its prices.
    void reprice();
    // Both in turn until the mismatch is under `tolerance`, at most `count` times or to the time
    // limit. Ends with `trade`. Returns false if time ran out.
    bool sweep(size_t count, double tolerance);

    // The rest is as of the last `trade`. There is a row for each UE that has a rate or a weight.
    struct Row {
        Index ue;
        Index carrier;
        double least;
        double range;  // Up to its most.
        double weight;
        double room = 1;  // The least in its limits by share.
        double base_noise = 1;
        double base_share = 0;  // Of a unit rate, without the cap.
        double base_slope = 0;
        double rise = 0;   // Over its least rate.
        double price = 0;  // Of a unit share.
        double cost = 0;   // Of a unit rate.
        // The share of a unit rate, its derivative by the noise, and how the cap bends it.
        double share = 0;
        double slope = 0;
        double bend = 0;
        double response = 0;  // The derivative of its rate by its cost.
    };
    const Problem& problem() const { return problem_; }
    const std::vector<Row>& rows() const { return rows_; }
    Indices serving(size_t row) const { return {&counted_[row * widest_], ends_[row].serving}; }
    double noise(size_t row) const { return noise_[row]; }
    double sinr(size_t row) const { return sinr_[row]; }
    // The rate for which a UE chooses its links.
    double stake(size_t row) const {
        return rows_[row].least + (all_or_nothing_ ? rows_[row].range : rows_[row].rise);
    }
    // What an RRH would charge a UE that it serves: its price, less the toll that this UE causes.
    double price_for(size_t row, Index rrh) const;
    // The relative rise of an RRH's price for a unit of load that is put on it.
    double sensitivity(Index rrh) const {
        return fullness_[stride_ + rrh] /
               (problem_.limit[rrh] * std::clamp(elasticity(stride_ + rrh),
                                                 allocation_tuning.market.least_stiffness, 1.0));
    }
    // What a UE can be given of its rise without overfilling its own limits, or all of its range if
    // that is what it would buy without the blur.
    double offer(size_t row) const;
    // The most by which the log price of an RRH that serves nobody lies under its toll.
    double idle_discount() const;
    // The least part of a limit that the base leaves.
    double least_room() const { return least_room_; }

    void link(size_t row, Indices serving);

    // For Newton's method. The unknowns are the loads over the base, `Gains::stride` of them, and
    // then the prices, padded too. Steps are in their logarithms.
    Vector unknowns;
    double blur;
    const Vector& mismatch() const { return mismatch_; }
    // How far the mismatch falls along a step.
    void differentiate(const Vector& step, Vector& fall);
    // The step that would remove a mismatch if each RRH were alone.
    Vector step_alone(const Vector& mismatch) const;

  private:
    // Sums have a place for each unknown: an RRH's toll in that of its load, and what is bought of
    // a limit in that of its price. Then, for each limit, how that falls when all costs rise.
    size_t fall_of(size_t price) const { return price + unknowns.size() - stride_; }
    bool has_toll(size_t price) const { return price < stride_ + problem_.rrhs(); }
    // The limits that count a row's links, once for each: by share, and by rate.
    Indices by_share(size_t row) const { return {&counted_[row * widest_], ends_[row].by_share}; }
    Indices by_rate(size_t row) const {
        return Indices(&counted_[row * widest_], ends_[row].all).subspan(ends_[row].by_share);
    }

    template <class Visit>
    void add_up(Vector& sums, const Visit& visit);
    void unit_shares(size_t first, size_t last);
    void buy(size_t row, double* sums);
    double wanted(const Row& row) const;
    // Much blur widens a tiny room too, which makes the first prices easy to find.
    double room(size_t unknown) const { return std::max(room_[unknown], blur * blur * blur); }
    double elasticity(size_t unknown) const;

    Problem problem_;
    Context& context_;
    size_t stride_;
    bool from_base_;
    bool all_or_nothing_;
    double width_ = 0;  // The root of the blur.
    double least_room_ = 1;
    double least_weight_ = kInfinity;
    std::vector<RateLaw> uncapped_;
    std::vector<Row> rows_;
    Leakage leakage_;
    size_t widest_ = 0;
    std::vector<Index> counted_;  // For each row: its RRHs, and then its other limits.
    struct Ends {
        Index serving;
        Index by_share;
        Index all;
    };
    std::vector<Ends> ends_;
    // For each row.
    Vector signal_, ones_, added_noise_, noise_, sinr_, share_, slope_, harm_;
    Vector bend_;  // The second derivative of its share by the noise, once that is needed.
    // For each RRH.
    Vector base_;
    // For each unknown.
    Vector room_;      // Of a price: what may be added to its limit.
    Vector fullness_;  // Of a price: from 0 where its toll sets it, to 1 where its room does.
    Vector damping_;
    Vector last_step_;
    Vector mismatch_;
    Vector sums_;
    std::vector<Vector> parts_;
};

}  // namespace cranopt
