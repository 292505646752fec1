// The constants of the solver and the search that trade time for quality. None of them decides
// whether a result is feasible. Guards against overflow and rounding stay beside the arithmetic
// that needs them.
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

// The build lists the entries by name for benchmarks/tuning.py. Each is a `size_t`, a `double` or a
// `Ramp`, on a line of its own.
struct Tuning {
    // A UE's serving sets are drawn from so many of its strongest links on a carrier.
    static constexpr size_t kPool = 6;

    struct Newton {
        // Up to this many RRHs, factoring a dense Jacobian beats GMRES on a sparse one.
        size_t direct_rrhs = 96;
        // Plain steps come first, as they are cheaper far from the answer.
        size_t plain_steps = 4;
        // A solve that has lasted this long may be sinking towards an alpha of 0, or cycling.
        size_t long_solve = 20;
        // An old Jacobian serves while the log loads have moved less than `reuse_distance`, and
        // each step is under `reuse_contraction` times the last. A sparse one is dear, so a rough
        // solve keeps it for as long as the steps shrink by `rough_contraction`.
        double reuse_distance = 0.05;
        double reuse_contraction = 0.1;
        double rough_contraction = 0.6;
        // GMRES restarts at this size, which bounds its memory, and gives up after so many.
        size_t gmres_basis = 120;
        size_t gmres_restarts = 6;
    } newton;

    struct Prices {
        // They grow with the root of the effort, and fall with the root of the size.
        double sweeps = 350;
        // The rise of an RRH's log price in a sweep, for each unit of load over its limit.
        double step = 0.3;
        // The part of the UEs that may move in a sweep. If all did, the links would swing.
        Ramp part = {0.5, 0.05};
        // A new serving set aims this far over the least SINR.
        double sinr_margin = 1.1;
    } prices;

    struct Annealer {
        // A smooth surrogate lets early rounds lower all high loads; a sharp one ends on the peak.
        Ramp sharpness = {6, 850};
        // A cooling that sets out from good links begins here. A smoother start would lead it back
        // to the same links every time.
        double refining_stage = 0.33;
        // In units of a patch's price level. Sharpening does most of the cooling.
        Ramp temperature = {0.1, 0.045};
        // How often a round proposes each move. A longer walk outruns its linear model.
        double tries = 10;
        // A forced trial is given up once this over the sharpness is the part of its demand that
        // does not fit. Cooling wins back about that much.
        double most_lag = 4;
        // The demand aimed at is at least this much above the best score. Links that the linear
        // model puts further than this behind the best are not solved exactly.
        double margin = 0.006;
        // A round needs its point no better than its linear model is.
        double rough_tolerance = 0.02;
        // A walk can overfill a limit by rate many times over. Demand is then held at this part
        // of what last fitted, so that the loads still mean something. Moves that leave less than
        // this part of it are taken back.
        double least_fit = 0.8;
        // Gives load a small price everywhere, so that RRHs far below the peak do not waste it.
        double least_weight = 3e-4;
        // Prices swing from round to round; their running mean keeps this much of its past. The
        // multipliers move by the rest.
        double price_memory = 0.68;
        // A patch's dense model costs the cube of its RRHs.
        size_t patch_rrhs = 48;
        // A serving set this many times as dear as the present one is not worth proposing.
        // The bar is drawn for each round, as what one bar blocks may be the way out.
        Ramp dearest_rise = {0.05, 0.3};
        // A UE whose whole cost is under this many temperatures would only wander. It is left
        // alone, unless it costs this part of what the group does: another limit may set the heat.
        double least_cost = 5;
        double least_part = 0.015;
        // Between two full RRHs only an exchange helps, so so many proposals in four are pairs.
        size_t pairs_in_four = 3;
        // A change costs this part of `min_gain`. That only breaks ties; `Undo` does the rest.
        double change_price = 0.01;
        // Patches share a limit on changes through a price. It starts at this gain over the
        // limit, and moves by this factor in each round.
        double crowding_gain = 0.03;
        double crowding_step = 1.4;
    } annealer;

