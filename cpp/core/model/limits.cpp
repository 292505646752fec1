#include "core/model/limits.hpp"

namespace cranopt {

Limits::Limits(size_t rrhs, std::span<const Row> rows)
    : members_(rrhs), by_share_(rrhs), group_only_(rrhs) {
    for (Index i = 0; i < rrhs; ++i) {
        members_.add(i);
        members_.close();
    }
    for (const Row& row : rows) {
        for (const Index i : row.rrhs) members_.add(i);
        members_.close();
        by_share_ += row.by_rate ? 0 : 1;
        group_only_.push_back(row.group_only ? 1 : 0);
        capacity_.push_back(row.capacity);
    }
    of_rrh_ = members_.transposed();
}

Limits::Limits(Limits plain, Slices slices) : Limits(std::move(plain)) {
    slices_ = std::move(slices);
    for (size_t k = size(); k < slices_.first_whole() + rrhs(); ++k) {
        if (!by_rate(k)) members_.add(slices_.rrh_of(k));
        members_.close();
    }
    group_only_.resize(size());
}

double Limits::count(size_t limit, Indices set) const {
    return static_cast<double>(
        std::ranges::count_if(set, [&](Index i) { return members_.has(i, limit); }));
}

Vector Limits::capacities(Values load_limit) const {
    Vector all(load_limit.begin(), load_limit.end());
    all.insert(all.end(), capacity_.begin(), capacity_.end());
    return all;
}

Vector Limits::spread(Values weight, size_t size) const {
    Vector total(size);
    for (size_t k = 0; k < by_share_; ++k) {
        for (const Index i : rrhs_of(k)) total[i] += weight[k];
    }
    return total;
}

}  // namespace cranopt
