// The UEs that bid for rates on given links, and what a bit of each takes of the limits.
//
// Loads count from a base, which keeps them well scaled however little room that leaves.
#pragma once

#include <cmath>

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
    Vector price;  // For each limit but the wholes. A part's stands in place of its RRH's.
};

// What is bought at some prices.
struct Purchase {
    Quote quote;
    Vector rise;  // For each row of the buyers, over its least rate.
};

// Added to what is bought of a limit, so that its logarithm exists.
inline constexpr double kNextToNothing = 1e-100;

// How far x lies over a threshold, with the corner rounded off by a `blur`; and the derivative by
// x. Both are positive. It is 0 at x = 0, and keeps its relative precision on the way there.
struct Excess {
    double value;
    double slope = 1;

    Excess(double x, double threshold, double blur) : value(x) {
        if (!(threshold > 0)) return;
        const double over = x - threshold;
        const double product = blur * x * threshold;
        const double root = std::sqrt(over * over + 4 * product);
        value = over > 0 ? (over + root) / 2 : 2 * product / (root - over);
        slope = (value + blur * threshold) / root;
    }
};

// There is a row for each UE that has a rate or a weight.
class Buyers {
  public:
    struct Row {
        Index ue;
        Index carrier;
        double least;
        double range;  // Up to its most.
        double weight;
        double base_noise = 1;
        double base_share = 0;  // Of a unit rate, without the cap.
        double base_slope = 0;
        double to_cap = 0;  // What that share must grow by before the cap stops holding it.

        double least_share() const { return base_share + std::max(to_cap, 0.0); }
        // The rise of a UE that would like the rate `wanted`, and the derivative by that.
        std::pair<double, double> rise(double wanted, double blur) const;
    };

    // `base` is the loads that the least rates cause. Without it loads count from 0, and then the
    // links may change. The problem's model and limits must outlive this.
    Buyers(const Problem& problem, const Links& links, const Bids& bids, const Vector* base,
           Context& context);

    void link(size_t row, Indices serving);

    const Problem& problem() const { return problem_; }
    Context& context() const { return context_; }
    const std::vector<Row>& rows() const { return rows_; }
    const Slices& slices() const { return problem_.limits().slices(); }
    const Leakage& leakage() const { return leakage_; }
    Indices serving(size_t row) const { return counted(row).first(ends_[row].serving); }
    // The limits that count a row's links, once for each link: all, by share, and by rate.
    Indices counted(size_t row) const { return {&counted_[row * widest_], ends_[row].all}; }
    Indices by_share(size_t row) const { return counted(row).first(ends_[row].by_share); }
    Indices by_rate(size_t row) const { return counted(row).subspan(ends_[row].by_share); }
    // The sum of the prices of some limits.
    static double price_of(Indices limits, const double* price) {
        double sum = 0;
        for (const Index k : limits) sum += price[k];
        return sum;
    }

    const Vector& base() const { return base_; }
    // For each limit: what the base leaves of it, and the weights of its buyers.
    const Vector& room() const { return room_; }
    const Vector& money() const { return money_; }
    double least_weight() const { return least_weight_; }
    // How many limits come before the parts of slices.
    size_t plain() const { return std::min(room_.size(), slices().first_part()); }
    // What the base leaves of a part's floor, and of its minimum share.
    double floor(size_t part) const { return std::max(kept_[part], owed_[part]); }
    double owed(size_t part) const { return owed_[part]; }
    // The dedicated shares of an RRH that lie idle, when so much is `bought` of each limit.
    double idle(Index rrh, const double* bought) const;
    // The least part of a limit that the base leaves.
    double least_room() const { return least_room_; }

    // Finds the noise of the rows from `first` to `last`, at loads over the base.
    void listen(const double* load, size_t first, size_t last);
    // These are as of that. Shares are of a unit rate, and without the cap.
    double noise(size_t row) const { return noise_[row]; }
    double sinr(size_t row) const { return sinr_[row]; }
    double added_share(size_t row) const {
        // A difference would lose the digits of a small change.
        return added_noise_[row] < 3e-5 * noise_[row]
                   ? added_noise_[row] * (slope_[row] + rows_[row].base_slope) / 2
                   : std::max(share_[row] - rows_[row].base_share, 0.0);
    }
    // Its first and second derivatives by the noise.
    double slope(size_t row) const { return slope_[row]; }
    double bend(size_t row) const;

    // Calls visit(first, last, sums) on blocks of rows, which sets their `harm`: what a unit of
    // noise costs each. That is added to the first sums, as the toll of each RRH. The rows are cut
    // by their number alone, so the order of the sums is fixed.
    template <class Visit>
    void add_up(Vector& sums, const Vector& harm, const Visit& visit) {
        const size_t count = parts_.size();
        const size_t size = sums.size();
        context_.run(count, count > 1 ? leakage_.entries() : 0, [&](size_t p) {
            Vector& part = p == 0 ? sums : parts_[p];
            part.assign(size, 0.0);
            const size_t end = rows_.size() * (p + 1) / count;
            for (size_t first = rows_.size() * p / count; first < end; first += kBlock) {
                const size_t last = std::min(first + kBlock, end);
                visit(first, last, part.data());
                leakage_.spread(harm.data(), first, last, part.data());
            }
        });
        for (size_t p = 1; p < count; ++p) {
            for (size_t k = 0; k < size; ++k) sums[k] += parts_[p][k];
        }
    }

    // What a row can be given of its `rise` without overfilling its own limits, of which so much is
    // `bought`; or all of its range, if it has `wanted` that.
    double offer(size_t row, double rise, double wanted, const double* bought) const;

  private:
    // A block's gains are still in the cache for the way back.
    static constexpr size_t kBlock = 64;

    void measure_limits();
    void measure_parts(Index rrh);

    Problem problem_;
    Context& context_;
    bool from_base_;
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
    // For each row. Its `unit_` is the rate that takes, by the radio's law, what 1 takes of it.
    Vector signal_, unit_, added_noise_, noise_, sinr_, share_, slope_;
    Vector base_;
    Vector room_;
    Vector money_;
    Vector kept_;
    Vector owed_;
    std::vector<Vector> parts_;
};

}  // namespace cranopt
