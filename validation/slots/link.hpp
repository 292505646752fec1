// Link adaptation: the rank and the coding scheme of a UE's transport block, and its fate.
#pragma once

#include <algorithm>
#include <vector>

#include "channel.hpp"

namespace slots {

constexpr double target_errors = 0.1;

inline float curve_bits(const Setup& setup, float sinr) {
    return std::min(float(setup.efficiency) * std::log2(1 + sinr / float(setup.gap)),
                    float(setup.cap));
}

// One codeword covers all layers and RB groups, whose SINRs count by their exponential mean.
inline double error_rate(const Setup& setup, int scheme, std::span<const float> sinr,
                         double offset_db) {
    const auto beta = float(setup.beta[scheme]);
    const float least = *std::ranges::min_element(sinr);
    float sum = 0;
    for (const float each : sinr) sum += std::exp(std::max((least - each) / beta, -30.F));
    const float effective = least - beta * std::log(sum / float(sinr.size()));
    const double over_db = 10 * std::log10(effective) + offset_db - setup.threshold_db[scheme];
    const auto exponent = float(std::clamp(setup.slope[scheme] * over_db, -30., 30.));
    return 1 / (1 + (1 / target_errors - 1) * std::exp(exponent));
}

inline int highest_scheme(const Setup& setup, std::span<const float> sinr, double offset_db) {
    int low = 0, high = setup.schemes;
    while (high - low > 1) {
        const int middle = (low + high) / 2;
        (error_rate(setup, middle, sinr, offset_db) <= target_errors ? low : high) = middle;
    }
    return low;
}

struct Block {
    double bits;  // For each RB group; 0 if the block failed.
    bool failed;
};

template <int R>
class Adaptation {
  public:
    explicit Adaptation(const Setup& setup)
        : setup_(&setup), rank_(setup.adapts_rank ? 1 : setup.layers) {}

    int rank() const { return rank_; }
    int groups() const { return int(ranks_[rank_ - 1].sinr.size()) / rank_; }

    // What a group looks worth to the scheduler, from each layer's reported power.
    float worth(const std::array<float, R>& power) const {
        float bits = 0;
        for (int l = 0; l < rank_; ++l)
            bits += curve_bits(*setup_, power[l] / ranks_[rank_ - 1].interference[l]);
        return bits;
    }

    void receive(const Signal<R>& reported, const Signal<R>& actual, const Receiver<R>& receiver) {
        const auto gram = receiver.gram(actual, surveys() ? setup_->layers : rank_);
        for (int rank = lowest(); rank <= highest(); ++rank) {
            Rank& own = ranks_[rank - 1];
            const auto sinr = Receiver<R>::sinr(gram, rank);
            const auto step = float(std::max(1. / ++own.samples, interference_step));
            for (int l = 0; l < rank; ++l) {
                own.sinr.push_back(sinr[l]);
                own.expected.push_back(power_of(reported[l]) / own.interference[l]);
                own.interference[l] += step * (power_of(actual[l]) / sinr[l] - own.interference[l]);
            }
        }
    }

    // Ends a slot in which the UE received something.
    Block decode(Random& random) {
        Block sent{};
        for (int rank = lowest(); rank <= highest(); ++rank) {
            const Block block = try_rank(rank, random);
            if (rank == rank_) sent = block;
        }
        if (surveys()) {
            const auto all = std::span(ranks_).first(setup_->layers);
            rank_ = 1 + int(std::ranges::max_element(all, {}, &Rank::mean_bits) - all.begin());
        }
        ++blocks_;
        return sent;
    }

  private:
    static constexpr double interference_step = 0.01, rank_step = 0.02, offset_step_db = 0.5;
    static constexpr int first_surveys = 100, survey_interval = 4;

    struct Rank {
        Rank() { interference.fill(1); }
        // Reported power over SINR, which takes in the other layers and the split of the power.
        std::array<float, R> interference;
        std::vector<float> sinr, expected;  // Of each group and layer in this slot.
        double samples = 0, offset_db = 0, mean_bits = 0;
    };

    // Now and then the UE works out what each rank would have delivered, and asks for the best.
    bool surveys() const {
        return setup_->adapts_rank && (blocks_ < first_surveys || blocks_ % survey_interval == 0);
    }
    int lowest() const { return surveys() ? 1 : rank_; }
    int highest() const { return surveys() ? setup_->layers : rank_; }

    Block try_rank(int rank, Random& random) {
        const Setup& setup = *setup_;
        Rank& own = ranks_[rank - 1];
        double bits = 0, errors = 0;
        if (setup.link == Link::curve) {
            for (const float sinr : own.sinr) bits += curve_bits(setup, sinr);
            bits /= double(own.sinr.size());
        } else {
            const int scheme = setup.link == Link::ideal_cqi
                                   ? highest_scheme(setup, own.sinr, 0)
                                   : highest_scheme(setup, own.expected, own.offset_db);
            bits = setup.bits[scheme], errors = error_rate(setup, scheme, own.sinr, 0);
        }
        bits *= rank * setup.group_symbols;
        const bool failed = random.uniform() < errors;
        const double step_db = offset_step_db * (failed ? -1 : target_errors / (1 - target_errors));
        own.offset_db = std::clamp(own.offset_db + step_db, -20., 20.);
        if (surveys()) own.mean_bits += rank_step * (bits * (1 - errors) - own.mean_bits);
        own.sinr.clear(), own.expected.clear();
        return {failed ? 0 : bits, failed};
    }

    const Setup* setup_;
    std::array<Rank, R> ranks_;
    int rank_;
    long blocks_ = 0;
};

}  // namespace slots
