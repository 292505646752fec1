#include "core/model/slices.hpp"

namespace cranopt {

Slices::Slices(std::span<const Slice> slices, std::vector<Index> member, size_t rrhs, Vector& limit)
    : first_(limit.size()),
      per_rrh_(slices.size() + 1),
      member_(std::move(member)),
      total_(per_rrh_, kNone) {
    for (size_t s = 0; s < slices.size(); ++s) {
        if (slices[s].most_rate == kInfinity) continue;
        total_[s] = static_cast<Index>(limit.size());
        limit.push_back(std::max(slices[s].most_rate, kNothing * kNothing));
    }
    first_part_ = limit.size();
    first_whole_ = first_part_ + rrhs * per_rrh_;
    for (Vector* each : {&limit, &dedicated, &least}) each->resize(first_whole_ + rrhs);
    for (Index i = 0; i < rrhs; ++i) {
        limit[whole(i)] = limit[i];
        // A cap that the load limit implies must never be the one to bind.
        std::fill_n(limit.begin() + first_part(i), per_rrh_, 2 * limit[i]);
        for (size_t s = 0; s < slices.size(); ++s) {
            const size_t k = first_part(i) + s;
            if (slices[s].most[i] < limit[i])
                limit[k] = std::max(slices[s].most[i], kNothing * limit[i]);
            dedicated[k] = slices[s].dedicated[i] / limit[i];
            least[k] = slices[s].least[i] / limit[i];
        }
    }
}

void Slices::count(const Links& links, Values rate, Values share, Values floor,
                   Vector& used) const {
    if (!*this) return;
    std::ranges::fill(std::span(used).subspan(first_), 0.0);
    for (size_t j = 0; j < links.ues(); ++j) {
        if (rate[j] == 0) continue;
        if (total(j) != kNone) used[total(j)] += rate[j];
        for (const Index i : links.of(j)) used[part(i, j)] += share[j];
    }
    for (Index i = 0; i < links.rrhs; ++i)
        used[whole(i)] = whole_of(i, floor, [&](Index k) { return used[k]; });
}

}  // namespace cranopt
