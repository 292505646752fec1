// The constants of an allocation that trade time for quality. None of them decides whether a
// result is feasible. They are laid out, and changed by name, as those of core/tuning.hpp are.
#pragma once

#include "core/tuning.hpp"

namespace cranopt {

struct AllocationTuning {
    struct Market {
        // Sweeps swing around a corner that is sharper than this.
        double blur = 1e-4;
        size_t sweeps = 40;
        // Rates from fewer sweeps are of no use, so the time limit does not stop these.
        size_t least_sweeps = 8;
        double tolerance = 0.01;
        // They end when so many in a row have not brought the mismatch under its least so far.
        size_t stalls = 4;
        // The prices of slices take turns with the RRHs', and so need longer.
        size_t slice_sweeps = 100;
        size_t slice_stalls = 30;
        // What is added to a price's stiffness: at first, as it swings or does not, and its range.
        double first_damping = 0.3;
        double damping_rise = 2;
        double damping_fall = 0.9;
        double least_damping = 0.05;
        double most_damping = 20;
        // In the logarithm of a price.
        double longest_step = 2;
        // The least by which load is taken to answer its price, since its neighbours do too.
        double least_stiffness = 0.3;
        // Of an RRH's price: the least that lifts a slice to its minimum share, and the least by
        // which its UEs choose links. Prices far under that differ only in how long they have
        // fallen.
        double least_slice_price = 1e-3;
        double least_slice_factor = 0.05;
        // From this part of its RRH on, a slice's mismatch counts in full.
        double large_share = 0.4;
        // Gains for each thread's part of a sweep.
        size_t part_entries = 150'000;
    } market;

    struct Clearing {
        // Of the rates: for the scheduler, and for a tick. The last step may move them by
        // `last_move` times that, and their costs by `last_repricing`.
        double tolerance = 3e-6;
        double rough_tolerance = 0.01;
        double last_move = 30;
        double last_repricing = 0.1;
        // Sweeps that end with a mismatch under `near` are a start. Its gap is `near_gap` of that,
        // and a limit's pair has `near_weight` of its buyers' weights.
        double near = 1;
        double near_gap = 0.01;
        double most_near_gap = 0.01;
        double near_weight = 0.03;
        // Of a part's weight, for the pairs of its floor. That starts as idle if under
        // `idle_floor` of it is bought.
        double rebate_weight = 0.3;
        double idle_floor = 0.9;
        // A safe start gives each limit this many times its buyers' weights. Once loads count, a
        // price rises by at most `safe_rise` in a sweep, to bring a limit back to `safe_use`. That
        // waits until the sweeps have settled to `safe_mismatch`, unless a limit is `far_over`.
        double safe_weight = 3;
        double safe_rise = 10;
        double safe_use = 0.6;
        double safe_mismatch = 0.5;
        double far_over = 30;
        size_t safe_sweeps = 1000;
        // A start that gives a limit more than this many times any limit's buyers' weights ends at
        // a gap that is smaller to match.
        double overweight = 1000;
        // Of a UE's weight, for its pairs at the rate cap. From 0.5 on, they would take all of it,
        // and well before that, steps stray.
        double cap_weight = 0.1;
        // Factors on the gap: after a short step, after a whole one, and near the end.
        double short_stride = 0.4;
        double long_stride = 0.03;
        double longest_stride = 0.01;
        // The part of the way to 0 that an amount or a price may go in a step.
        double to_boundary = 0.99;
        // For each limit, so many amounts and prices stop there, and do not shorten a bold step.
        double outliers = 0.003;
        // A run is given up after so many steps, or `most_stalls` in a row shorter than `stall`.
        size_t steps = 100;
        size_t most_stalls = 6;
        double stall = 0.05;
        // A careful run lowers its gap by a factor in `care`, and only after a whole step that
        // moved no rate by more than `centred`.
        Ramp care = {0.2, 0.7};
        double centred = 0.1;
        size_t careful_steps = 800;
        // Past so many unknowns, the linear systems are solved only roughly. Once that takes more
        // than `few_products`, they are hard: the preconditioner takes in interference, and they
        // are solved more finely.
        size_t few_unknowns = 64;
        double rough_solve = 0.03;
        size_t few_products = 3;
        double hard_solve = 0.005;
        // Of GMRES. A system that needs more is nearly singular, and the next step's seldom is.
        size_t restarts = 1;
        double drop = 0.02;
        double least_pivot = 1e-3;
    } clearing;

