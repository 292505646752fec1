#include "core/exact/relaxation.hpp"

#include <cmath>

#include "core/tuning.hpp"

namespace cranopt {
namespace {

constexpr size_t kMostSets = 200'000;
constexpr double kSlack = 1 + 2e-12;  // Rounding must not close a set that fits exactly.

// Calls visit(set) for `set` and each extension of it by RRHs of `free` on its carrier.
template <class Visit>
void extend(const Gains& gains, std::vector<Index>& set, Indices free, size_t largest,
            Visit& visit) {
    visit(set);
    for (size_t k = 0; k < free.size() && set.size() < largest; ++k) {
        set.push_back(free[k]);
        if (gains.share_carrier(set)) extend(gains, set, free.subspan(k + 1), largest, visit);
        set.pop_back();
    }
}

}  // namespace

ServingSets::ServingSets(const Problem& problem, const Candidates& candidates)
    : members(problem.rrhs()) {
    for (Index j = 0; j < problem.ues(); ++j) {
        if (problem.model.demand[j] == 0) continue;
        std::vector<Index> set(candidates.home.of(j).begin(), candidates.home.of(j).end());
        std::vector<Index> free;
        for (const Index i : candidates.allowed.of(j)) {
            if (!candidates.must_keep(i, j)) free.push_back(i);
        }
        size_t seen = signal.size();
        auto visit = [&](std::vector<Index> sorted) {
            if (++seen > kMostSets || sorted.size() > 24) {
                throw Failure(Failure::Kind::kTooLarge, {j});
            }
            std::ranges::sort(sorted);
            const double power = problem.gains().signal(sorted, j);
            if (power < kLeastSignal) return;
            for (const Index i : sorted) members.add(i);
            members.close();
            signal.push_back(power);
            changes.push_back(distance(sorted, candidates.origin.of(j)));
        };
        extend(problem.gains(), set, free, candidates.max_cluster, visit);
        ues.push_back(j);
        first.push_back(signal.size());
    }
}

Relaxation::Relaxation(const Problem& problem, const Candidates& candidates,
                       const ServingSets& sets, Context& context)
    : problem_(problem),
      candidates_(candidates),
      sets_(sets),
      context_(context),
      link_gains_(problem.gains(), candidates.allowed),
      share_(sets.signal.size()),
      traffic_(share_.size()),
      cost_(share_.size()),
      cheapest_(sets.ues.size()),
      certain_(candidates.allowed.size()) {
    for (size_t u = 0; u < sets.ues.size(); ++u) {
        const Indices allowed = candidates.allowed.of(sets.ues[u]);
        for (size_t s = sets.first[u]; s < sets.first[u + 1]; ++s) {
            for (const Index i : sets.members.of(s)) {
                const auto place = std::ranges::lower_bound(allowed, i) - allowed.begin();
                link_.push_back(candidates.allowed.start[sets.ues[u]] + static_cast<size_t>(place));
            }
        }
    }
}

Node Relaxation::root() const {
    Node node{std::vector<std::uint8_t>(share_.size(), 1), Vector(problem_.rrhs()), {}};
    for (const double limit : problem_.limit) {
        node.price.push_back(1 / (limit * static_cast<double>(problem_.rrhs())));
    }
    return node;
}

void Relaxation::find_shares(const Node& node, double alpha) {
    const Gains& gains = problem_.gains();
    const Links& allowed = candidates_.allowed;
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        const Index j = sets_.ues[u];
        Index carrier = kNone;
        double rest = 0;  // The noise on that carrier, without the allowed RRHs.
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (node.open[s] == 0) continue;
            if (const Index own = gains.carrier(sets_.members.of(s)); own != carrier) {
                carrier = own;
                rest = problem_.noise(node.least_load.data(), j, carrier, allowed.of(j));
            }
            const Radio& radio = problem_.model.radios[carrier];
            double noise = rest;
            size_t member = sets_.members.start[s];
            for (size_t l = allowed.start[j]; l < allowed.start[j + 1]; ++l) {
                if (member < sets_.members.start[s + 1] && link_[member] == l) {
                    ++member;
                } else if (gains.carrier(allowed.rrh[l]) == carrier) {
                    const Index i = allowed.rrh[l];
                    noise += link_gains_.power[l] * problem_.activity(i, node.least_load[i]);
                }
            }
            share_[s] = radio.law.share(problem_.rate(j, alpha), sets_.signal[s] / noise);
            traffic_[s] = problem_.traffic(j, alpha);
        }
    }
}

