"""What other values of the constants in the two files tuning.hpp do, without a rebuild.

    python -m benchmarks.tuning annealer.tries=6 prices.sweeps=0,search.trials=0

Each argument is one trial. Its results and times are given as parts of those with the defaults.
"""

import contextlib
import re
import sys
import time
from functools import partial
from itertools import product

import numpy as np

from benchmarks.common import city, clustered, header, row
from cranopt import Controller, PowerModel, PriorityScheduler, Radio, _core, scenarios
from tests.towns import classes, town

LTE = "lte:20MHz"


@contextlib.contextmanager
def tuned(changes):
    """Set constants for a while, by names like ``annealer.tries``. No solver may be running."""
    before = _core.tuning()
    try:
        for name, value in changes.items():
            _core.tune(name, value)
        yield
    finally:
        for name in changes.keys() & before.keys():
            _core.tune(name, before[name])


def _sectors(seed, sites=19, **options):
    return scenarios.hex_grid(seed, num_sites=sites, hot_spots=2, **{"radio": LTE} | options)


def _carriers(seed, rrhs):
    radios = {"a": Radio.lte(10e6), "b": Radio.nr(40e6)}
    carrier = np.resize(list(radios), rrhs)
    return scenarios.poisson(seed, num_rrhs=rrhs, carrier=carrier, radio=radios)


def _scale(network, group=None, **options):
    return lambda seed: network.optimize(group, threads=1, seed=seed, **options).alpha


def _step(network, ue, **options):
    """A step for one UE, after an earlier one has filled its neighbourhood."""
    serving = network.strongest_association().matrix
    first = next((j for j in np.flatnonzero(serving[serving[:, ue].argmax()]) if j != ue), ue - 1)
    filled = network.optimize(int(first), load_limit=0.55)
    loaded = network.with_demand(filled.rate_bps)
    return _scale(loaded, ue, association=filled.association, load_limit=0.6, **options)


def _sleep(network):
    power = PowerModel(84, 196, 56)
    return lambda seed: network.minimize_power(power, load_limit=0.8, threads=1, seed=seed).saving


def _allocate(network, weights, **options):
    def score(seed):
        scheduler = PriorityScheduler(network, threads=1, seed=seed, **options)
        return scheduler.allocate(classes(network, weights=weights)).rate_bps.sum()

    return score


def _control(network, weights):
    def score(_):
        controller, requests = Controller(threads=1), classes(network, weights=weights)
        return [controller.allocate(network, requests) for _ in range(4)][-1].rate_bps.sum()

    return score


def cases():
    """Return lists of searches by kind. Each takes a seed, and returns a score."""
    hexagon, grid = (
        partial(scenarios.hexagon, load=0.5),
        partial(scenarios.nineteen_cells, load=0.5),
    )
    towns = list(product([town(0, 60), town(1, 60, fronthaul_bps=60e6)], [(8, 4, 1), [None] * 3]))
    return {
        "allocations": [_allocate(*each) for each in towns],
        "ticks": [_control(*each) for each in towns],
        "clustered": [_scale(clustered(k, rrhs)) for k, rrhs in enumerate((30, 30, 60, 120))],
        "sectors": [_scale(_sectors(0)), _scale(_sectors(1, 7), keep_home=False)],
        "carriers": [_scale(_carriers(k, n), keep_home=False) for k, n in enumerate((6, 20, 120))],
        "handover": [
            _scale(hexagon(k, num_rrhs=5, num_ues=20), range(k + 1), keep_home=False)
            for k in range(8)
        ],
        "few changes": [_scale(hexagon(n), max_changes=n) for n in (2, 6, 20)]
        + [_scale(grid(0), 7, max_changes=5), _scale(city(200, radio=LTE), max_changes=100)],
        "steps": [_step(hexagon(k), 7) for k in range(6)] + [_step(grid(k), 7) for k in range(3)],
        "steps in a city": [_step(city(300, load=0.5), ue) for ue in (7, 999)],
        "sleep": [_sleep(hexagon(0)), _sleep(_sectors(2, 7, load=0.5)), _sleep(grid(0))],
        "city": [_scale(city(300, radio=LTE))],
    }


def measure(searches, seeds=2):
    """Return the scores, and the processor time."""
    start = time.process_time()
    scores = np.array([search(seed) for search in searches for seed in range(seeds)])
    return scores, time.process_time() - start


def main(trials=()):
    kinds = cases()
    usual = {kind: measure(searches) for kind, searches in kinds.items()}
    for trial in trials:
        changes = {name: float(value) for name, value in re.findall(r"([\w.]+)=([^,]+)", trial)}
        print(f"\n{trial}\n")
        header("Kind", "Mean score", "Least", "Time")
        for kind, searches in kinds.items():
            with tuned(changes):
                scores, seconds = measure(searches)
            ratios = scores / usual[kind][0]
            row(
                kind,
                f"{ratios.mean():.4f}",
                f"{ratios.min():.3f}",
                f"{seconds / usual[kind][1]:.2f}",
            )


if __name__ == "__main__":
    main(sys.argv[1:])
