"""How far the search's answer depends on its seed, on clustered and on real sites."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import clustered, duration, header, row, timed
from cranopt import PowerModel, PriorityScheduler, Request, io, scenarios

DRAWS, SEEDS, LONG_EFFORT = 3, 12, 10


def melbourne(draw):
    """Return 125 real sites and 816 users, with one draw of the propagation model."""
    data = Path(os.environ["CRANOPT_REFERENCE_DIR"], "data")
    tables = {"rrhs": data / "site-optus-melbCBD.csv", "ues": data / "users-melbcbd-generated.csv"}
    with warnings.catch_warnings(action="ignore"):
        return io.read_network(**tables, radio="lte:20MHz", demand_bps=200e3, seed=draw).network


def _calls(network):
    """Return each call, as a function from a seed to the figure that `compare` leads with."""
    network = scenarios.calibrate(network, 0.6)
    rate, few = network.demand_bps[0], range(0, network.num_ues, network.num_ues // 5)
    requests = [Request(ue, min_rate_bps=rate, max_rate_bps=20 * rate) for ue in few]
    requests.append(Request(~network.group_mask(few)))

    def scheduler(seed):
        return PriorityScheduler(network, seed=seed)

    return {
        "`optimize`, all UEs": lambda seed: network.optimize(seed=seed).alpha,
        "`optimize`, one UE": lambda seed: network.optimize(0, seed=seed).alpha,
        "`enhance`": lambda seed: (
            scheduler(seed).enhance([(ue, 0.05) for ue in few]).rate_bps.sum()
        ),
        "`allocate`": lambda seed: scheduler(seed).allocate(requests).rate_bps.sum(),
        "`minimize_power`": lambda seed: (
            network.minimize_power(PowerModel(84, 196, 56), seed=seed).power_w
        ),
    }


def _spreads(layouts):
    header("Call", *layouts)
    calls = [[_calls(layout(draw)) for draw in range(2)] for layout in layouts.values()]
    for name in calls[0][0]:
        figures = np.array([[list(map(each[name], range(6))) for each in own] for own in calls])
        spreads = (figures.max(axis=2) / figures.min(axis=2) - 1).max(axis=1)
        row(name, *(f"{spread:.1%}" for spread in spreads))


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
    print()
    _spreads({"Hexagons, 10 x 100": partial(scenarios.hexagon, radio="lte:20MHz"), **layouts})
