#include "core/links.hpp"

#include <numeric>

namespace cranopt {

Links Links::with(Index i, Index j) const {
    Links result = *this;
    const Indices own = of(j);
    const auto at =
        static_cast<std::ptrdiff_t>(start[j]) + (std::ranges::lower_bound(own, i) - own.begin());
    result.rrh.insert(result.rrh.begin() + at, i);
    result.ue.insert(result.ue.begin() + at, j);
    for (size_t k = j + 1; k < start.size(); ++k) ++result.start[k];
    return result;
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
