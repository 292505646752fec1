// A part of a network as a network of its own, with the loads beyond it held still.
#pragma once

#include "core/model/candidates.hpp"
#include "core/model/problem.hpp"

namespace cranopt {

// It has the UEs that its RRHs serve. One that is served from beyond it too keeps its links.
class Subnetwork {
  public:
    // `rrhs` ascend. The loads beyond are those of `plan`.
    Subnetwork(const Problem& whole, const Candidates& whole_candidates, const Plan& plan,
               std::vector<Index> rrhs);
    Subnetwork(const Subnetwork&) = delete;
    Subnetwork& operator=(const Subnetwork&) = delete;

    Problem problem() const { return {model_, group_, limit_, max_alpha_}; }
    const Candidates& candidates() const { return candidates_; }
    // The part of the whole network's `links` that lies here, among the candidates.
    Links part_of(const Links& links) const;
    // The whole network's links, with `part` in place of those here.
    Links merged(const Links& part) const;
    // A guess at the whole network's point: the alpha and loads of `part`, and the others' as
    // before.
    Point merged(const Point& part, const Point& before) const;

  private:
    Links cut(const Links& links, const Links& for_fixed_ues) const;
    std::shared_ptr<Limits> cut_limits(const Problem& whole, const Plan& plan) const;
    std::shared_ptr<Gains> cut_gains(const Problem& whole, const Vector& load) const;

    Links whole_links_;
    std::vector<Index> rrhs_;
    std::vector<Index> place_;  // Of each of the whole network's RRHs, or `kNone`.
    std::vector<Index> ues_;
    Flags fixed_;  // For each UE here.
    Model model_;
    Flags group_;
    Vector limit_;
    double max_alpha_;
    Candidates candidates_;
};

}  // namespace cranopt
