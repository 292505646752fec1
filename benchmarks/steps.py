"""Steps for one UE: in a loaded network, in a city, and with few changes."""

import contextlib
import itertools
from functools import partial

import numpy as np

from benchmarks.common import LAYOUTS, case, city, duration, header, race, row, timed
from cranopt import InfeasibleError, PriorityScheduler

DROPS = {"10 x 100": 4, "57 x 570": 1}
CITY_UES = (7, 999, 4321, 12_345, 15_000)


def changes(result):
    return len(result.links_added + result.links_dropped)


def _scaling_everyone(network, ue, start, limit):
    """The peer: for each serving set of the UE, ask a little more and scale everyone."""
    candidates = network.strongest_association(3).matrix
    home = network.strongest_association().matrix[:, ue]
    best = network.max_scaling(ue, association=start, load_limit=limit).alpha
    others = np.flatnonzero(candidates[:, ue] & ~home)
    for chosen in itertools.product([False, True], repeat=len(others)):
        allowed, links, last = candidates.copy(), start.matrix.copy(), 0
        allowed[others, ue] = chosen
        while best > 1.001 * last:
            last, links[:, ue] = best, allowed[:, ue]
            more = network.with_demand({ue: 1.02 * best * network.demand_bps[ue]})
            found = more.optimize(
                association=links, candidates=allowed, load_limit=limit, threads=1
            )
            links = found.association.matrix.copy()
            with contextlib.suppress(InfeasibleError):
                best = max(best, network.max_scaling(ue, association=links, load_limit=limit).alpha)
    return best


def _schedule(size, seed):
    """Yield figures for steps 3 to 6 of a schedule that starts at a peak load of 0.5."""
    network = LAYOUTS[size](seed, load=0.5)
    links = network.strongest_association()
    for k, ue in enumerate(range(0, 60, 10), 1):
        options = {"association": links, "load_limit": 0.5 + 0.03 * k}
        ours, step = timed(partial(network.optimize, ue, threads=1, **options))
        if k > 2:
            theirs, peer = timed(partial(_scaling_everyone, network, ue, *options.values()))
            bound = network.upper_bound(ue, **options) / step.alpha if k == 6 else np.nan
            yield (
                step.alpha / step.start_alpha,
                step.alpha / peer,
                ours,
                theirs,
                changes(step),
                bound,
            )
        network, links = network.with_demand(step.rate_bps), step.association


def _loaded():
    header(
        "Network",
        "Over fixed links",
        "Over the peer",
        "Least",
        "Changes",
        "Time",
        "Peer's time",
        "Bound over it",
    )
    for size, drops in DROPS.items():
        steps = [step for seed in range(drops) for step in _schedule(size, seed)]
        gain, ratio, ours, theirs, changed, bound = np.transpose(steps)
        quality = f"{np.median(gain):.2f}", f"{ratio.mean():.3f}", f"{ratio.min():.3f}"
        times = duration(np.median(ours)), duration(np.median(theirs))
        row(size, *quality, f"{np.median(changed):.0f}", *times, f"{np.nanmean(bound):.2f}")


def _long_list():
    network, group = case("57 x 570")
    entries = [(ue, 0.002) for ue in np.flatnonzero(group)[:100]]
    (once, _), (steps, schedule) = race(
        lambda: network.optimize(group, threads=1),
        lambda: PriorityScheduler(network, threads=1).enhance(entries),
        rounds=3,
    )
    assert max(abs(step.peak_load / step.load_limit - 1) for step in schedule.steps) < 1e-9
    assert schedule.network.loads(schedule.association).feasible
    print(
        f"\n100 priority steps at 57 x 570 take {duration(steps)}, {steps / once:.1f} times one "
        "`optimize`. Every step ends with the peak load at its limit, to 1e-9.\n"
    )


def _cities():
    header("Network", "Step", "Times `max_scaling`", "Changes", "Over fixed links")
    for size in (1000, 10_000):
        network = city(size, load=0.6)
        calls = [partial(network.optimize, ue, threads=1) for ue in CITY_UES]
        (fixed, _), *steps = race(partial(network.max_scaling, threads=1), *calls, rounds=1)
        seconds = np.median([spent for spent, _ in steps])
        gain = np.median([step.alpha / step.start_alpha for _, step in steps])
        most = max(changes(step) for _, step in steps)
        row(
            f"{size:,} x {20 * size:,}",
            duration(seconds),
            f"{seconds / fixed:.0f}",
            f"at most {most}",
            f"{gain:.2f}",
        )


def _curve():
    limits = (0, 1, 3, 10, 30, 100, 300)
    print()
    header("`max_changes`", *limits, "Changes without a limit")
    grid = LAYOUTS["57 x 570"](0, load=0.6)
    for name, network, group in (
        ("57 x 570, all UEs", grid, None),
        ("57 x 570, one UE", grid, 7),
        ("1,000 x 20,000, one UE", city(1000, load=0.6), 999),
    ):
        free = network.optimize(group)
        parts = (network.optimize(group, max_changes=most).alpha / free.alpha for most in limits)
        row(name, *(f"{part:.3f}" for part in parts), changes(free))


def main():
    _loaded()
    _long_list()
    _cities()
    _curve()
