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
      cost_(share_.size()),
      cheapest_(sets.ues.size()) {
    std::vector<Index> slot(problem.limits().size(), kNone);
    for (size_t u = 0; u < sets.ues.size(); ++u) {
        for (size_t s = sets.first[u]; s < sets.first[u + 1]; ++s) {
            const Indices set = sets.members.of(s);
            for (size_t m = 0; m < set.size(); ++m) {
                problem.for_each_limit(set[m], sets.ues[u], [&](Index k) {
                    if (problem.limits().count(k, set.first(m)) > 0) return;
                    if (slot[k] == kNone || slot[k] < first_slot_[u]) {
                        slot[k] = static_cast<Index>(limit_.size());
                        limit_.push_back(k);
                    }
                    slots_.add(slot[k]);
                    times_.push_back(problem.limits().count(k, set));
                });
            }
            slots_.close();
        }
        first_slot_.push_back(limit_.size());
    }
    certain_.resize(limit_.size());
}

Node Relaxation::root() const {
    Node node{std::vector<std::uint8_t>(share_.size(), 1), Vector(problem_.rrhs()), {}};
    const size_t count = problem_.limits().by_share();
    for (const double limit : problem_.limit.first(count))
        node.price.push_back(1 / (limit * static_cast<double>(count)));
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
            double noise = rest;
            size_t member = sets_.members.start[s];
            for (size_t l = allowed.start[j]; l < allowed.start[j + 1]; ++l) {
                if (member < sets_.members.start[s + 1] &&
                    sets_.members.rrh[member] == allowed.rrh[l]) {
                    ++member;
                } else if (gains.carrier(allowed.rrh[l]) == carrier) {
                    const Index i = allowed.rrh[l];
                    noise += link_gains_.power[l] * problem_.activity(i, node.least_load[i]);
                }
            }
            share_[s] = problem_.law(sets_.members.of(s), j)
                            .share(problem_.rate(j, alpha), sets_.signal[s] / noise);
        }
    }
}

// A limit has at least the smallest amount that each UE's open sets put on it. A set is closed if
// its own amount would not fit on top of that.
bool Relaxation::fit_limits(Node& node, double alpha, Vector& total) {
    const auto for_each_amount = [&](size_t u, const auto& visit) {
        const double rate = problem_.rate(sets_.ues[u], alpha);
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            for (size_t e = slots_.start[s]; e < slots_.start[s + 1] && node.open[s] != 0; ++e) {
                const Index slot = slots_.rrh[e];
                visit(s, slot,
                      times_[e] * (problem_.limits().by_rate(limit_[slot]) ? rate : share_[s]));
            }
        }
    };
    total.assign(problem_.limits().size(), 0.0);
    std::ranges::fill(certain_, kInfinity);
    std::vector<std::ptrdiff_t> users(certain_.size());
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        const auto open = std::ranges::count(
            std::span(node.open).subspan(sets_.first[u], sets_.first[u + 1] - sets_.first[u]), 1);
        if (open == 0) return false;
        for_each_amount(u, [&](size_t, Index slot, double amount) {
            certain_[slot] = std::min(certain_[slot], amount);
            ++users[slot];
        });
        for (size_t slot = first_slot_[u]; slot < first_slot_[u + 1]; ++slot) {
            if (users[slot] < open) certain_[slot] = 0;
            total[limit_[slot]] += certain_[slot];
        }
    }
    for (size_t k = 0; k < total.size(); ++k) {
        if (total[k] > problem_.limit[k] * kSlack) return false;
    }
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        for_each_amount(u, [&](size_t s, Index slot, double amount) {
            const Index k = limit_[slot];
            if (total[k] - certain_[slot] + amount <= problem_.limit[k] * kSlack) return;
            node.open[s] = 0;
            closed_any_ = true;
        });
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
    const Vector load_price = problem_.limits().spread(node.price, problem_.rrhs());
    double total = 0;
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        size_t best = 0;
        cheapest_[u] = kInfinity;
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (node.open[s] == 0) continue;
            double price = 0;
            for (const Index i : sets_.members.of(s)) price += load_price[i];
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
        for (size_t k = 0; k < node.price.size(); ++k) {
            const double use = std::min(problem_.limits().sum(k, used_) / problem_.limit[k], 2.0);
            node.price[k] = node.price[k] * std::exp(rate * (use - 1)) + 1e-4 / problem_.limit[k];
            worth += node.price[k] * problem_.limit[k];
        }
        for (double& price : node.price) price /= worth;
    }
}

bool Relaxation::tighten(Node& node, double alpha, size_t price_steps) {
    Vector total;
    Vector before;
    for (size_t round = 0; round < tuning.exact.most_passes; ++round) {
        context_.poll();
        closed_any_ = false;
        before = node.least_load;
        if (candidates_.limits_changes() && !fit_changes(node)) return false;
        find_shares(node, alpha);
        if (!fit_limits(node, alpha, total)) return false;
        if (!fit_prices(node, price_steps)) return false;
        // Go on while the loads still climb at a pace that could reach a limit.
        bool promising = closed_any_;
        for (size_t i = 0; i < problem_.rrhs(); ++i)
            node.least_load[i] = std::max(node.least_load[i], total[i]);
        for (size_t k = 0; k < node.price.size(); ++k) {
            const double rise =
                problem_.limits().sum(k, [&](Index i) { return node.least_load[i] - before[i]; });
            promising = promising || rise > 0.02 * problem_.limit[k] ||
                        (rise > 1e-15 && total[k] + 4 * rise > problem_.limit[k]);
        }
        if (!promising || context_.expired()) break;
    }
    return true;
}

}  // namespace cranopt
