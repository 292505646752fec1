"""How far the search's answer depends on its seed, on clustered and on real sites."""

import os
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import clustered, duration, header, row, timed
from cranopt import io

DRAWS, SEEDS, LONG_EFFORT = 3, 12, 10


def melbourne(draw):
    """Return 125 real sites and 816 users, with one draw of the propagation model."""
    data = Path(os.environ["CRANOPT_REFERENCE_DIR"], "data")
    tables = {"rrhs": data / "site-optus-melbCBD.csv", "ues": data / "users-melbcbd-generated.csv"}
    return io.read_network(**tables, radio="lte:20MHz", demand_bps=200e3, seed=draw).network


def main():
    layouts = {"Clustered, 100 x 700": clustered}
    if "CRANOPT_REFERENCE_DIR" in os.environ:
        layouts["Melbourne, 125 x 816"] = melbourne
    header("Sites", "Draw", "Best `alpha`", "Worst, of the best", "Median", "Time")
    for name, layout in layouts.items():
        for draw in range(DRAWS):
            search = layout(draw).optimize
            runs = [timed(partial(search, seed=seed, threads=1)) for seed in range(SEEDS)]
            seconds, alpha = np.transpose([(spent, found.alpha) for spent, found in runs])
            best = max(*alpha, search(effort=LONG_EFFORT, threads=1).alpha)
            parts = (f"{each / best:.3f}" for each in (alpha.min(), np.median(alpha)))
            row(name, draw, f"{best:.4f}", *parts, duration(np.median(seconds)))