    struct Search {
        // Up to this many UEs, a group is a step that concerns a neighbourhood, and a whole network
        // is small enough to solve exactly. Up to `few_rrhs`, one RRH more or less decides a score.
        size_t few_ues = 16;
        size_t few_rrhs = 24;
        // Rounds are cheap in a small network, and single moves matter more there. So the depth
        // of a search is the effort times `depth_gains` over the pairs of RRH and UE, to the power
        // 1.5 and within these bounds; at most 1 for a large group.
        double depth_gains = 17000;
        double least_depth = 0.38;
        double most_depth = 7;
        // For a large group with more than `few_rrhs` in one patch. Where sites are clustered, the
        // links of a few heavy UEs decide its score, and it takes many trials to find them.
        double town_depth = 4;
        // These grow with the root of the depth: the rounds of a short cooling, the changes that an
        // operator forces, and a step's last coolings and passes over the operators.
        double short_rounds = 16;
        double trials = 8;
        double coolings = 3;
        double passes = 1.7;
        // A large group gets one long cooling. Each of its rounds moves more UEs in a larger
        // network, so past four times `full_rounds_ues` their number falls as the size grows.
        double long_rounds = 300;
        double full_rounds_ues = 400;
        // A UE with this part of an RRH cannot change its links in small steps. Sets are forced on
        // it that cost at most `dearest_set` times its own.
        double heavy_share = 0.05;
        double dearest_set = 3;
        // The gains that may be visited by work that solves the whole network for each link.
        double exact_work = 2e8;
        // The part of the time left for an early stage, and for the last cooling of a pass.
        double early_share = 0.35;
        double last_share = 0.8;
    } search;

    struct Undo {
        // The part of `min_gain` that undoing changes may cost. The rest keeps a second search
        // from finding enough to act on.
        double loss = 0.5;
        // Cold rounds, in each of which the price of a change rises by `price_step`. It starts at
        // the loss that is allowed, spread over the changes. At the goal, the links are taken to
        // have `room_at_goal` to lose.
        size_t rounds = 10;
        double price_step = 3;
        double room_at_goal = 0.1;
        // The part of `exact_work` for trying changes one by one, at a depth of 1.
        double exact_part = 0.05;
    } undo;

    struct Walls {
        // Loads may be this many times their limits before the demand is scaled down.
        double leeway = 1.3;
        // The log of a wall's price at its limit.
        double height = 3.5;
        // An SINR under its least costs so much load for each neper.
        double sinr_price = 2;
    } walls;

    struct Sleep {
        // Sets of sleeping RRHs that may fail. They fall with the root of the size.
        double trials = 220;
        // The rounds of a trial's cooling, and of those that the best few sets get at the end.
        size_t trial_rounds = 8;
        size_t last_rounds = 40;
        double finalists = 20;
        // Among a few UEs, those also descend from random links: this many times, over the square
        // of the number of UEs.
        size_t restarts = 500;
        // In units of a typical RRH's idle power: what passing a limit by all of it counts for,
        // and what a change loses in promise each time that it fails.
        double excess_price = 8;
        double failure_price = 0.7;
        // Among many RRHs a trial makes a change in each region, which is an RRH and at least so
        // many of its neighbours.
        size_t neighbours = 6;
        // Of the RRHs that a UE hears, so many count as its server's neighbours if they are awake,
        // and are asked to wake if they are not.
        size_t heard = 3;
        // Regions are joined by the cold end of a trial's cooling, from this stage on.
        double joining_stage = 0.6;
    } sleep;

    struct Neighbourhood {
        // Each pass mends what holding the other loads still got wrong. If the whole network is
        // off by `misled` from what the part promised at the end, the whole network is searched.
        size_t most_passes = 3;
        double misled = 0.05;
    } neighbourhood;

    struct Exact {
        // Subgradient steps on the prices. A node inherits its parent's, so it needs few.
        size_t root_price_steps = 60;
        size_t node_price_steps = 2;
        // Bisections for the bound at the root, and the most passes that tighten one node.
        size_t root_bisections = 10;
        size_t most_passes = 60;
        // Among a few UEs, the search visits so many nodes of the tree for each unit of effort.
        double tiny_nodes = 1000;
    } exact;
};

// Only that benchmark changes it, and never while a solver runs.
inline Tuning tuning;

}  // namespace cranopt
