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
        Ramp sharpness = {13, 850};
        // In units of a patch's price level. Sharpening does most of the cooling.
        Ramp temperature = {0.1, 0.045};
        // How often a round proposes each move. A longer walk outruns its linear model. A
        // shallow search of a step does better with shorter walks than with fewer rounds.
        double tries = 12;
        double least_tries = 7;
        // A forced trial is given up once this part of its demand, plus `lag_heat` over the
        // sharpness, does not fit. Cooling wins back about the second term.
        double most_lag = 0.008;
        double lag_heat = 1.7;
        // A patch gets tries in proportion to this power of its price level.
        double focus = 0.3;
        // The demand aimed at is this much above the best score, or else where the linear model
        // has it fit to within `overload` over the sharpness. Aiming higher lets the limits that
        // hardly feel the group slip, so the aim goes only `damping` of the way there.
        double margin = 0.006;
        double overload = 0.15;
        double damping = 0.4;
        // A round needs its point no better than its linear model is.
        // Links that it puts more than `doubt` behind the best are not solved exactly.
        double doubt = 0.002;
        double rough_tolerance = 0.02;
        // A walk can overfill a thin fronthaul many times over. Demand is then held at this part
        // of what last fitted, so that the loads still mean something.
        double least_fit = 0.8;
        // A limit that hardly feels the group has a term up to this many times as steep.
        double steepest = 1.5;
        // Gives load a small price everywhere, so that RRHs far below the peak do not waste it.
        double least_weight = 3e-4;
        // Prices swing from round to round; their running mean keeps this much of its past.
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
        // A UE with many candidates flips any one link, but pairs only among its strongest.
        size_t paired_links = 6;
        // UEs that enter a carrier together do not see each other's interference, and would all
        // come back. So in a round only this part of them may, or about this many.
        double handover_part = 0.15;
        double handover_ues = 20;
        // A change costs this part of `min_gain`, and this many temperatures. Both are small, so
        // that they only break ties; `Undo` does the rest.
        double change_price = 0.01;
        double change_heat = 0.25;
        // Patches share a limit on changes through a price. It starts at this gain over the
        // limit, and moves by this factor in each round.
        double crowding_gain = 0.03;
        double crowding_step = 1.4;
    } annealer;

    struct Search {
        // Rounds are cheap in a small network, and single moves matter more there. So the depth
        // of a search is the effort times `depth_gains` over the pairs of RRH and UE, to the power
        // 1.5 and within these bounds; at most 1 for a large group. Its root multiplies both the
        // number of coolings and the rounds of each.
        double depth_gains = 17000;
        double least_depth = 0.38;
        double most_depth = 7;
        // What one operator settles changes what is best for another. So a step's are applied twice
        // in a deep search, or if a forced change gained this much.
        double second_pass_depth = 4;
        double second_pass_gain = 0.01;
        size_t least_rounds = 4;
        // At a depth of 1: the rounds that show how large the group gets...
        double scout_rounds = 14;
        // ...the serving sets that are forced on heavy UEs, and the rounds for each...
        double forced_sets = 9;
        double forced_rounds = 12;
        // ...and the coolings that settle the rest, and their rounds. They end when `final_misses`
        // in a row gain nothing.
        double final_runs = 3;
        double final_misses = 1.2;
        double final_rounds = 20;
        // Up to this many UEs, a group is a step that concerns a neighbourhood. A larger one
        // moves the whole network, and gets one long cooling. In a larger network each round
        // moves more UEs, so the rounds fall with `size_exponent` past `full_rounds_ues`; a smaller
        // one settles sooner.
        size_t few_ues = 16;
        double long_rounds = 520;
        double full_rounds_ues = 400;
        double size_exponent = 0.62;
        // Prices need this many more rounds to spread over patches, however large the network.
        double crowd_rounds = 26;
        // A UE with this part of an RRH cannot change its links in small steps. Half of it is
        // enough in the group, which grows.
        double heavy_share = 0.1;
        // Its sets are those of its strongest links that cost at most `dearest_set` times its
        // own. The group's go first, by this factor, since they decide the most.
        size_t forced_links = 3;
        double dearest_set = 3;
        double group_first = 30;
        // The final coolings leave a UE with this part of an RRH alone: heat would undo the set
        // that was chosen for it.
        double settled_share = 0.33;
        // With handover, the sets of empty RRHs to try at a depth of 1. Past `few_rrhs`, only an
        // RRH with a thin fronthaul is emptied.
        double emptied_sets = 10;
        // Most sets may leave some UE without an RRH, so only this many are looked at.
        size_t most_looks = 300;
        size_t few_rrhs = 24;
        // Gains that Algorithm 1 may visit: it solves the whole network for each link.
        double link_test_work = 5e8;
        // Past this product of candidates and gains, the utility rule's links share solves.
        size_t utility_work = 200'000'000;
    } search;

    // The parts of the time left that a search's stages may take, so that the later ones get some.
    struct Time {
        double scouting = 0.3;
        double finding_room = 0.5;
        double emptying = 0.3;
        double forcing = 0.5;
        double final_coolings = 0.8;
        // A neighbourhood's first pass leaves room to mend it.
        double first_pass = 0.5;
        double later_pass = 0.7;
    } time;

    struct Beam {
        // Past this many, changes are small enough for the annealer's linear model.
        size_t most_changes = 8;
        // Gains that may be visited at a depth of 1. They set how many plans of each count are
        // kept, up to `widest`.
        double work = 1e8;
        size_t widest = 12;
        // Of a plan's dearest UEs, the changes that promise the most are solved. Prices are
        // smooth, and a set may seem `doubt` times as dear as the present one, since the next
        // bottleneck is near.
        size_t dearest_ues = 40;
        size_t successors = 16;
        double sharpness = 30;
        double doubt = 1.2;
    } beam;

    struct Undo {
        // The part of `min_gain` that undoing changes may cost. The rest keeps a second search
        // from finding enough to act on.
        double loss = 0.5;
        // Cold rounds, in each of which the price of a change rises by `price_step`.
        size_t rounds = 10;
        // Among thousands of full RRHs any round moves the peak, so misses in a row will go on.
        size_t crowd_misses = 2;
        // It starts at the loss that is allowed, spread over the changes. At the goal, the links
        // are taken to have `room_at_goal` to lose.
        double room_at_goal = 0.1;
        double price_step = 3;
        double sharpness = 850;
        double temperature = 0.002;
        double tries = 6;
        // Gains that may be visited to try changes exactly, for each unit of depth.
        double exact_work = 1e7;
        // The same for the one pass that ends a call of several searches.
        double final_work = 2e8;
    } undo;

    struct Walls {
        // Loads may be this many times their limits before the demand is scaled down.
        double leeway = 1.3;
        // The log of a wall's price at its limit, and how much more it may get past it.
        double height = 3;
        double past_limit = 1;
        // An SINR under this many times its least costs so much load for each neper.
        double sinr_margin = 1.1;
        double sinr_price = 2;
    } walls;

    struct Sleep {
        // Sets of sleeping RRHs that may fail, in a network of `trial_ues`. A larger one has
        // dearer trials, and makes several changes in each.
        double trials = 300;
        double trial_ues = 100;
        double size_exponent = 0.4;
        // A trial's cooling, the one that joins regions, and those of the best few sets.
        struct Cooling {
            size_t rounds;
            Ramp sharpness;
            Ramp temperature;
        };
        Cooling trial = {8, {20, 200}, {0.1, 0.04}};
        Cooling joining = {3, {150, 200}, {0.03, 0.02}};
        Cooling last = {40, {20, 1500}, {0.1, 0.03}};
        double tries = 6;
        // Before this stage, rounds are too hot to hold the best of a network with many UEs.
        double late_stage = 0.7;
        // A long cooling mends much of what a trial left over the limits, so that counts for only
        // `finalist_doubt` of its price in choosing the finalists.
        size_t finalists = 20;
        double finalist_doubt = 0.3;
        // Among a few UEs, the last cooling ends with descents from random links: this many over
        // the square of their number.
        size_t restarts = 500;
        // A trial is given up after `racing_rounds` if it is this part of a typical RRH's idle
        // power behind. A network of `few_rrhs` has too few good sets to risk that.
        size_t racing_rounds = 3;
        double most_lag = 1.5;
        // In that unit: what passing a limit by all of it counts for, and what a change loses in
        // promise each time that it fails.
        double excess_price = 8;
        double failure_price = 0.7;
        // Past this many awake RRHs, a trial makes a change in each region, which is an RRH and
        // at least so many of its neighbours.
        size_t one_region_rrhs = 28;
        size_t neighbours = 6;
        // Of the RRHs that a UE hears, the awake ones that count as its server's neighbours.
        size_t awake_heard = 3;
        size_t most_joins = 3;
        // Up to this many RRHs, the search goes on from a worse set after so many failures.
        size_t few_rrhs = 24;
        size_t patience = 24;
        // The sleeping RRHs that each UE asks to wake.
        size_t wakes = 4;
    } sleep;

    struct Neighbourhood {
        // The RRHs for one UE, the most that a dense model takes, and for each further UE.
        size_t rrhs = 96;
        size_t rrhs_for_each = 48;
        // Solving the whole network costs as much as searching the part, so that goes deeper.
        double effort = 1.8;
        // An idle RRH ranks as if it had this much load, since it could take some.
        double idle_use = 0.1;
        // Each pass mends what holding the other loads still got wrong. The passes end when the
        // whole network gives within `settled` of what the part promised. If it is off by
        // `misled` at the end, the whole network is searched.
        size_t most_passes = 3;
        double settled = 0.005;
        double misled = 0.05;
    } neighbourhood;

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
        double tiny_nodes = 1000;
    } exact;
};

inline constexpr Tuning kTuning;

}  // namespace cranopt
