#include "core/numerics/incomplete_lu.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace cranopt {

void IncompleteLu::reset(size_t size, double drop) {
    drop_ = drop;
    start_.assign(1, 0);
    entries_.clear();
    per_pivot_.clear();
    work_.assign(size, 0.0);
    present_.assign(size, 0);
}

void IncompleteLu::enlist(Index column) {
    if (column < per_pivot_.size()) {
        lower_.push_back(column);
        std::ranges::push_heap(lower_, std::greater());
    } else {
        upper_.push_back(column);
    }
}

void IncompleteLu::close(double least) {
    const auto take = [&](size_t column) {
        present_[column] = 0;
        return std::exchange(work_[column], 0.0);
    };
    while (!lower_.empty()) {
        std::ranges::pop_heap(lower_, std::greater());
        const size_t k = lower_.back();
        lower_.pop_back();
        const double times = take(k) * per_pivot_[k];
        if (!(std::abs(times) > drop_)) continue;
        entries_.push_back({static_cast<Index>(k), times});
        for (size_t e = start_[2 * k + 1]; e < start_[2 * k + 2]; ++e)
            add(entries_[e].column, -times * entries_[e].value);
    }
    start_.push_back(entries_.size());
    double largest = 1;
    for (const Index column : upper_) largest = std::max(largest, std::abs(work_[column]));
    const double pivot = std::max(least * largest, std::abs(take(per_pivot_.size())));
    for (const Index column : upper_) {
        const double value = take(column);
        if (std::abs(value) > drop_ * std::min(pivot, 1.0)) entries_.push_back({column, value});
    }
    upper_.clear();
    start_.push_back(entries_.size());
    per_pivot_.push_back(1 / pivot);
}

void IncompleteLu::solve(Vector& x) const {
    const auto product = [&](size_t part) {
        double sum = 0;
        for (size_t e = start_[part]; e < start_[part + 1]; ++e)
            sum += entries_[e].value * x[entries_[e].column];
        return sum;
    };
    for (size_t i = 0; i < per_pivot_.size(); ++i) x[i] -= product(2 * i);
    for (size_t i = per_pivot_.size(); i-- > 0;) x[i] = (x[i] - product(2 * i + 1)) * per_pivot_[i];
}

}  // namespace cranopt