    struct Relinking {
        // The part of the UEs that may move in a round. If all did, they would swing.
        Ramp part = {0.3, 0.03};
        // At an effort of 1: for a turn's rates, and to make room for minimums.
        double rate_rounds = 80;
        double room_rounds = 25;
        // Up to so many UEs rounds are cheap, and single moves matter more. So there are this many
        // times the rounds, and a second attempt from prices that begin as if every RRH were full.
        size_t few_ues = 1000;
        double small_rounds = 4;
        double slow_step = 0.05;
        // A change must save this part of `min_gain` times the least weight. So where load is free,
        // nothing changes.
        double least_saving = 0.1;
        // A move must save this part of the UE's cost, or it would soon be taken back.
        double least_step = 0.002;
        // A UE that hears another RRH so many times as well as its own is about to lose its link,
        // and need save no more than this to go there.
        double drifted = 4;
        double drifted_saving = 0.4;
        // Where links can be a risk, a promise leaves those under this part of its best signal.
        double forlorn = 0.125;
    } relinking;

    struct Packing {
        // In the open rounds a UE that was left out may come back.
        size_t open_rounds = 6;
        size_t most_rounds = 60;
        // The part of the added load by which a guess errs high, and the factor on it in each later
        // round.
        double margin = 0.02;
        double haste = 1.25;
    } packing;

    struct Stages {
        // A solve takes about as long as this many sweeps, and a search is no use in under so many
        // solves.
        double solve_sweeps = 30;
        double search_solves = 20;
        // The same for the last digits of fair rates.
        double clearing_solves = 3;
        // The parts of a time limit that are kept for rates, and for their last digits.
        double rates_time = 0.45;
        double clearing_time = 0.2;
        // Where several turns are taken as one, the last counts for this part of the first.
        double last_turn = 0.01;
        // The solves that a tick keeps for that.
        double last_solves = 3;
        // With many requests to go, each search may still use this part of the time left.
        size_t most_sharers = 3;
        // Once a full search has failed, a short one comes first. If that finds room for under
        // `hopeless` of a minimum, the full one is spared.
        double probe_effort = 0.1;
        double hopeless = 0.5;
        // A group's members at one full RRH are searched for until so many have failed.
        size_t most_failures = 3;
        // How often prices choose links for one claim, while that admits more.
        size_t price_attempts = 3;
        // Gains that may be visited to say what would have fitted for the refusals.
        double explaining_work = 5e7;
        // Fair rates depend on the links and the other way round, so a small group takes turns at
        // both while that gains this much.
        size_t group_turns = 3;
        double worth_a_turn = 1.02;
        // How often links are mended for the least SINR, and the most that are tried singly.
        size_t mendings = 3;
        size_t single_mends = 30;
    } stages;

    struct Control {
        // A link also changes for this part of the saving that the policy asks, if each change is
        // worth `change_price` of the greatest weight.
        double lesser_saving = 0.5;
        double change_price = 0.1;
        // An idle UE moves once its best link has under this part of its strongest signal.
        double idle_part = 0.5;
        // Rounds in a tick, and the part of the UEs that may move in each.
        size_t rounds = 8;
        size_t cold_rounds = 40;
        double part = 0.15;
        // The most that a log price moves in a round. Prices that followed each tick's gains, or
        // each round's moves, at once would send UEs to and fro.
        double price_step = 0.12;
        // An RRH that has come back is too cheap. If by this much, its price needs `cold_rounds` to
        // catch up, and to send away the UEs that it drew until then.
        double far_off = 1;
        double near = 0.1;
        // What one newcomer may add to an RRH that is over the admission limit and does not serve
        // it; and what all together may add that get in only on other links.
        double spill = 0.02;
        double second_spill = 0.001;
        // Gains that may be visited to explain the refusals.
        double explaining_work = 2e6;
        // A second chance takes dozens of sweeps, so a long list has them in so many batches.
        size_t batches = 16;
        // How often dead links are mended.
        size_t mendings = 6;
        // Under a time limit: the solves that are kept for packing and for rates.
        double packing_solves = 3;
        double rates_solves = 4;
    } control;
};

inline AllocationTuning allocation_tuning;

}  // namespace cranopt
