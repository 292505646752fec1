#include "core/numerics/jacobian.hpp"

#include <bit>

#include "core/numerics/gmres.hpp"
#include "core/numerics/kernels/kernels.hpp"

namespace cranopt {
namespace {

// Keeps the pivots positive when interference dwarfs noise and a row of E sums to 1 in rounding.
constexpr double kDiagonal = 1 + 4e-15;

// Calls visit(rrh, power) for each RRH that a UE hears and that does not serve it.
template <class Visit>
void for_each_interferer(const LoadMap& map, size_t ue, Visit visit) {
    const Gains& gains = map.problem().gains();
    const Indices serving = map.serving().of(ue);
    size_t next = 0;
    gains.for_each(ue, [&](Index k, size_t entry) {
        while (next < serving.size() && serving[next] < k) ++next;
        if (next == serving.size() || serving[next] != k) visit(k, gains.power(entry));
    });
}

// Adds up rows of gains, and lists the entries that are not zero.
class RowSum {
  public:
    explicit RowSum(size_t size) : sum_(size), touched_((size + 63) / 64) {}

    // Restoring the entries in `except` afterwards spares the loop a branch.
    void add(const Gains& gains, Index ue, double times, Indices except) {
        kept_.clear();
        for (const Index k : except) kept_.push_back(sum_[k]);
        double* sum = sum_.data();
        std::uint64_t* touched = touched_.data();
        gains.for_each(ue, [&](Index k, size_t entry) {
            sum[k] += times * gains.power(entry);
            touched[k / 64] |= std::uint64_t{1} << (k % 64);
        });
        for (size_t s = 0; s < except.size(); ++s) sum[except[s]] = kept_[s];
    }

    // Lists the entries of the RRHs on one carrier, and leaves the sum empty.
    void move_to(std::vector<Index>& index, Vector& value, const Gains& gains, Index carrier) {
        for (Index word = 0; word < touched_.size(); ++word) {
            if (touched_[word] == 0) continue;
            for (auto bits = std::exchange(touched_[word], 0); bits != 0; bits &= bits - 1) {
                const Index k = 64 * word + static_cast<Index>(std::countr_zero(bits));
                if (const double entry = std::exchange(sum_[k], 0.0);
                    entry > 1e-280 && gains.carrier(k) == carrier) {
                    index.push_back(k);
                    value.push_back(entry);
                }
            }
        }
    }

