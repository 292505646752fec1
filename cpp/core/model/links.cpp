#include "core/model/links.hpp"

#include <numeric>

namespace cranopt {

Links Links::with(Index j, Indices serving) const {
    Links result(rrhs);
    result.start.reserve(start.size());
    result.rrh.reserve(size() + serving.size());
    result.ue.reserve(size() + serving.size());
    for (size_t k = 0; k < ues(); ++k) {
        for (const Index i : k == j ? serving : of(k)) result.add(i);
        result.close();
    }
    return result;
}

Links Links::with(std::span<const Indices> serving) const {
    Links result(rrhs);
    for (size_t j = 0; j < ues(); ++j) {
        for (const Index i : serving[j].empty() ? of(j) : serving[j]) result.add(i);
        result.close();
    }
    return result;
}

Links Links::plus(Index i, Index j) const {
    std::vector<Index> serving(of(j).begin(), of(j).end());
    serving.insert(std::ranges::lower_bound(serving, i), i);
    return with(j, serving);
}

size_t distance(Indices a, Indices b) {
    size_t common = 0;
    for (const Index i : a) common += std::ranges::binary_search(b, i) ? 1 : 0;
    return a.size() + b.size() - 2 * common;
}

size_t Links::distance(const Links& other) const {
    size_t count = 0;
    for (size_t j = 0; j < ues(); ++j) count += cranopt::distance(of(j), other.of(j));
    return count;
}

Links Links::transposed() const {
    Links result(ues());
    result.start.assign(rrhs + 1, 0);
    for (const Index i : rrh) ++result.start[i + 1];
    std::partial_sum(result.start.begin(), result.start.end(), result.start.begin());
    result.rrh.resize(size());
    result.ue.resize(size());
    std::vector<size_t> next = result.start;
    for (size_t l = 0; l < size(); ++l) {
        const size_t at = next[rrh[l]]++;
        result.rrh[at] = ue[l];
        result.ue[at] = rrh[l];
    }
    return result;
}

}  // namespace cranopt
