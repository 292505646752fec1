#include "core/search/subnetwork.hpp"

#include <cmath>

#include "core/tuning.hpp"

namespace cranopt {

Subnetwork::Subnetwork(const Problem& whole, const Candidates& whole_candidates, const Plan& plan,
                       std::vector<Index> rrhs)
    : whole_links_(plan.links),
      rrhs_(std::move(rrhs)),
      place_(whole.rrhs(), kNone),
      max_alpha_(whole.max_alpha) {
    model_.radios = whole.model.radios;
    for (const Index i : rrhs_) {
        place_[i] = static_cast<Index>(limit_.size());
        limit_.push_back(whole.limit[i]);
        if (!whole.model.asleep.empty()) model_.asleep.push_back(whole.model.asleep[i]);
        if (!whole.model.duty.empty()) model_.duty.push_back(whole.model.duty[i]);
    }
    model_.limits = cut_limits(whole, plan);
    limit_ = model_.limits->capacities(limit_);
    const auto inside = [&](Index i) { return place_[i] != kNone; };
    for (Index j = 0; j < whole.ues(); ++j) {
        if (whole.model.demand[j] == 0 || std::ranges::none_of(plan.links.of(j), inside)) continue;
        ues_.push_back(j);
        fixed_.push_back(std::ranges::all_of(plan.links.of(j), inside) ? 0 : 1);
        model_.metered.push_back(whole.metered(j) ? 1 : 0);
        group_.push_back(whole.group[j]);
        if (!whole.model.rate_factor.empty())
            model_.rate_factor.push_back(whole.model.rate_factor[j]);
        model_.demand.push_back(whole.model.demand[j]);
    }
    model_.gains = cut_gains(whole, plan.point.load);

    Candidates& here = candidates_;
    here.max_cluster = whole_candidates.max_cluster;
    here.max_changes = whole_candidates.max_changes;
    here.allowed = cut(whole_candidates.allowed, plan.links);
    here.home = cut(whole_candidates.home, plan.links);
    here.origin = part_of(whole_candidates.origin);
    if (here.limits_changes()) {
        here.max_changes -= plan.links.distance(whole_candidates.origin) -
                            part_of(plan.links).distance(here.origin);
    }
}

Links Subnetwork::cut(const Links& links, const Links& for_fixed_ues) const {
    Links part(rrhs_.size());
    for (size_t u = 0; u < ues_.size(); ++u) {
        for (const Index i : (fixed_[u] != 0 ? for_fixed_ues : links).of(ues_[u])) {
            if (place_[i] != kNone) part.add(place_[i]);
        }
        part.close();
    }
    return part;
}

Links Subnetwork::part_of(const Links& links) const { return cut(links, whole_links_); }

Links Subnetwork::merged(const Links& part) const {
    Links links(whole_links_.rrhs);
    for (size_t j = 0, u = 0; j < whole_links_.ues(); ++j) {
        const bool here = u < ues_.size() && ues_[u] == j;
        if (here && fixed_[u] == 0) {
            for (const Index i : part.of(u)) links.add(rrhs_[i]);
        } else {
            for (const Index i : whole_links_.of(j)) links.add(i);
        }
        links.close();
        u += here ? 1 : 0;
    }
    return links;
}

Point Subnetwork::merged(const Point& part, const Point& before) const {
    Point guess{part.alpha > 0 ? part.alpha : before.alpha, before.load, {}, {}};
    for (size_t k = 0; k < part.load.size(); ++k) guess.load[rrhs_[k]] = part.load[k];
    return guess;
}

// A row keeps the capacity that its links beyond leave.
std::shared_ptr<Limits> Subnetwork::cut_limits(const Problem& whole, const Plan& plan) const {
    const Limits& limits = whole.limits();
    const Links& links = plan.links;
    Vector beyond = whole.carried(
        links.filter([&](size_t l) { return place_[links.rrh[l]] == kNone; }), plan.point.alpha);
    std::vector<Limits::Row> rows;
    for (size_t k = whole.rrhs(); k < limits.size(); ++k) {
        std::vector<Index> here;
        for (const Index i : limits.rrhs_of(k)) {
            if (place_[i] != kNone) {
                here.push_back(place_[i]);
            } else if (!limits.by_rate(k)) {
                beyond[k] += plan.point.load[i];
            }
        }
        const double capacity = std::max(whole.limit[k] - beyond[k], 1e-12 * whole.limit[k]);
        if (!here.empty())
            rows.push_back({std::move(here), capacity, limits.by_rate(k), limits.group_only(k)});
    }
    return std::make_shared<Limits>(rrhs_.size(), rows);
}

// Interference from beyond joins the noise. A fixed UE's whole signal goes on its first link here.
std::shared_ptr<Gains> Subnetwork::cut_gains(const Problem& whole, const Vector& load) const {
    const Gains& gains = whole.gains();
    const bool dense = rrhs_.size() <= tuning.newton.direct_rrhs;
    const bool phased = gains.phased();
    std::vector<size_t> start = {0};
    std::vector<Index> index;
    Vector power;
    Vector wanted;
    Vector phase;
    Vector beyond;  // For each carrier.
    for (size_t u = 0; u < ues_.size(); ++u) {
        const Index j = ues_[u];
        const Indices serving = whole_links_.of(j);
        beyond.assign(gains.carriers(), 1.0);
        gains.for_each(j, [&](Index i, size_t entry) {
            if (place_[i] == kNone && !std::ranges::binary_search(serving, i))
                beyond[gains.carrier(i)] += gains.power(entry) * whole.activity(i, load[i]);
        });
        const Index first =
            *std::ranges::find_if(serving, [&](Index i) { return place_[i] != kNone; });
        gains.for_each(j, [&](Index i, size_t entry) {
            if (place_[i] == kNone) return;
            const size_t at = dense ? u * rrhs_.size() + place_[i] : power.size();
            for (Vector* each : {&power, &wanted, &phase})
                each->resize(dense ? (u + 1) * rrhs_.size() : at + 1);
            if (!dense) index.push_back(place_[i]);
            const double noise = beyond[gains.carrier(i)];
            power[at] = gains.power(entry) / noise;
            if (fixed_[u] == 0) {
                wanted[at] = gains.wanted(entry) / noise;
            } else if (i == first) {
                wanted[at] = gains.signal(serving, j) / noise;
            }
            if (phased) phase[at] = std::arg(gains.amplitude(i, entry));
        });
        start.push_back(power.size());
    }
    if (dense) start.clear();
    if (!phased) phase.clear();
    std::vector<Index> carrier(rrhs_.size());
    std::ranges::transform(rrhs_, carrier.begin(), [&](Index i) { return gains.carrier(i); });
    Vector coherence(rrhs_.size());
    std::ranges::transform(rrhs_, coherence.begin(), [&](Index i) { return gains.coherence(i); });
    return std::make_shared<Gains>(rrhs_.size(), ues_.size(), std::move(start), index, power,
                                   wanted, phase, std::move(coherence), std::move(carrier));
}

}  // namespace cranopt
