#include "core/allocation/packing.hpp"

#include <cmath>

namespace cranopt {
namespace {

constexpr const auto& kTuned = allocation_tuning.packing;

struct Option {
    Indices rrhs;
    double signal;
    size_t changes;
};

struct Seat {
    Evaluator::Rise rise;
    Cause* cause;
    std::vector<Option> options;
    const Option* taken = nullptr;
    const Option* last = nullptr;  // What it had in the round before.
};

class Packer {
  public:
    Packer(const Job& job, Gate& gate, size_t changes)
        : job_(job),
          problem_(job.problem({})),
          limits_(job.limits()),
          evaluator_(gate.evaluator()),
          own_(gate.headroom.own),
          ceiling_(gate.limit_for_neighbours()),
          guess_(evaluator_.load()),
          before_(evaluator_.used()),
          changes_(changes),
          used_(before_),
          spare_(changes) {
        for (size_t k = 0; k < ceiling_.size(); ++k)
            ceiling_[k] = std::max(ceiling_[k], before_[k]);
    }

    // Leaves out the sets that have no room even now.
    void add(const Wish& wish, Cause& cause) {
        const Index ue = wish.rise.ue;
        const Indices origin = job_.candidates.origin.of(ue);
        const size_t before = distance(evaluator_.links().of(ue), origin);
        Seat seat{wish.rise, &cause, {}};
        for (const std::vector<Index>& set : wish.sets) {
            const Option option{set, problem_.gains().signal(set, ue),
                                std::max(distance(set, origin), before) - before};
            if (share_if_room(seat, option) > 0) seat.options.push_back(option);
        }
        if (!seat.options.empty()) seats_.push_back(std::move(seat));
    }

    // Returns the set of each UE.
    std::vector<Indices> run() {
        std::vector<Indices> sets(problem_.ues());
        if (seats_.empty()) return sets;
        evaluator_.settle();
        guess_ = evaluator_.load();
        before_ = evaluator_.used();
        for (size_t round = 0; round < kTuned.most_rounds; ++round) {
            job_.context.poll();
            // Once nobody may come back, the guess errs higher and higher, so that this ends.
            const bool open = round < kTuned.open_rounds;
            const double haste =
                std::pow(kTuned.haste, static_cast<double>(open ? 0 : round - kTuned.open_rounds));
            count_the_base();
            const bool everyone = fill(open);
            if (guess_holds() && (everyone || !open)) break;
            protect_the_base(haste);
            for (size_t i = 0; i < problem_.rrhs(); ++i) {
                const double added = std::max(used_[i] - evaluator_.load()[i], 0.0);
                guess_[i] = std::min(used_[i] + haste * kTuned.margin * (added + 0.05 * used_[i]),
                                     ceiling_[i]);
            }
        }
        for (const Seat& seat : seats_) {
            if (seat.taken != nullptr) sets[seat.rise.ue] = seat.taken->rrhs;
        }
        return sets;
    }

  private:
    // 0 if there is no room.
    double share_if_room(const Seat& seat, const Option& option) const {
        if (option.changes > spare_ || option.signal < kLeastSignal) return 0;
        const auto& [ue, rate] = seat.rise;
        const double noise =
            problem_.noise(guess_.data(), ue, problem_.gains().carrier(option.rrhs), option.rrhs);
        const double share = problem_.law(option.rrhs, ue).share(rate, option.signal / noise);
        const Index full = limits_.overfilled(
            {ue, option.rrhs, rate, share}, evaluator_.floor, [&](Index k) { return used_[k]; },
            [&](Index k) { return std::min(own_[k], ceiling_[k]) * (1 + kLeeway); });
        if (full != kNone && seat.cause->limit == kNone) *seat.cause = {full};
        return full == kNone ? share : 0;
    }

    void offer(Seat& seat, const Option& option) {
        const double share = seat.taken == nullptr ? share_if_room(seat, option) : 0;
        if (share == 0) return;
        seat.taken = &option;
        spare_ -= option.changes;
        limits_.add({seat.rise.ue, option.rrhs, seat.rise.rate, share}, used_);
    }

