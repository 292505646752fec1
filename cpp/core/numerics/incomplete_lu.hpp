// A preconditioner: the LU factors of a sparse matrix, without their small entries.
#pragma once

#include "core/types.hpp"

namespace cranopt {

// It does not pivot, and takes the rows to be scaled so that their large entries are about 1.
class IncompleteLu {
  public:
    // Starts a matrix of so many rows. Entries under `drop` are left out of its factors.
    void reset(size_t size, double drop);
    // To build: add the entries of the next row in any order, then close it. Repeats add up.
    void add(size_t column, double value) {
        if (std::exchange(present_[column], 1) == 0) enlist(static_cast<Index>(column));
        work_[column] += value;
    }
    // A pivot is made positive, and at least `least` of its row's largest entry or of 1.
    void close(double least);

    // Entries of `x` past the matrix stay as they are.
    void solve(Vector& x) const;

  private:
    struct Entry {
        Index column;
        double value;
    };

    void enlist(Index column);

    double drop_ = 0;
    // Row i has L from start_[2i], and then U without its diagonal from start_[2i + 1].
    std::vector<size_t> start_;
    std::vector<Entry> entries_;
    Vector per_pivot_;
    // The row at hand. Its columns before the diagonal are in a heap.
    Vector work_;
    Flags present_;
    std::vector<Index> lower_;
    std::vector<Index> upper_;
};

}  // namespace cranopt
