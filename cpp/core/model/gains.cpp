#include "core/model/gains.hpp"

#include <cmath>

#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {

Gains::Gains(size_t rrhs, size_t ues, std::vector<size_t> start, Indices index, Values power,
             Values wanted, Values phase, Vector coherence, std::vector<Index> carrier)
    : rrhs_(rrhs),
      ues_(ues),
      stride_(round_up(rrhs, kLanes)),
      coherence_(coherence.empty() ? Vector(rrhs, 1.0) : std::move(coherence)),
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

Amplitude Gains::amplitude(Index rrh, size_t entry, bool aligned) const {
    const double power = wanted(entry);
    if (phased()) return std::polar(std::sqrt(power), aligned ? 0 : phase_[entry]);
    return {std::sqrt(coherence_[rrh] * power), (1 - coherence_[rrh]) * power};
}

double Gains::signal(Indices serving, size_t ue, bool aligned) const {
    if (serving.size() == 1) return wanted(entry(serving[0], ue));
    Amplitude sum = 0;
    for (const Index i : serving) sum += amplitude(i, entry(i, ue), aligned);
    return signal(sum);
}

void Gains::received(const double* load, size_t first, size_t last, double* out) const {
    if (dense()) {
        kernels().dense_product(power_.data() + first * stride_, stride_, last - first, load,
                                out + first);
    } else {
        kernels().sparse_product(&start_[first], index_.data(), power_.data(), last - first, load,
                                 out + first);
    }
}

Links Gains::strongest(size_t count) const {
    Links result(rrhs_);
    // For each carrier. Negated, so that ties go to the lower index.
    std::vector<std::vector<std::pair<double, Index>>> rows(carriers_);
    std::vector<std::pair<double, Index>> above(stride_ + 1);
    std::vector<Index> chosen;
    for (size_t j = 0; j < ues_; ++j) {
        // Most often enough RRHs are near the best, and then few need sorting.
        double best = 0;
        for_each(j, [&](Index, size_t e) { best = std::max(best, wanted(e)); });
        for (const double bar : {(count == 1 ? 0.5 : 0.03) * best, 1e-3 * best, 0.0}) {
            size_t found = 0;
            for_each(j, [&](Index i, size_t e) {
                above[found] = {-wanted(e), i};
                found += wanted(e) > bar ? 1 : 0;
            });
            for (auto& row : rows) row.clear();
            for (size_t k = 0; k < found; ++k) rows[carrier_[above[k].second]].push_back(above[k]);
            if (bar == 0 ||
                std::ranges::all_of(rows, [&](const auto& row) { return row.size() >= count; }))
                break;
        }
        chosen.clear();
        for (auto& row : rows) {
            if (count < row.size()) {
                std::ranges::partial_sort(row, row.begin() + static_cast<std::ptrdiff_t>(count));
                row.resize(count);
            }
            for (const auto& each : row) chosen.push_back(each.second);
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
