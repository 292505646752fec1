// With handover, tries which RRHs are best left without UEs.
//
// An empty RRH neither interferes nor carries traffic. But a UE that leaves by itself is
// drowned by the RRH that it left, so annealing can neither empty one nor bring one back.
#include <iterator>
#include <numeric>

#include "core/search/annealer/annealer.hpp"
#include "core/search/operators/operators.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.search;

Flags empty_in(const Problem& problem, const Links& links) {
    Flags empty(links.rrhs, 1);
    for (size_t l = 0; l < links.size(); ++l) {
        if (problem.model.demand[links.ue[l]] > 0) empty[links.rrh[l]] = 0;
    }
    return empty;
}

// The RRH whose own limit by rate holds the network back, or `kNone` if none is even half full.
Index bottleneck(const Problem& problem, const Plan& plan) {
    const RateRoom room(problem, plan.links);
    const bool tight = plan.point.alpha == 0 || room.alpha < 2 * plan.point.alpha;
    const Index limit = !room.full.empty() ? room.full.front() : tight ? room.limit : kNone;
    if (limit == kNone) return kNone;
    const Indices rrhs = problem.limits().rrhs_of(limit);
    return rrhs.size() == 1 ? rrhs[0] : kNone;
}

// The next set of empty RRHs to try. It differs from the best plan's in as few as it can.
std::optional<Flags> next_set(const Search& search, const std::vector<Flags>& tried) {
    const Problem& problem = search.objective.problem;
    const Flags empty = empty_in(problem, search.best.links);
    std::vector<Index> order;
    if (const Index rrh = bottleneck(problem, search.best); rrh != kNone) order.push_back(rrh);
    // Among many RRHs, one more or less does not decide alpha.
    if (problem.rrhs() <= kTuned.few_rrhs) {
        std::vector<Index> all(problem.rrhs());
        std::iota(all.begin(), all.end(), 0);
        const Vector& load = search.best.point.load;
        if (!load.empty()) std::ranges::stable_sort(all, {}, [&](Index i) { return load[i]; });
        std::ranges::copy_if(
            all, std::back_inserter(order),
            [&, thin = order.empty() ? kNone : order[0]](Index i) { return i != thin; });
    }
    for (size_t count = 1; count <= order.size(); ++count) {
        // Not bytes: GCC 12 for aarch64 sees an overflow in permuting those, where there is none.
        std::vector<int> chosen(order.size());
        std::fill_n(chosen.begin(), count, 1);
        do {
            Flags set = empty;
            for (size_t k = 0; k < order.size(); ++k)
                if (chosen[k] != 0) set[order[k]] ^= 1U;
            if (std::ranges::find(tried, set) == tried.end()) return set;
        } while (std::ranges::prev_permutation(chosen).found);
    }
    return std::nullopt;
}

// A UE that loses its last link, or whose strongest RRH comes back, starts on its strongest.
// The few UEs of a step start on all that they may have. Nothing if a UE would have none.
std::optional<Links> without(const Search& search, const Flags& empty) {
    const Problem& problem = search.objective.problem;
    const Links& links = search.best.links;
    const Flags before = empty_in(problem, links);
    const auto open = [&](Index i) { return empty[i] == 0; };
    const bool step = group_size(problem) <= kTuned.few_ues;
    Links result(links.rrhs);
    for (size_t j = 0; j < links.ues(); ++j) {
        const auto strength = [&](Index i) {
            return open(i) ? problem.gains().wanted(problem.gains().entry(i, j)) : 0;
        };
        const bool active = problem.model.demand[j] > 0;
        const Index home =
            active ? std::ranges::max(search.candidates.allowed.of(j), {}, strength) : kNone;
        if (active && !open(home)) return std::nullopt;
        if (active && step && problem.group[j] != 0 &&
            search.candidates.allowed.of(j).size() <= search.candidates.max_cluster) {
            for (const Index i : search.candidates.allowed.of(j)) {
                if (open(i) && problem.gains().carrier(i) == problem.gains().carrier(home))
                    result.add(i);
            }
        } else if (active && (before[home] != 0 || std::ranges::none_of(links.of(j), open))) {
            result.add(home);
        } else {
            for (const Index i : links.of(j)) {
                if (open(i) || !active) result.add(i);
            }
        }
        result.close();
    }
    return result;
}

}  // namespace

void empty_rrhs(Search& search) {
    if (search.candidates.home.size() > 0) return;
    std::vector<Flags> tried;
    // A bottleneck is worth one trial in any network. Most sets may leave some UE without an
    // RRH.
    const size_t trials = std::max<size_t>(search.budget.trials, 1);
    for (size_t left = trials; left > 0 && tried.size() < trials * kTuned.few_rrhs;) {
        if (search.at_goal() || search.context.expired()) return;
        const auto empty = next_set(search, tried);
        if (!empty) return;
        tried.push_back(*empty);
        const auto links = without(search, *empty);
        if (!links) continue;
        const Flags pinned =
            flag_links(search.candidates.allowed, [&](Index i, Index) { return (*empty)[i] != 0; });
        const Cooling cooling{search.budget.short_rounds,
                              kTuned.early_share / static_cast<double>(left--)};
        Annealer(search, *links, pinned).cool(cooling);
    }
}

}  // namespace cranopt
