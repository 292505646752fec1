#include "core/model/leakage.hpp"

#include <numeric>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {

Leakage::Leakage(const Gains& gains, Indices ues)
    : stride_(gains.dense() ? gains.stride() : 0), start_(1) {
    for (const Index j : ues) start_.push_back(start_.back() + gains.row_length(j));
    value_.resize(start_.back());
    index_.resize(gains.dense() ? 2 * ues.size() : start_.back());
    if (gains.dense()) std::iota(index_.data(), index_.data() + ues.size(), 0);
}

void Leakage::link(size_t row, const Problem& problem, Index ue, Indices serving) {
    const Gains& gains = problem.gains();
    const Index carrier = gains.carrier(serving);
    const bool mixed = gains.carriers() > 1;
    const bool follows = !problem.model.radios[carrier].full_load;
    size_t at = start_[row];
    const auto copy = [&](auto counts) {
        gains.for_each(ue, [&](Index i, size_t entry) {
            if (stride_ == 0) index_[at] = i;
            value_[at++] = counts(i) ? gains.power(entry) : 0;
        });
    };
    if (follows && !mixed) {
        copy([](Index) { return true; });
    } else {
        copy([&](Index i) { return follows && gains.carrier(i) == carrier; });
    }
    for (const Index i : serving) {
        size_t place = start_[row] + i;
        if (stride_ == 0)
            place = static_cast<size_t>(
                std::find(index_.data() + start_[row], index_.data() + at, i) - index_.data());
        if (place < at) value_[place] = 0;
    }
}

void Leakage::receive(const double* load, size_t first, size_t last, double* out) const {
    if (stride_ > 0) {
        kernels().dense_product(value_.data() + start_[first], stride_, last - first, load,
                                out + first);
    } else {
        kernels().sparse_product(&start_[first], index_.data(), value_.data(), last - first, load,
                                 out + first);
    }
}

void Leakage::spread(const double* weight, size_t first, size_t last, double* out) const {
    if (stride_ > 0) {
        kernels().add_rows(value_.data(), stride_, index_.data() + first,
                           index_.data() + index_.size() / 2, last - first, weight, out);
        return;
    }
    for (size_t r = first; r < last; ++r) {
        const double times = weight[r];
        for (size_t e = start_[r]; e < start_[r + 1]; ++e) out[index_[e]] += times * value_[e];
    }
}

}  // namespace cranopt
