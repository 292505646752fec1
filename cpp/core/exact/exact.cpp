#include "core/exact/exact.hpp"

#include <cmath>

#include "core/exact/relaxation.hpp"
#include "core/numerics/newton.hpp"
#include "core/paper/home_bound.hpp"
#include "core/search/operators/prune.hpp"
#include "core/search/scaling.hpp"

namespace cranopt {
namespace {

constexpr double kGap = 1e-9;
constexpr auto& kTuned = kTuning.exact;
// The path from the root holds a node for each UE.
constexpr size_t kMostPathBytes = 1'000'000'000;

class Tree {
  public:
    Tree(const Problem& problem, const Candidates& candidates, Plan& plan, Context& context)
        : problem_(problem),
          plan_(plan),
          context_(context),
          sets_(problem, candidates),
          relaxation_(problem, candidates, sets_, context) {
        if (sets_.ues.size() * (sets_.signal.size() + 16 * problem.rrhs()) > kMostPathBytes) {
            throw Failure(Failure::Kind::kTooLarge, {sets_.ues.back()});
        }
    }

    // Lowers `bound` to the least alpha that the root alone rules out.
    double root_bound(double bound) {
        double low = plan_.point.alpha;
        for (int step = 0; step < kTuned.root_bisections && low > 0 && !context_.expired();
             ++step) {
            const double alpha = std::sqrt(low * bound);
            Node node = relaxation_.root();
            (relaxation_.tighten(node, alpha, kTuned.root_price_steps) ? low : bound) = alpha;
        }
        return bound;
    }

    // Depth first, asking at each node whether it can beat the best so far. False if cut short.
    bool explore(double nodes = kInfinity) {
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

  private:
    struct Branch {
        Node node;
        size_t ue;
        std::vector<size_t> sets;  // Still to try, the cheapest last.
        double weight;             // Each child's part of the whole tree.
    };

    void visit(Node node, double weight) {
        const double target = plan_.point.alpha * (1 + kGap);
        if (!relaxation_.tighten(
                node, target, path_.empty() ? kTuned.root_price_steps : kTuned.node_price_steps)) {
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

    void settle(const Node& leaf, double target) {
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
        auto point = try_scaling(problem_, links, context_, nullptr, target);
        if (point) plan_ = {std::move(links), std::move(*point)};
    }

    const Problem& problem_;
    Plan& plan_;
    Context& context_;
    ServingSets sets_;
    Relaxation relaxation_;
    std::vector<Branch> path_;
    double done_ = 0;
};

}  // namespace

double branch_and_bound(const Problem& problem, const Candidates& candidates,
                        const SolverOptions& options, Plan& plan, Context& context) {
    Tree tree(problem, candidates, plan, context);
    double bound = home_bound(problem, candidates, context);
    SolverOptions opening = options;
    opening.span = kTuned.search_span;
    search(Scaling(problem), candidates, opening, plan, context);
    const double found = plan.point.alpha;
    if (bound <= found * (1 + kGap)) return std::min(bound, found);
    bound = tree.root_bound(bound);
    const bool proven = tree.explore();
    if (plan.point.alpha > found) prune(problem, candidates.home, plan.point.alpha, plan, context);
    return proven ? plan.point.alpha : bound;
}

void polish_if_tiny(const Problem& problem, const Candidates& candidates, double effort, Plan& plan,
                    Context& context) {
    size_t active = 0;
    for (size_t j = 0; j < problem.ues(); ++j) {
        if (problem.model.demand[j] == 0) continue;
        if (++active > kTuned.tiny_ues || candidates.allowed.of(j).size() > kTuned.tiny_links)
            return;
    }
    const double found = plan.point.alpha;
    if (found >= problem.max_alpha * (1 - kGap) || context.expired()) return;
    Tree(problem, candidates, plan, context).explore(kTuned.tiny_nodes * effort);
    if (plan.point.alpha > found) prune(problem, candidates.home, plan.point.alpha, plan, context);
}

}  // namespace cranopt
