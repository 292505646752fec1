// J, the derivative of the load map by the loads, and linear solves with it.
#pragma once

#include "core/model/load_map.hpp"
#include "core/tuning.hpp"

namespace cranopt {

// Solves use the elasticities E = diag(1 / mapped) J diag(load). Noise makes each row of E sum to
// less than 1 at any loads, so I - E is never singular and needs no pivoting.
class Jacobian {
  public:
    // `sweep` is the coupling's evaluation at `load`. Up to `direct_size` RRHs, J is dense and I -
    // E is factored. Past it, J is sparse.
    void update(const LoadMap& map, const Sweep& sweep, const Vector& load, double alpha,
                size_t direct_size = tuning.newton.direct_rrhs);

    bool direct() const { return direct_; }

    // x = (I - E)^-1 x. Vectors here have `Gains::stride` entries.
    void solve(Vector& x, double tolerance, Context& context);

    // The price of load on each RRH: the derivative by it of the sum of `weight` times the loads,
    // once the coupling has passed it on. Holds at a fixed point.
    Vector prices(const Vector& weight, double tolerance, Context& context);

    // Calls visit(k, J[i][k]) along row i.
    template <class Visit>
    void for_each(size_t i, Visit visit) const {
        if (direct()) {
            for (Index k = 0; k < size_; ++k) visit(k, dense_[i * stride_ + k]);
        } else {
            const Block& block = blocks_[i / kBlockRows];
            const size_t row = i % kBlockRows;
            for (size_t e = block.start[row]; e < block.start[row + 1]; ++e) {
                visit(block.index[e], block.value[e]);
            }
        }
    }

  private:
    // Consecutive sparse rows, which one thread builds and multiplies.
    struct Block {
        std::vector<size_t> start;
        std::vector<Index> index;
        Vector value;
    };
    static constexpr size_t kBlockRows = 64;

    void build_dense(const LoadMap& map, const Sweep& sweep);
    void build_sparse(const LoadMap& map);
    void multiply(const Vector& x, Vector& out, Context& context) const;
    void multiply_transposed(const Vector& x, Vector& out, Context& context) const;

    bool direct_ = true;
    size_t size_ = 0;
    size_t stride_ = 0;
    size_t entries_ = 0;
    Vector load_;
    Vector over_mapped_;  // 0 for an idle RRH.
    Vector slope_;        // For each UE, at its scaled demand.
    Vector dense_;
    Vector upper_;
    Vector lower_;
    Vector scratch_;
    std::vector<Block> blocks_;
};

}  // namespace cranopt
