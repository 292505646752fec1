"""A controller's ticks beside a cold call."""

import gc
import sys

import numpy as np

from benchmarks.common import duration, header, race, row
from cranopt import PriorityScheduler
from examples import controller

TICKS = 1000


def main():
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
