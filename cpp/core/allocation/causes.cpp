#include "core/allocation/causes.hpp"

#include <numeric>

namespace cranopt {
namespace {

// A longer chain of interference is too weak to blame.
constexpr size_t kMostHops = 8;

}  // namespace

Causes::Causes(const Job& job, Evaluator& evaluator, double looseness)
    : job_(job),
      evaluator_(evaluator),
      looseness_(looseness),
      traffic_(evaluator.traffic(evaluator.rate())) {}

// Follows the strongest chain of interference from each RRH to one with little room.
void Causes::trace() {
    const Vector& limit = job_.requests.limit;
    const Vector& load = evaluator_.load();
    source_.resize(limit.size());
    std::iota(source_.begin(), source_.end(), 0);
    const auto fullest = std::ranges::max(source_, {}, [&](Index i) { return load[i] / limit[i]; });
    for (size_t i = 0; i < limit.size(); ++i) {
        const bool full = load[i] >= limit[i] * (1 - looseness_);
        weight_.push_back(full ? 1 / limit[i] : 0);
        // Under a rate cap, a full RRH feels nothing until it is too late.
        if (!full) source_[i] = fullest;
    }
    const Jacobian& jacobian = evaluator_.jacobian();
    std::vector<Index> front = indices_where(limit.size(), [&](Index i) { return weight_[i] > 0; });
    for (size_t hop = 0; hop < kMostHops && !front.empty(); ++hop) {
        Flags reached(limit.size());
        for (const Index i : front) {
            jacobian.for_each(i, [&](Index k, double slope) {
                if (weight_[i] * slope <= weight_[k]) return;
                weight_[k] = weight_[i] * slope;
                source_[k] = source_[i];
                reached[k] = 1;
            });
        }
        front = indices_where(limit.size(), [&](Index i) { return reached[i] != 0; });
    }
}

Limit Causes::of(Index ue, Links& binding) {
    const Indices serving = evaluator_.links().of(ue);
    const size_t before = binding.size();
    const Vector& capacity = job_.model.fronthaul;
    for (const Index i : serving) {
        if (!capacity.empty() && traffic_[i] >= capacity[i] * (1 - looseness_)) binding.add(i);
    }
    if (binding.size() > before) return Limit::kFronthaul;
    for (const Index i : serving) {
        if (evaluator_.load()[i] >= job_.requests.limit[i] * (1 - looseness_)) binding.add(i);
    }
    if (binding.size() > before) return Limit::kLoad;
    if (source_.empty()) trace();
    binding.add(source_[std::ranges::max(serving, {}, [&](Index i) { return weight_[i]; })]);
    return Limit::kLoad;
}

}  // namespace cranopt
