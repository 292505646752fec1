"""What keeping only each UE's strongest gains costs in alpha."""

from functools import partial

import numpy as np

from benchmarks.common import header, row
from cranopt import scenarios

KEPT = (8, 16, 32, 64)


def _losses(seed):
    draw = partial(scenarios.poisson, seed, num_rrhs=200, demand_bps=1e6)
    full = draw()
    plain, best = full.max_scaling().alpha, full.optimize().alpha
    for count in KEPT:
        found = draw(strongest=count).optimize()
        real = full.max_scaling(association=found.association).alpha
        assert real >= found.alpha
        yield found.start_alpha / plain, found.alpha / best, real / best


def main():
    header("Gains kept", "No CoMP", "Search", "Its links in the full network")
    means = np.mean([list(_losses(seed)) for seed in range(3)], axis=0)
    for count, ratios in zip(KEPT, means, strict=True):
        row(count, *(f"{ratio - 1:+.1%}" for ratio in ratios))
