"""Sparse networks up to a city's size."""

import multiprocessing
import resource
import sys
from functools import partial

from benchmarks.common import city, duration, header, race, row, timed

SIZES = (57, 1000, 10_000)


def _measure():
    drawing, networks = zip(*(timed(partial(city, size)) for size in SIZES), strict=True)
    runs = [(network, 1) for network in networks] + [(networks[-1], 2)]
    fixed = race(*(partial(n.max_scaling, threads=count) for n, count in runs))
    found = race(*(partial(n.optimize, threads=count) for n, count in runs), rounds=3)
    assert found[-1][1].association == found[-2][1].association

    header("Network", "Threads", "`max_scaling`", "Search", "Gain over no CoMP")
    for (network, count), (solve, _), (search, best) in zip(runs, fixed, found, strict=True):
        size, gain = f"{network.num_rrhs:,} x {network.num_ues:,}", best.alpha / best.start_alpha
        row(size, count, duration(solve), duration(search), f"{gain - 1:+.1%}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"\nTen times the size costs `max_scaling` {fixed[2][0] / fixed[1][0]:.1f} times as much "
        f"and the search {found[2][0] / found[1][0]:.1f} times. Two threads are "
        f"{fixed[2][0] / fixed[3][0]:.2f} and {found[2][0] / found[3][0]:.2f} times as fast as "
        f"one. The whole process peaks at {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} "
        f"MB. Drawing the largest network takes {duration(drawing[-1])}."
    )


def main():
    # A process of its own, so that the peak memory is this section's.
    child = multiprocessing.get_context("spawn").Process(target=_measure)
    child.start()
    child.join()
    assert child.exitcode == 0