// An RRH carries at least the smallest amount of each UE whose every open set includes it. A set
// is closed if its own amount would not fit on top of that.
bool Relaxation::fit_limits(Node& node, Values amount, Values limit, Vector& total) {
    const Links& allowed = candidates_.allowed;
    const Links& members = sets_.members;
    total.assign(problem_.rrhs(), 0.0);
    std::ranges::fill(certain_, 0.0);
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        double least = kInfinity;
        double count = 0;
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (node.open[s] == 0) continue;
            least = std::min(least, amount[s]);
            ++count;
            for (size_t e = members.start[s]; e < members.start[s + 1]; ++e) ++certain_[link_[e]];
        }
        if (count == 0) return false;
        for (size_t l = allowed.start[sets_.ues[u]]; l < allowed.start[sets_.ues[u] + 1]; ++l) {
            certain_[l] = certain_[l] == count ? least : 0;
            total[allowed.rrh[l]] += certain_[l];
        }
    }
    for (size_t i = 0; i < total.size(); ++i) {
        if (total[i] > limit[i] * kSlack) return false;
    }
    for (size_t e = 0; e < members.size(); ++e) {
        const Index s = members.ue[e];
        const Index i = members.rrh[e];
        if (node.open[s] != 0 && total[i] - certain_[link_[e]] + amount[s] > limit[i] * kSlack) {
            node.open[s] = 0;
            closed_any_ = true;
        }
    }
    return true;
}

// Each UE makes at least the changes of its nearest open set.
bool Relaxation::fit_changes(Node& node) {
    std::vector<size_t> least(sets_.ues.size(), kUnlimited);
    size_t total = 0;
    for (size_t u = 0; u < least.size(); ++u) {
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (node.open[s] != 0) least[u] = std::min(least[u], sets_.changes[s]);
        }
        if (least[u] > candidates_.max_changes - total) return false;
        total += least[u];
    }
    for (size_t u = 0; u < least.size(); ++u) {
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (total - least[u] + sets_.changes[s] > candidates_.max_changes) node.open[s] = 0;
        }
    }
    return true;
}

// Returns what all UEs cost together on their cheapest sets.
double Relaxation::price_sets(const Node& node) {
    used_.assign(problem_.rrhs(), 0.0);
    double total = 0;
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        size_t best = 0;
        cheapest_[u] = kInfinity;
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (node.open[s] == 0) continue;
            double price = 0;
            for (const Index i : sets_.members.of(s)) price += node.price[i];
            cost_[s] = price * share_[s];
            if (cost_[s] < cheapest_[u]) {
                cheapest_[u] = cost_[s];
                best = s;
            }
        }
        total += cheapest_[u];
        for (const Index i : sets_.members.of(best)) used_[i] += share_[best];
    }
    return total;
}

// At any prices, the UEs cannot cost more than the limits are worth, which is 1. What is left over
// bounds both how much dearer a set may be than the cheapest, and how far a load may lie below its
// limit. The prices climb by exponentiated subgradient steps.
bool Relaxation::fit_prices(Node& node, size_t steps) {
    for (size_t step = 0;; ++step) {
        const double spare = kSlack - price_sets(node);
        if (!(spare >= 0)) return false;
        for (size_t u = 0; u < sets_.ues.size(); ++u) {
            for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
                if (node.open[s] != 0 && cost_[s] - cheapest_[u] > spare) {
                    node.open[s] = 0;
                    closed_any_ = true;
                }
            }
        }
        for (size_t i = 0; i < problem_.rrhs(); ++i) {
            const double least = problem_.limit[i] - spare / node.price[i];
            node.least_load[i] = std::max(node.least_load[i], least);
        }
        if (step == steps) return true;
        if (step % 16 == 15) context_.poll();
        const double rate = 0.7 / std::sqrt(static_cast<double>(step + 1));
        double worth = 0;
        for (size_t i = 0; i < problem_.rrhs(); ++i) {
            const double use = std::min(used_[i] / problem_.limit[i], 2.0);
            node.price[i] = node.price[i] * std::exp(rate * (use - 1)) + 1e-4 / problem_.limit[i];
            worth += node.price[i] * problem_.limit[i];
        }
        for (double& price : node.price) price /= worth;
    }
}

bool Relaxation::tighten(Node& node, double alpha, size_t price_steps) {
    const Vector& fronthaul = problem_.model.fronthaul;
    Vector total;
    Vector before;
    for (size_t round = 0; round < tuning.exact.most_passes; ++round) {
        context_.poll();
        closed_any_ = false;
        before = node.least_load;
        if (candidates_.limits_changes() && !fit_changes(node)) return false;
        find_shares(node, alpha);
        if (!fronthaul.empty() && !fit_limits(node, traffic_, fronthaul, total)) return false;
        if (!fit_limits(node, share_, problem_.limit, total)) return false;
        if (!fit_prices(node, price_steps)) return false;
        // Go on while the loads still climb at a pace that could reach a limit.
        bool promising = closed_any_;
        for (size_t i = 0; i < total.size(); ++i) {
            node.least_load[i] = std::max(node.least_load[i], total[i]);
            const double rise = node.least_load[i] - before[i];
            promising = promising || rise > 0.02 * problem_.limit[i] ||
                        (rise > 1e-15 && total[i] + 4 * rise > problem_.limit[i]);
        }
        if (!promising || context_.expired()) break;
    }
    return true;
}

}  // namespace cranopt