    // Returns whether all have a seat. Nobody's first set is taken by another's second.
    bool fill(bool open) {
        used_ = base_;
        spare_ = changes_;
        for (Seat& seat : seats_) {
            seat.last = std::exchange(seat.taken, nullptr);
            if (open || seat.last == seat.options.data()) offer(seat, seat.options[0]);
        }
        for (Seat& seat : seats_) {
            if (seat.last != nullptr) offer(seat, *seat.last);
            for (size_t k = 1; open && k < seat.options.size(); ++k) offer(seat, seat.options[k]);
        }
        return std::ranges::all_of(seats_, [](const Seat& seat) { return seat.taken != nullptr; });
    }

    void count_the_base() {
        evaluator_.evaluate(guess_, sweep_);
        base_ = before_;
        for (size_t k = 0; k < limits_.by_share(); ++k)
            base_[k] = limits_.sum(k, [&](Index i) { return sweep_.fixed(i); });
        limits_.slices().count(evaluator_.links(), evaluator_.rate(), sweep_.share,
                               evaluator_.floor, base_);
    }

    // A seat has room in the rows of slices, so only the base can overfill those.
    bool guess_holds() const {
        for (size_t k = 0; k < used_.size(); ++k) {
            const double amount = k < limits_.by_share() ? used_[k] : base_[k];
            if (amount > (k < problem_.rrhs() ? guess_[k] : ceiling_[k]) * (1 + kLeeway))
                return false;
        }
        return true;
    }

    // Where the UEs that were there before would overfill a limit, the RRHs that they hear get
    // lower ceilings, each by its part in the harm.
    void protect_the_base(double haste) {
        Vector excess(problem_.rrhs());  // The part of the added interference that must go.
        for (size_t k = 0; k < base_.size(); ++k) {
            const double over = base_[k] - ceiling_[k];
            if (over <= kLeeway * ceiling_[k]) continue;
            const double part = over / (base_[k] - before_[k]);
            for (const Index i : limits_.rrhs_of(k)) excess[i] = std::max(excess[i], part);
        }
        const Gains& gains = problem_.gains();
        const Links& links = evaluator_.links();
        const Vector& load = evaluator_.load();
        Vector lowered = ceiling_;
        for (size_t l = 0; l < links.size(); ++l) {
            const Index full = links.rrh[l];
            const Index ue = links.ue[l];
            if (excess[full] == 0 || evaluator_.rate()[ue] == 0) continue;
            const auto for_each_harm = [&](const auto& visit) {
                gains.for_each(ue, [&](Index i, size_t entry) {
                    if (guess_[i] > load[i] && gains.carrier(i) == gains.carrier(full) &&
                        !links.has(i, ue))
                        visit(i, gains.power(entry) * (guess_[i] - load[i]));
                });
            };
            double sum = 0;
            double squares = 0;
            for_each_harm([&](Index, double harm) { sum += harm, squares += harm * harm; });
            if (squares == 0) continue;
            const double cut = haste * excess[full] * sum / squares;
            for_each_harm([&](Index i, double harm) {
                lowered[i] =
                    std::min(lowered[i], std::lerp(guess_[i], load[i], std::min(cut * harm, 1.0)));
            });
        }
        ceiling_ = std::move(lowered);
    }

    const Job& job_;
    Problem problem_;
    const Limits& limits_;
    Evaluator& evaluator_;
    std::vector<Seat> seats_;
    // For each limit, but for the guess at each RRH's load.
    const Vector& own_;
    Vector ceiling_;
    Vector guess_;
    Vector before_;
    size_t changes_;
    // Of a round: what the gate's rates cause at the guess, and that with the seats so far.
    Sweep sweep_;
    Vector base_;
    Vector used_;
    size_t spare_;
};

}  // namespace

Packed pack(const Job& job, Gate& gate, std::span<const Wish> wishes, size_t changes) {
    Packed packed{{}, std::vector<Cause>(wishes.size())};
    Packer packer(job, gate, changes);
    for (size_t k = 0; k < wishes.size(); ++k) packer.add(wishes[k], packed.causes[k]);
    packed.sets = packer.run();
    return packed;
}

}  // namespace cranopt
