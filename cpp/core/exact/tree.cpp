#include "core/exact/tree.hpp"

#include <cmath>

#include "core/numerics/newton.hpp"

namespace cranopt {
namespace {

constexpr const auto& kTuned = tuning.exact;
// The path from the root holds a node for each UE.
constexpr size_t kMostPathBytes = 1'000'000'000;

}  // namespace

Tree::Tree(const Problem& problem, const Candidates& candidates, Plan& plan, Context& context)
    : problem_(problem),
      candidates_(candidates),
      plan_(plan),
      context_(context),
      sets_(problem, candidates),
      relaxation_(problem, candidates, sets_, context) {
    if (sets_.ues.size() * (sets_.signal.size() + 16 * problem.rrhs()) > kMostPathBytes) {
        throw Failure(Failure::Kind::kTooLarge, {sets_.ues.back()});
    }
}

double Tree::root_bound(double bound) {
    double low = plan_.point.alpha;
    for (size_t step = 0; step < kTuned.root_bisections && low > 0 && !context_.expired(); ++step) {
        const double alpha = std::sqrt(low * bound);
        Node node = relaxation_.root();
        (relaxation_.tighten(node, alpha, kTuned.root_price_steps) ? low : bound) = alpha;
    }
    return bound;
}

bool Tree::explore(double nodes) {
    visit(relaxation_.root(), 1);
    while (!path_.empty() && plan_.point.alpha < problem_.max_alpha) {
        if (context_.expired() || --nodes < 0) return false;
        Branch& branch = path_.back();
        if (branch.sets.empty()) {
            path_.pop_back();
            continue;
        }
        Node child = branch.node;
        for (size_t s = sets_.first[branch.ue]; s < sets_.first[branch.ue + 1]; ++s) {
            child.open[s] = s == branch.sets.back() ? 1 : 0;
        }
        branch.sets.pop_back();
        visit(std::move(child), branch.weight);
        const double spent = context_.elapsed_s() / context_.time_limit_s;
        context_.report(std::min(std::max(done_, spent), 0.99), plan_.point.alpha);
    }
    return true;
}

void Tree::visit(Node node, double weight) {
    const double target = plan_.point.alpha * (1 + kGap);
    if (!relaxation_.tighten(node, target,
                             path_.empty() ? kTuned.root_price_steps : kTuned.node_price_steps)) {
        done_ += weight;
        return;
    }
    // Settling the dearest UE first moves the bound the most.
    Branch branch{std::move(node), 0, {}, weight};
    double dearest = -1;
    std::vector<size_t> open;
    for (size_t u = 0; u < sets_.ues.size(); ++u) {
        open.clear();
        double cost = kInfinity;
        for (size_t s = sets_.first[u]; s < sets_.first[u + 1]; ++s) {
            if (branch.node.open[s] == 0) continue;
            open.push_back(s);
            cost = std::min(cost, relaxation_.cost(s));
        }
        if (open.size() > 1 && cost > dearest) {
            dearest = cost;
            branch.ue = u;
            branch.sets = open;
        }
    }
    if (branch.sets.empty()) {
        settle(branch.node, target);
        done_ += weight;
        return;
    }
    std::ranges::stable_sort(branch.sets, {}, [&](size_t s) { return -relaxation_.cost(s); });
    branch.weight /= static_cast<double>(branch.sets.size());
    path_.push_back(std::move(branch));
}

void Tree::settle(const Node& leaf, double target) {
    Links links(problem_.rrhs());
    for (size_t j = 0, u = 0; j < problem_.ues(); ++j) {
        if (problem_.model.demand[j] == 0) {
            for (const Index i : plan_.links.of(j)) links.add(i);
        } else {
            size_t s = sets_.first[u++];
            while (leaf.open[s] == 0) ++s;
            for (const Index i : sets_.members.of(s)) links.add(i);
        }
        links.close();
    }
    if (!candidates_.admits(links)) return;
    auto point = try_scaling(problem_, links, context_, nullptr, target);
    if (point) plan_ = {std::move(links), std::move(*point)};
}

}  // namespace cranopt
