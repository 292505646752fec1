// The tree of serving sets, searched depth first.
#pragma once

#include "core/exact/relaxation.hpp"

namespace cranopt {

// Alphas closer than this, relatively, count as equal.
inline constexpr double kGap = 1e-9;

// Improves the plan that it is given. Holds references to its arguments.
class Tree {
  public:
    // Throws if there are too many serving sets.
    Tree(const Problem& problem, const Candidates& candidates, Plan& plan, Context& context);

    // Lowers `bound` to the least alpha that the root alone rules out.
    double root_bound(double bound);
    // Asks at each node whether it can beat the best so far. False if cut short.
    bool explore(double nodes = kInfinity);

  private:
    struct Branch {
        Node node;
        size_t ue;
        std::vector<size_t> sets;  // Still to try, the cheapest last.
        double weight;             // Each child's part of the whole tree.
    };

    void visit(Node node, double weight);
    void settle(const Node& leaf, double target);

    const Problem& problem_;
    const Candidates& candidates_;
    Plan& plan_;
    Context& context_;
    ServingSets sets_;
    Relaxation relaxation_;
    std::vector<Branch> path_;
    double done_ = 0;
};

}  // namespace cranopt
