#include "core/model/problem.hpp"

namespace cranopt {

Vector Problem::traffic(const Links& links, double alpha) const {
    Vector result(rrhs());
    for (size_t l = 0; l < links.size(); ++l) result[links.rrh[l]] += traffic(links.ue[l], alpha);
    return result;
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

FronthaulRoom::FronthaulRoom(const Problem& problem, const Links& links) {
    const Vector& capacity = problem.model.fronthaul;
    if (capacity.empty()) return;
    const Vector fixed = problem.traffic(links, 0);
    Vector grows(capacity.size());
    for (size_t l = 0; l < links.size(); ++l) {
        const Index j = links.ue[l];
        if (problem.group[j] != 0 && problem.on_fronthaul(j))
            grows[links.rrh[l]] += problem.model.demand[j];
    }
    for (Index i = 0; i < capacity.size(); ++i) {
        const double room = capacity[i] - fixed[i];
        if (grows[i] > 0 ? !(room / grows[i] > 1e-200) : room < -1e-12 * capacity[i]) {
            full.push_back(i);
        } else if (grows[i] > 0 && room / grows[i] < alpha) {
            alpha = room / grows[i];
            rrh = i;
            scaled = grows[i];
        }
    }
    if (!full.empty()) alpha = 0;
}

}  // namespace cranopt
