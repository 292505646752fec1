#include "core/model/problem.hpp"

namespace cranopt {
namespace {

constexpr double kRounding = 1e-12;  // Of a capacity.

}  // namespace

Vector Problem::carried(const Links& links, double alpha) const {
    return carried(links, [&](Index j) { return rate(j, alpha); });
}

Vector Problem::uses(const Links& links, double alpha, Values load) const {
    Vector use = carried(links, alpha);
    for (Index k = 0; k < use.size(); ++k)
        use[k] = limits().by_rate(k) ? part_of(k, use[k]) : limits().sum(k, load) / limit[k];
    return use;
}

Index Problem::without_room(Values carried, Index rrh, size_t ue, double alpha) const {
    Index full = kNone;
    for_each_meter(rrh, ue, [&](Index k) {
        if (carried[k] + rate(ue, alpha) > limit[k] * (1 + kRounding)) full = std::min(full, k);
    });
    return full;
}

double Problem::noise(const double* load, size_t ue, Index carrier, Indices except) const {
    const Gains& all = gains();
    double sum = 0;
    size_t next = 0;
    all.for_each(ue, [&](Index i, size_t entry) {
        while (next < except.size() && except[next] < i) ++next;
        if (all.carrier(i) == carrier && (next == except.size() || except[next] != i))
            sum += all.power(entry) * activity(i, load[i]);
    });
    return 1 + sum;
}

void Problem::check_group() const {
    for (size_t j = 0; j < ues(); ++j) {
        if (group[j] != 0 && model.demand[j] > 0) return;
    }
    fail_where(Failure::Kind::kIdleGroup, ues(), [&](Index j) { return group[j] != 0; });
    throw Failure(Failure::Kind::kEmptyGroup);
}

RateRoom::RateRoom(const Problem& problem, const Links& links) {
    if (!problem.limits().any_by_rate()) return;
    const Vector fixed = problem.carried(links, 0);
    const Vector grows = problem.carried(
        links, [&](Index j) { return problem.group[j] != 0 ? problem.model.demand[j] : 0; });
    for (auto k = static_cast<Index>(problem.limits().by_share()); k < fixed.size(); ++k) {
        const double room = problem.limit[k] - fixed[k];
        if (grows[k] > 0 ? !(room / grows[k] > 1e-200) : room < -kRounding * problem.limit[k]) {
            full.push_back(k);
        } else if (grows[k] > 0 && room / grows[k] < alpha) {
            alpha = room / grows[k];
            limit = k;
            scaled = grows[k];
        }
    }
    if (!full.empty()) alpha = 0;
}

}  // namespace cranopt
