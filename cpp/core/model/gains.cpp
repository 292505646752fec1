#include "core/model/gains.hpp"

#include <cmath>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {

Gains::Gains(size_t rrhs, size_t ues, std::vector<size_t> start, Indices index, Values power,
             Values wanted, Values phase, Combining combining, std::vector<Index> carrier)
    : rrhs_(rrhs),
      ues_(ues),
      stride_(round_up(rrhs, kLanes)),
      combining_(combining),
      carrier_(carrier.empty() ? std::vector<Index>(rrhs) : std::move(carrier)),
      carriers_(size_t{1} + std::ranges::max(carrier_)),
      start_(std::move(start)),
      index_(index.begin(), index.end()),
      power_(lay_out(power)),
      wanted_(wanted.empty() ? Storage<double>() : lay_out(wanted)),
      phase_(phase.empty() ? Storage<double>() : lay_out(phase)),
      home_(on_one_carrier(strongest(1))),
      best_(ues) {
    for (size_t j = 0; j < ues_; ++j) best_[j] = signal(home_.of(j), j);
}

Storage<double> Gains::lay_out(Values values) const {
    // A sparse form ends in one zero, the entry of every absent pair.
    Storage<double> result(dense() ? ues_ * stride_ : values.size() + 1);
    if (dense()) {
        for (size_t j = 0; j < ues_; ++j) {
            std::ranges::copy(values.subspan(j * rrhs_, rrhs_), &result[j * stride_]);
        }
    } else {
        std::ranges::copy(values, result.begin());
    }
    return result;
}

size_t Gains::sparse_entry(Index rrh, size_t ue) const {
    // Bisection without branches; which half holds the RRH is unpredictable.
    size_t at = start_[ue];
    size_t count = start_[ue + 1] - at;
    if (count == 0) return index_.size();
    while (count > 1) {
        const size_t half = count / 2;
        at += index_[at + half] <= rrh ? half : 0;
        count -= half;
    }
    return index_[at] == rrh ? at : index_.size();
}

Amplitude Gains::amplitude(size_t entry, bool aligned) const {
    if (combining_ == Combining::kNoncoherent) return wanted(entry);
    const double size = std::sqrt(wanted(entry));
    return aligned || phase_.empty() ? Amplitude(size) : std::polar(size, phase_[entry]);
}

double Gains::signal(Indices serving, size_t ue, bool aligned) const {
    if (serving.size() == 1) return wanted(entry(serving[0], ue));
    Amplitude sum = 0;
    for (const Index i : serving) sum += amplitude(entry(i, ue), aligned);
    return signal(sum);
}

void Gains::received(const double* load, size_t first, size_t last, double* out) const {
    if (dense()) {
        kernels().dense_product(&power_[first * stride_], stride_, last - first, load, out + first);
    } else {
        kernels().sparse_product(&start_[first], index_.data(), power_.data(), last - first, load,
                                 out + first);
    }
}

Links Gains::strongest(size_t count) const {
    Links result(rrhs_);
    // For each carrier, a heap with its weakest on top. Negated, so that ties go to the lower
    // index.
    std::vector<std::vector<std::pair<double, Index>>> rows(carriers_);
    Vector bar(carriers_);  // What an RRH must beat to get in.
    std::vector<Index> chosen;
    for (size_t j = 0; j < ues_; ++j) {
        std::ranges::fill(bar, 0.0);
        for_each(j, [&](Index i, size_t e) {
            if (wanted(e) <= bar[carrier_[i]]) return;
            auto& row = rows[carrier_[i]];
            if (row.size() == count) {
                std::ranges::pop_heap(row);
                row.pop_back();
            }
            row.emplace_back(-wanted(e), i);
            std::ranges::push_heap(row);
            if (row.size() == count) bar[carrier_[i]] = -row.front().first;
        });
        chosen.clear();
        for (auto& row : rows) {
            for (const auto& each : row) chosen.push_back(each.second);
            row.clear();
        }
        std::ranges::sort(chosen);
        for (const Index i : chosen) result.add(i);
        result.close();
    }
    return result;
}

Links Gains::on_one_carrier(const Links& links) const {
    if (carriers_ == 1) return links;
    std::vector<Index> kept(ues_);
    for (size_t j = 0; j < ues_; ++j) {
        const auto strength = [&](Index i) { return wanted(entry(i, j)); };
        if (!links.of(j).empty()) kept[j] = carrier_[std::ranges::max(links.of(j), {}, strength)];
    }
    return links.filter([&](size_t l) { return carrier_[links.rrh[l]] == kept[links.ue[l]]; });
}

Links Gains::heard(const Links& links) const {
    return links.filter([&](size_t l) { return wanted(entry(links.rrh[l], links.ue[l])) > 0; });
}

}  // namespace cranopt
