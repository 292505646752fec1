// The rate that an SINR gives. Every solver and bound takes it from here. The kernels do too, but
// compute the logarithm themselves.
//
// The AVX2 kernels include this file, so they may use only the templates, with types of their own.
#pragma once

namespace cranopt {

// What one bit/s/Hz costs a UE at some SINR.
template <class Real>
struct UnitCost {
    Real share;       // Of the resource blocks.
    Real elasticity;  // The fall of the log share for a unit rise of the log SINR.
};

// bits = min(efficiency * log2(1 + sinr / gap), cap), in bit/s/Hz. The gap only scales the signal,
// so the solvers' convexity holds for any.
struct RateLaw {
    double efficiency;
    double cap;
    double over_gap;
    double nats_per_bit;  // ln 2 over the efficiency.
    double least_share;   // 1 over the cap.

    static RateLaw shannon(double efficiency, double cap, double gap = 1);

    double bits(double sinr) const;
    RateLaw uncapped() const;
    // With `factor` times the bits at every SINR.
    RateLaw times(double factor) const;

    // The reciprocal of `bits`, for one SINR or a vector of them. `Log1p` stands for
    // ln(1 + sinr / gap), which the kernels compute in their own way.
    template <class Log1p>
    auto unit_cost(const Log1p& log) const {
        using Real = decltype(log.elasticity());
        const Real share = log.divide(nats_per_bit);
        const Real zero = {};
        return UnitCost<Real>{Log1p::if_below(share, least_share, zero + least_share, share),
                              Log1p::if_below(share, least_share, zero, log.elasticity())};
    }
    UnitCost<double> unit_cost(double sinr) const;
    double share(double rate, double sinr) const;
    // Below the cap: how the share's slope changes with the noise, in logarithms of both.
    double bend(double sinr, double elasticity) const;
};

// Added to every SINR, since an idle UE may have no signal.
inline constexpr double kLeastSinr = 1e-280;

}  // namespace cranopt
