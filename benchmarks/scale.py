"""Sparse networks up to a city's size."""

import multiprocessing
import resource
import sys
from functools import partial

from benchmarks.common import city, duration, header, race, row, timed

SIZES = (1000, 10_000)
SEARCHES = {"1 thread": {"threads": 1}, "2 threads": {"threads": 2}}
SEARCHES["effort 0.1"] = {"threads": 1, "effort": 0.1}


def _measure():
    header("Network", "Search", "Time", "Times `max_scaling`", "Gain over no CoMP")
    for size in SIZES:
        drawing, network = timed(partial(city, size, radio="lte:20MHz"))
        searches = (partial(network.optimize, **options) for options in SEARCHES.values())
        solve = partial(network.max_scaling, threads=1)
        (fixed, _), *found = race(solve, *searches, rounds=15 if size == SIZES[0] else 1)
        assert found[0][1].association == found[1][1].association
        for name, (seconds, best) in zip(SEARCHES, found, strict=True):
            gain = f"{best.alpha / best.start_alpha - 1:+.1%}"
            row(
                f"{size:,} x {20 * size:,}", name, duration(seconds), f"{seconds / fixed:.0f}", gain
            )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"\nThe whole process peaks at {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} "
        f"MB. Drawing the largest network takes {duration(drawing)}."
    )


def main():
    # A process of its own, so that the peak memory is this section's.
    child = multiprocessing.get_context("spawn").Process(target=_measure)
    child.start()
    child.join()
    assert child.exitcode == 0
