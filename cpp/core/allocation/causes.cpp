#include "core/allocation/causes.hpp"

namespace cranopt {
namespace {

// A longer chain of interference is too weak to blame.
constexpr size_t kMostHops = 8;

}  // namespace

Causes::Causes(const Job& job, Evaluator& evaluator, double looseness)
    : job_(job), evaluator_(evaluator), use_(evaluator.used()), full_(1 - looseness) {
    const Vector& limit = job.requests.limit;
    const Slices& slices = job.limits().slices();
    // A whole is to blame only for floors that lie idle.
    for (Index i = 0; slices && i < job.limits().rrhs(); ++i) {
        if (use_[slices.whole(i)] <= use_[i] * (1 + looseness)) use_[slices.whole(i)] = 0;
    }
    for (size_t k = 0; k < use_.size(); ++k) use_[k] = limit[k] > 0 ? use_[k] / limit[k] : 1;
}

// Follows the strongest chain of interference from each RRH to a limit with little room.
void Causes::trace() {
    const Limits& limits = job_.limits();
    const Vector& limit = job_.requests.limit;
    const size_t rrhs = evaluator_.links().rrhs;
    const std::vector<Index> by_share =
        indices_where(use_.size(), [&](Index k) { return !limits.by_rate(k); });
    // Under a rate cap, a full RRH feels nothing until it is too late.
    source_.assign(rrhs, std::ranges::max(by_share, {}, [&](Index k) { return use_[k]; }));
    weight_.assign(rrhs, 0.0);
    for (const Index k : by_share) {
        for (const Index i : limits.rrhs_of(k)) {
            if (use_[k] < full_ || 1 / limit[k] <= weight_[i]) continue;
            weight_[i] = 1 / limit[k];
            source_[i] = k;
        }
    }
    const Jacobian& jacobian = evaluator_.jacobian();
    std::vector<Index> front = indices_where(rrhs, [&](Index i) { return weight_[i] > 0; });
    for (size_t hop = 0; hop < kMostHops && !front.empty(); ++hop) {
        Flags reached(rrhs);
        for (const Index i : front) {
            jacobian.for_each(i, [&](Index k, double slope) {
                if (weight_[i] * slope <= weight_[k]) return;
                weight_[k] = weight_[i] * slope;
                source_[k] = source_[i];
                reached[k] = 1;
            });
        }
        front = indices_where(rrhs, [&](Index i) { return reached[i] != 0; });
    }
}

void Causes::blame(Index ue, Links& binding) {
    const Indices serving = evaluator_.links().of(ue);
    std::vector<Index> full;
    job_.limits().for_each(serving, ue, [&](Index k) {
        if (use_[k] >= full_) full.push_back(k);
    });
    if (full.empty()) {
        if (source_.empty()) trace();
        full = {source_[std::ranges::max(serving, {}, [&](Index i) { return weight_[i]; })]};
    }
    std::ranges::sort(full);
    // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile libstdc++'s subrange.
    full.erase(std::unique(full.begin(), full.end()), full.end());
    for (const Index k : full) binding.add(k);
}

}  // namespace cranopt