  private:
    Vector sum_;
    std::vector<std::uint64_t> touched_;  // A bit for each entry.
    Vector kept_;
};

}  // namespace

void Jacobian::update(const LoadMap& map, const Sweep& sweep, const Vector& load, double alpha,
                      size_t direct_size) {
    const Problem& problem = map.problem();
    size_ = problem.rrhs();
    direct_ = size_ <= direct_size;
    stride_ = problem.gains().stride();
    load_ = load;
    over_mapped_.assign(stride_, 0.0);
    for (size_t i = 0; i < size_; ++i) {
        const double mapped = sweep.load(i, alpha);
        if (mapped > 0) over_mapped_[i] = 1 / mapped;
    }
    slope_ = sweep.slope;
    for (size_t j = 0; j < slope_.size(); ++j) slope_[j] *= problem.factor(j, alpha);
    scratch_.resize(stride_);
    if (!direct()) {
        build_sparse(map);
        return;
    }
    build_dense(map, sweep);
    const Gains& gains = problem.gains();
    for (Index i = 0; i < size_ && gains.carriers() > 1; ++i) {
        for (Index k = 0; k < size_; ++k) {
            if (gains.carrier(i) != gains.carrier(k)) dense_[i * stride_ + k] = 0;
        }
    }
    upper_.resize(dense_.size());
    lower_.resize(dense_.size());
    for (size_t i = 0; i < size_; ++i) {
        const double scale = -over_mapped_[i];
        for (size_t k = 0; k < stride_; ++k) {
            upper_[i * stride_ + k] = dense_[i * stride_ + k] * load_[k] * scale;
        }
        upper_[i * stride_ + i] = kDiagonal;
    }
    kernels().factor(upper_.data(), lower_.data(), stride_, size_);
}

// Whole rows of gains go through the kernel, and the serving RRHs are taken out afterwards.
void Jacobian::build_dense(const LoadMap& map, const Sweep& sweep) {
    const Gains& gains = map.problem().gains();
    const Links& serving = map.serving();
    const Links& charged = map.charged();
    dense_.assign(size_ * stride_, 0.0);
    for (size_t j = 0; j < gains.ues(); ++j) {
        // A lone serving RRH lands on the diagonal, which is cleared below.
        if (gains.dense() && serving.of(j).size() == 1) continue;
        const bool subtract = gains.dense() && sweep.own[j] <= Sweep::kSafeRatio * sweep.noise[j];
        for (const Index i : charged.of(j)) {
            double* row = &dense_[i * stride_];
            if (subtract) {
                for (size_t l = serving.start[j]; l < serving.start[j + 1]; ++l) {
                    row[serving.rrh[l]] -= slope_[j] * map.link_power()[l];
                }
            } else {
                for_each_interferer(map, j,
                                    [&](Index k, double power) { row[k] += slope_[j] * power; });
            }
        }
        if (!subtract) slope_[j] = 0;
    }
    if (!gains.dense()) return;
    kernels().add_rows(gains.dense_rows(), stride_, charged.ue.data(), charged.rrh.data(),
                       charged.size(), slope_.data(), dense_.data());
    for (size_t i = 0; i < size_; ++i) dense_[i * stride_ + i] = 0;
    for (double& value : dense_) value = std::max(value, 0.0);
}

void Jacobian::build_sparse(const LoadMap& map) {
    const Gains& gains = map.problem().gains();
    const Links& serving = map.serving();
    const Links served = map.charged().transposed();
    const auto ue_at = [&](size_t l) { return served.rrh[std::min(l, served.size() - 1)]; };
    blocks_.resize((size_ + kBlockRows - 1) / kBlockRows);
    map.context().run(blocks_.size(), gains.entries(), [&](size_t b) {
        Block& block = blocks_[b];
        block.start.assign(1, 0);
        block.index.clear();
        block.value.clear();
        RowSum row(size_);
        for (size_t i = b * kBlockRows; i < std::min(size_, (b + 1) * kBlockRows); ++i) {
            for (size_t l = served.start[i]; l < served.start[i + 1]; ++l) {
                // An RRH's UEs lie anywhere in memory, so ask for the next ones early.
                const Index soon = ue_at(l + 3);
                const Index later = ue_at(l + 6);
                gains.prefetch_rows(soon, later);
                prefetch(&serving.start[later]);
                prefetch(serving.of(soon).data());
                prefetch(&slope_[soon]);
                const Index j = served.rrh[l];
                row.add(gains, j, slope_[j], serving.of(j));
            }
            row.move_to(block.index, block.value, gains, gains.carrier(static_cast<Index>(i)));
            block.start.push_back(block.index.size());
        }
    });
    entries_ = 0;
    for (const Block& block : blocks_) entries_ += block.index.size();
}

void Jacobian::multiply(const Vector& x, Vector& out, Context& context) const {
    context.run(blocks_.size(), entries_, [&](size_t b) {
        const Block& block = blocks_[b];
        kernels().sparse_product(block.start.data(), block.index.data(), block.value.data(),
                                 block.start.size() - 1, x.data(), &out[b * kBlockRows]);
    });
}

// The rows are cut into a fixed number of parts, so the order of the sums is fixed too.
void Jacobian::multiply_transposed(const Vector& x, Vector& out, Context& context) const {
    const size_t count = direct() ? 1 : 8;
    std::vector<Vector> parts(count, Vector(stride_));
    context.run(count, entries_, [&](size_t p) {
        double* part = parts[p].data();
        for (size_t i = size_ * p / count; i < size_ * (p + 1) / count; ++i) {
            const double times = x[i];
            for_each(i, [&](Index k, double value) { part[k] += value * times; });
        }
    });
    std::ranges::fill(out, 0.0);
    for (const Vector& part : parts) {
        for (size_t k = 0; k < size_; ++k) out[k] += part[k];
    }
}

void Jacobian::solve(Vector& x, double tolerance, Context& context) {
    if (direct()) {
        kernels().substitute(upper_.data(), lower_.data(), stride_, size_, x.data(),
                             scratch_.data());
        return;
    }
    const auto apply = [&](const Vector& in, Vector& out) {
        for (size_t k = 0; k < size_; ++k) scratch_[k] = in[k] * load_[k];
        multiply(scratch_, out, context);
        for (size_t i = 0; i < size_; ++i) out[i] *= over_mapped_[i] / kDiagonal;
    };
    gmres(apply, x, tolerance, tuning.newton.gmres_restarts, context);
}

Vector Jacobian::prices(const Vector& weight, double tolerance, Context& context) {
    Vector x(stride_);
    for (size_t i = 0; i < size_; ++i) x[i] = weight[i] * load_[i];
    if (direct()) {
        for (size_t r = 0; r < size_; ++r) {
            x[r] *= upper_[r * stride_ + r];
            for (size_t k = r + 1; k < size_; ++k) x[k] -= upper_[r * stride_ + k] * x[r];
        }
        for (size_t r = size_; r-- > 0;) {
            for (size_t k = 0; k < r; ++k) x[k] -= lower_[r * stride_ + k] * x[r];
        }
    } else {
        const auto apply = [&](const Vector& in, Vector& out) {
            for (size_t i = 0; i < size_; ++i) scratch_[i] = in[i] * over_mapped_[i];
            multiply_transposed(scratch_, out, context);
            for (size_t k = 0; k < size_; ++k) out[k] *= load_[k] / kDiagonal;
        };
        gmres(apply, x, tolerance, tuning.newton.gmres_restarts, context);
    }
    // One more product prices the idle RRHs too, which the elasticities leave out.
    for (size_t i = 0; i < size_; ++i) x[i] = std::max(x[i], 0.0) * over_mapped_[i];
    Vector result(stride_);
    multiply_transposed(x, result, context);
    for (size_t i = 0; i < size_; ++i) result[i] += weight[i];
    return result;
}

}  // namespace cranopt
