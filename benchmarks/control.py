"""A controller's ticks beside a cold call, and fair rates beside IPOPT."""

import gc
import sys

import numpy as np

from benchmarks.common import LAYOUTS, duration, header, race, row
from cranopt import PriorityScheduler, Request
from examples import controller
from tests import ipopt
from tests.reference import Reference

TICKS = 1000


def _ticks():
    network, requests = controller.campus()
    [(cold, _)] = race(lambda: PriorityScheduler(network).allocate(requests), rounds=3)
    figures, blocks = np.zeros((TICKS, 2)), []
    for tick, (allocation, seconds) in enumerate(controller.run(TICKS)):
        assert allocation.feasible
        figures[tick] = seconds, len(allocation.links_added + allocation.links_dropped)
        if tick in (TICKS // 10, TICKS - 1):
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    median, slow = np.percentile(figures[:, 0], [50, 99])
    header(
        "Cold call",
        "Median tick",
        "Of the cold call",
        "99th percentile",
        "Links changed",
        "Most in a tick",
    )
    changes = figures[:, 1].astype(int)
    row(
        duration(cold),
        duration(median),
        f"{median / cold:.3f}",
        duration(slow),
        changes.sum(),
        changes.max(),
    )
    print(
        f"\nPython holds {blocks[1] / blocks[0] - 1:+.2%} blocks after tick {TICKS}, against "
        f"tick {TICKS // 10}.\n"
    )


def _fairness():
    header("Fair rates of all UEs", "Time", "IPOPT's time", "Ratio", "Largest difference")
    for size, layout in LAYOUTS.items():
        network = layout(0)
        model, scheduler = Reference(network), PriorityScheduler(network, method="fixed", threads=1)
        (ours, allocation), (theirs, rates) = race(
            lambda scheduler=scheduler: scheduler.allocate([Request(None)]),
            lambda model=model: ipopt.fair_rates(
                model, model.strongest(1), list(range(model.ues)), 0, np.inf
            ),
            rounds=1,
        )
        error = np.abs(allocation.rate_bps / network.bandwidth_hz / rates - 1).max()
        row(size, duration(ours), duration(theirs), f"{theirs / ours:.0f}", f"{error:.0e}")


def main():
    _ticks()
    _fairness()
