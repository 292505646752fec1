// What simulator.py passes in. It documents the options, and mirrors these two structs.
#pragma once

#include <cstdint>

#include "random.hpp"

namespace slots {

// NOLINTNEXTLINE(performance-enum-size): Python passes it as an int.
enum class Link : int { curve, ideal_cqi, outer_loop };

struct Setup {
    int ue_antennas, layers, adapts_rank, groups, fading, phase_bits, seed;
    Link link;
    double csi_correlation;
    double group_symbols;         // In one RB group of one slot, on one layer.
    double efficiency, gap, cap;  // A smooth curve of bits for each symbol.

    int schemes;
    const double *bits, *threshold_db, *slope, *beta;

    // Draws of what a UE receives of each layer, in the directions in which it listens.
    int draws;
    const float* leader;    // (draw, layer): from its strongest RRH. The layers do not mix.
    const Complex* helper;  // (draw, layer, antenna): from any other RRH that serves it.
};

// A run of periods, each with its own gains, links and rates.
struct Periods {
    int count, rrhs, ues, warmup, slots, queue_slots;
    const double* snr;                // (period, UE, RRH)
    const std::uint8_t* serving;      // (period, UE, RRH)
    const double *offered, *minimum;  // (period, UE), in bits for each slot.

    // Means over the measured slots.
    double* delivered;     // (period, UE)
    double* share;         // (period, UE)
    double* rank;          // (period, UE)
    double* scale;         // (period)
    double* block_errors;  // (period)
};

}  // namespace slots
