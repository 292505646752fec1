// The constants that trade time for quality. None of them decides whether a result is feasible.
// Guards against overflow and rounding stay beside the arithmetic that needs them.
#pragma once

#include <cmath>

#include "core/types.hpp"

namespace cranopt {

// A value that moves geometrically as the stage goes from 0 to 1.
struct Ramp {
    double first;
    double last;

    double at(double stage) const { return first * std::pow(last / first, stage); }
};

struct Tuning {
    struct Newton {
        // Up to this many RRHs, factoring a dense Jacobian beats GMRES on a sparse one.
        size_t direct_rrhs = 96;
        // Plain steps come first, as they are cheaper far from the answer. Past `few_rrhs` a
        // linearisation costs as much as several of them, so there are more.
        size_t few_rrhs = 24;
        size_t plain_steps_few = 2;
        size_t plain_steps_many = 5;
        // A solve that has lasted this long may be sinking towards an alpha of 0...
        size_t steps_before_overload_check = 14;
        // ...and one that has lasted this long may be cycling.
        size_t steps_before_cycle_guard = 25;
        // An old Jacobian serves while the log loads have moved less than `distance` and each
        // step is under `contraction` times the last. A sparse one is dear, and a rough solve
        // can do with one from further away.
        struct Reuse {
            double distance;
            double contraction;
        };
        Reuse reuse = {0.05, 0.1};
        Reuse rough_sparse_reuse = {3, 0.6};
        // GMRES restarts at this size, which bounds its memory, and gives up after so many.
        size_t gmres_basis = 120;
        size_t gmres_restarts = 6;
    } newton;

    struct Annealer {
        // A smooth surrogate lets early rounds lower all high loads; a sharp one ends on the peak.
        Ramp sharpness = {10, 300};
        // In units of a patch's price level. Sharpening does most of the cooling.
        Ramp temperature = {0.15, 0.05};
        // Where a warm start joins the schedule, so that its links are not melted down.
        double warm_stage = 0.5;
        // At an effort of 1: the rounds, and how often each move is proposed in one.
        double rounds = 150;
        double tries = 20;
        // Tries grow with this power of the effort. The rest goes into rounds, since a long walk
        // outruns its linear model; past `most_tries` it has settled.
        double tries_exponent = 0.35;
        double most_tries = 200;
        // In a larger network each round moves more UEs, so effort falls with this power of the
        // size and reaches the same quality.
        double full_effort_ues = 150;
        double size_exponent = 0.35;
        // A patch gets tries in proportion to this power of its price level.
        double focus = 0.3;
        // The part of the time left that annealing may use; later operators need the rest.
        double time_share = 0.9;
        // Gives load a small price everywhere, so that RRHs far below the peak do not waste it.
        double least_weight = 1e-4;
        // Prices swing from round to round; their running mean keeps this much of its past.
        double price_memory = 0.9;
        // A patch's dense model costs the cube of its RRHs.
        size_t patch_rrhs = 48;
        // A serving set this many times as dear as the present one is not worth proposing.
        double dearest_move = 1.5;
        // A UE with many candidates flips any one link, but pairs only among its strongest.
        size_t paired_links = 6;
    } annealer;

    struct Scaling {
        // A round needs its point no better than its linear model is.
        double rough_tolerance = 1e-3;
        // The part of the best alpha below which a round's alpha is not let fall.
        double least_alpha = 0.8;
        // A round that takes a load this far has been misled by its linear model.
        double most_load = 4;
    } scaling;

    struct Operators {
        // With few UEs a run is short and chance counts for more, so there are several.
        size_t few_ues = 100;
        size_t most_runs = 4;
        // Each evacuation costs half a run.
        size_t most_evacuations = 3;
        // A UE with this part of an RRH cannot change its links in small steps. Each serving set
        // of its `forced_links` strongest costs a run at `forced_effort`.
        double heavy_share = 0.25;
        size_t most_heavy_ues = 2;
        size_t forced_links = 3;
        double forced_effort = 0.15;
        // Gains that Algorithm 1 may visit: it solves the whole network for each link.
        double link_test_work = 5e8;
        // Past this product of candidates and gains, the utility rule's links share solves.
        size_t utility_work = 200'000'000;
    } operators;

    struct Exact {
        // Subgradient steps on the prices. A node inherits its parent's, so it needs few.
        size_t root_price_steps = 60;
        size_t node_price_steps = 2;
        // Bisections for the bound at the root, and the most passes that tighten one node.
        int root_bisections = 10;
        size_t most_passes = 60;
        // The part of the time limit for the search that supplies the first incumbent.
        double search_span = 0.3;
        // Up to this size every move is too large for a linear model, so the search also visits
        // `tiny_nodes` of the tree for each unit of effort.
        size_t tiny_ues = 16;
        size_t tiny_links = 5;
        double tiny_nodes = 2000;
    } exact;
};

inline constexpr Tuning kTuning;

}  // namespace cranopt
