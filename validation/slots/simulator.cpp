// Queues and the scheduler of the slot-level simulator. It shares no code with cranopt's solver.
#include <bit>
#include <functional>

#include "link.hpp"

namespace slots {
namespace {

template <int R>
struct Ue {
    explicit Ue(const Setup& setup) : link(setup), reported(setup.groups) {}

    Adaptation<R> link;
    double group_bits = 100;  // What an RB group has carried of late.

    // Of this period.
    const double* snr = nullptr;
    std::vector<int> rrhs;
    std::vector<float> amplitude;
    float own_snr = 0;
    std::array<float, R> mean_power{};
    double offered = 0, minimum = 0;
    double queue = 0, owed = 0;  // In bits. What is owed of the minimum is part of the queue.

    // Of this slot.
    double assigned = 0;
    std::vector<Signal<R>> reported;  // On each RB group.
};

struct Bid {
    float value;
    bool owed;
    int group, ue;

    // Positive floats sort as their bits do, and leave the top bit free.
    std::uint32_t order() const {
        return std::uint32_t(owed) << 31U | std::bit_cast<std::uint32_t>(value);
    }
};

template <int R>
class Simulator {
  public:
    Simulator(const Setup& setup, const Periods& periods)
        : setup_(setup),
          periods_(periods),
          random_(std::uint64_t(setup.seed) * 7919 + 1, setup.fading),
          ues_(periods.ues, Ue<R>(setup)),
          busy_(std::size_t(setup.groups) * periods.rrhs),
          chosen_(setup.groups) {}

    void run() {
        for (period_ = 0; period_ < periods_.count; ++period_) {
            for (int j = 0; j < periods_.ues; ++j) connect(j);
            blocks_ = errors_ = 0;
            for (int t = period_ ? 0 : -periods_.warmup; t < periods_.slots; ++t) {
                weight_ = t < 0 ? 0 : 1. / periods_.slots;
                arrive();
                bid();
                schedule();
                for (int group = 0; group < setup_.groups; ++group) transmit(group);
                deliver();
            }
            periods_.block_errors[period_] = blocks_ > 0 ? errors_ / blocks_ : 0;
        }
    }

  private:
    std::size_t at(int j) const { return std::size_t(period_) * periods_.ues + j; }

    static std::array<float, R> powers(const Signal<R>& signal) {
        std::array<float, R> power;
        std::ranges::transform(signal, power.begin(), power_of<R>);
        return power;
    }

    // What a period leaves undelivered is dropped. Link adaptation goes on as it stands.
    void connect(int j) {
        Ue<R>& ue = ues_[j];
        ue.snr = periods_.snr + at(j) * periods_.rrhs;
        ue.offered = periods_.offered[at(j)], ue.minimum = periods_.minimum[at(j)];
        ue.queue = ue.owed = 0, ue.own_snr = 0, ue.mean_power = {};
        ue.rrhs.clear(), ue.amplitude.clear();
        for (int i = 0; i < periods_.rrhs; ++i) {
            if (!periods_.serving[at(j) * periods_.rrhs + i]) continue;
            ue.rrhs.push_back(i), ue.amplitude.push_back(float(std::sqrt(ue.snr[i])));
            ue.own_snr += float(ue.snr[i]);
        }
        std::ranges::sort(ue.amplitude, std::greater{});
        constexpr int samples = 1000;
        for (int k = 0; k < samples && ue.offered > 0; ++k) {
            const auto power = powers(reported_signal<R>(setup_, ue.amplitude, random_));
            for (int l = 0; l < R; ++l) ue.mean_power[l] += power[l] / samples;
        }
    }

    void arrive() {
        // All arrivals shrink together as the longest queue grows, and so settle at capacity.
        double scale = 1;
        if (periods_.queue_slots) {
            double longest = 0;
            for (const Ue<R>& ue : ues_)
                if (ue.offered > 0) longest = std::max(longest, ue.queue / ue.offered);
            scale = std::max(0., 2 - longest / periods_.queue_slots);
        }
        periods_.scale[period_] += weight_ * scale;
        for (Ue<R>& ue : ues_) ue.queue += scale * ue.offered, ue.owed += scale * ue.minimum;
    }

