// Received power over noise, for each UE and RRH, and the carrier that each RRH sends on.
#pragma once

#include <complex>

#include "core/model/links.hpp"
#include "core/model/storage.hpp"

namespace cranopt {

// Below this a signal counts as none, which keeps every share finite.
inline constexpr double kLeastSignal = 1e-60;

// One link's part of a wanted signal. Parts add up; `Gains::signal` turns the sum into power. With
// phases it is a complex amplitude. Without, it is the amplitude of what arrives in phase with the
// other links, and the power of the rest.
using Amplitude = std::complex<double>;

// One row for each UE, so that a sweep streams through memory and threads can split it by UE.
class Gains {
  public:
    // Dense rows if `start` is empty. `wanted` and `phase` are empty or laid out as `power` is.
    // `carrier` has an index for each RRH, or is empty if there is one carrier. `coherence` has the
    // part of each RRH's signal that arrives in phase, or is empty for all of it.
    Gains(size_t rrhs, size_t ues, std::vector<size_t> start, Indices index, Values power,
          Values wanted, Values phase, Vector coherence = {}, std::vector<Index> carrier = {});

    size_t rrhs() const { return rrhs_; }
    size_t ues() const { return ues_; }
    size_t entries() const { return power_.size(); }
    // A rough cost of one pass over the network, in gains visited; each UE adds a logarithm.
    size_t sweep_cost() const { return entries() + 20 * ues_; }
    bool dense() const { return start_.empty(); }
    bool phased() const { return !phase_.empty(); }
    double coherence(Index rrh) const { return coherence_[rrh]; }
    size_t carriers() const { return carriers_; }
    Index carrier(Index rrh) const { return carrier_[rrh]; }
    // The carrier of a UE with these RRHs. One without any counts as on the first.
    Index carrier(Indices serving) const { return serving.empty() ? 0 : carrier_[serving[0]]; }
    // Whether some RRHs can serve a UE together.
    bool share_carrier(Indices rrhs) const {
        return std::ranges::all_of(rrhs, [&](Index i) { return carrier_[i] == carrier(rrhs); });
    }
    // The length of a dense row, and of every load vector given to `received`.
    size_t stride() const { return stride_; }
    const double* dense_rows() const { return power_.data(); }
    size_t row_length(size_t ue) const { return dense() ? stride_ : start_[ue + 1] - start_[ue]; }

    // Where the pair is stored. An absent pair has an entry whose values are zero.
    size_t entry(Index rrh, size_t ue) const {
        return dense() ? ue * stride_ + rrh : sparse_entry(rrh, ue);
    }
    double power(size_t entry) const { return power_[entry]; }
    double wanted(size_t entry) const { return wanted_.empty() ? power_[entry] : wanted_[entry]; }
    // With `aligned`, phases are taken to be the best possible.
    Amplitude amplitude(Index rrh, size_t entry, bool aligned = false) const;
    double signal(Amplitude sum) const {
        return sum.real() * sum.real() + sum.imag() * (phased() ? sum.imag() : 1);
    }
    double signal(Indices serving, size_t ue, bool aligned = false) const;

    // Calls visit(rrh, entry) along a UE's row, by ascending RRH.
    template <class Visit>
    void for_each(size_t ue, Visit visit) const {
        if (dense()) {
            for (Index i = 0; i < rrhs_; ++i) visit(i, ue * stride_ + i);
        } else {
            for (size_t e = start_[ue]; e < start_[ue + 1]; ++e) visit(index_[e], e);
        }
    }

    // For a caller that visits UEs out of order: `soon` is a few visits ahead, `later` more.
    void prefetch_rows(size_t soon, size_t later) const {
        if (dense()) return;
        prefetch(&start_[later]);
        const size_t last = std::min(start_[soon + 1], start_[soon] + 64);
        for (size_t e = start_[soon]; e < last; e += 8) {
            prefetch(&power_[e]);
            prefetch(&index_[e]);
        }
        prefetch(&power_[last]);
    }

    // out[j] = the power that UE j receives from all RRHs at `load`, for j in [first, last).
    void received(const double* load, size_t first, size_t last, double* out) const;

    // Each UE's `count` strongest RRHs on each carrier, among those it hears.
    Links strongest(size_t count) const;
    // Those of each UE's links that share a carrier with its strongest.
    Links on_one_carrier(const Links& links) const;
    // Those of `links` that are heard.
    Links heard(const Links& links) const;
    const Links& home() const { return home_; }
    const Vector& best() const { return best_; }

  private:
    size_t sparse_entry(Index rrh, size_t ue) const;
    Storage<double> lay_out(Values values) const;

    size_t rrhs_;
    size_t ues_;
    size_t stride_;
    Vector coherence_;
    std::vector<Index> carrier_;
    size_t carriers_;
    std::vector<size_t> start_;
    Storage<Index> index_;
    Storage<double> power_;
    Storage<double> wanted_;
    Storage<double> phase_;
    Links home_;
    Vector best_;
};

}  // namespace cranopt
