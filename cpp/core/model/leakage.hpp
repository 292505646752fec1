// The interference that follows the loads, as a matrix with a row for each of some UEs.
#pragma once

#include "core/model/problem.hpp"

namespace cranopt {

// A copy of the gains without those of each UE's serving RRHs. `LoadMap` subtracts those from a
// total instead, which is not exact enough for small changes of load.
class Leakage {
  public:
    // Every row is zero until `link` sets it.
    Leakage(const Gains& gains, Indices ues);

    size_t entries() const { return value_.size(); }
    void link(size_t row, const Problem& problem, Index ue, Indices serving);

    // out[r] = what row r receives from RRHs at `load`, for r in [first, last).
    void receive(const double* load, size_t first, size_t last, double* out) const;
    // The transpose: adds weight[r] times row r to `out`.
    void spread(const double* weight, size_t first, size_t last, double* out) const;
    // Calls visit(rrh, power) along a row.
    template <class Visit>
    void for_each(size_t row, const Visit& visit) const {
        for (size_t e = start_[row]; e < start_[row + 1]; ++e)
            visit(stride_ > 0 ? static_cast<Index>(e - start_[row]) : index_[e], value_[e]);
    }

  private:
    size_t stride_;  // 0 if the rows are sparse.
    std::vector<size_t> start_;
    Storage<Index> index_;  // If the rows are dense: 0, 1, 2 and so on, and then as many zeros.
    Storage<double> value_;
};

}  // namespace cranopt