    // Each UE with enough in its queue bids for every RB group: its delay, times how good the
    // group is for it. It bids again, above all others, for what it is owed of its minimum.
    void bid() {
        bids_.clear();
        for (int j = 0; j < periods_.ues; ++j) {
            Ue<R>& ue = ues_[j];
            ue.assigned = 0;
            if (ue.queue < ue.group_bits) continue;
            const double usual = ue.link.worth(ue.mean_power) + 1e-30;
            for (int group = 0; group < setup_.groups; ++group) {
                ue.reported[group] = reported_signal<R>(setup_, ue.amplitude, random_);
                // Ties fall at random, so that the idle groups differ between RRHs.
                const double luck =
                    ue.link.worth(powers(ue.reported[group])) / usual + 1e-3 * random_.uniform();
                if (ue.owed >= ue.group_bits)
                    bids_.push_back({float(luck * ue.owed / ue.minimum), true, group, j});
                if (ue.offered > ue.minimum)
                    bids_.push_back({float(luck * ue.queue / ue.offered), false, group, j});
            }
        }
        std::ranges::sort(bids_, std::greater{}, &Bid::order);
    }

    // A bid wins if all of its UE's RRHs are free on that group.
    void schedule() {
        std::ranges::fill(busy_, false);
        for (auto& chosen : chosen_) chosen.clear();
        for (const Bid& bid : bids_) {
            Ue<R>& ue = ues_[bid.ue];
            char* busy = &busy_[std::size_t(bid.group) * periods_.rrhs];
            if ((bid.owed ? ue.owed : ue.queue) < ue.assigned + ue.group_bits) continue;
            if (std::ranges::any_of(ue.rrhs, [&](int i) { return busy[i]; })) continue;
            for (const int i : ue.rrhs) busy[i] = true;
            ue.assigned += ue.group_bits;
            periods_.share[at(bid.ue)] += weight_ / setup_.groups;
            chosen_[bid.group].push_back(&ue);
        }
    }

    void transmit(int group) {
        for (Ue<R>* ue : chosen_[group]) {
            Receiver<R> receiver;
            for (const Ue<R>* other : chosen_[group]) {
                if (other == ue) continue;
                double power = 0;
                for (const int i : other->rrhs) power += ue->snr[i];
                const int rank = other->link.rank();
                for (int l = 0; l < rank; ++l) receiver.hear(float(power / rank), random_);
            }
            const Signal<R>& reported = ue->reported[group];
            ue->link.receive(reported, aged<R>(setup_, reported, ue->own_snr, random_), receiver);
        }
    }

    // The bits of a block that fails stay in the queue.
    void deliver() {
        for (int j = 0; j < periods_.ues; ++j) {
            Ue<R>& ue = ues_[j];
            periods_.rank[at(j)] += weight_ * ue.link.rank();
            const int groups = ue.link.groups();
            if (groups == 0) continue;
            const Block block = ue.link.decode(random_);
            blocks_ += weight_, errors_ += weight_ * block.failed;
            ue.group_bits += 0.02 * (block.bits - ue.group_bits);
            const double bits = std::min(groups * block.bits, ue.queue);
            ue.queue -= bits, ue.owed = std::max(ue.owed - bits, 0.);
            periods_.delivered[at(j)] += weight_ * bits;
        }
    }

    const Setup& setup_;
    const Periods& periods_;
    Random random_;
    std::vector<Ue<R>> ues_;
    std::vector<char> busy_;
    std::vector<Bid> bids_;
    std::vector<std::vector<Ue<R>*>> chosen_;  // On each RB group.
    int period_ = 0;
    double weight_ = 0, blocks_ = 0, errors_ = 0;
};

}  // namespace

extern "C" void simulate(const Setup* setup, const Periods* periods) {
    if (setup->ue_antennas == 1) Simulator<1>(*setup, *periods).run();
    if (setup->ue_antennas == 2) Simulator<2>(*setup, *periods).run();
    if (setup->ue_antennas == 4) Simulator<4>(*setup, *periods).run();
}

}  // namespace slots
