"""Every shape of request under every kind of limit, in units of one `max_scaling`."""

from itertools import product

import numpy as np

from benchmarks.common import header, race, row, timed
from cranopt import Controller, PriorityScheduler, Request
from tests.towns import classes, in_pools, town

SHAPES = {
    "Three classes with weights": classes,
    "The same without weights": lambda network: classes(network, weights=[None] * 3),
    "A weighted request for each UE": lambda network: [
        Request(ue, min_rate_bps=2e6, max_rate_bps=4e6, weight=1 + ue % 3)
        for ue in range(network.num_ues)
    ],
}
LIMITS = {
    "Load": town,
    "Thin fronthaul": lambda *size: town(*size, fronthaul_bps=60e6),
    "Pools of load": lambda *size: in_pools(town(*size), 10, load=5),
    "Pools of traffic": lambda *size: in_pools(town(*size), 10, traffic_bps=400e6),
}


def fading(network, ticks):
    """Yield the network with each gain off by about 1 dB, anew each time."""
    rng = np.random.default_rng(0)
    for _ in range(ticks):
        gain = network.gain.copy()
        gain.data *= 10 ** (0.1 * rng.normal(size=gain.nnz))
        yield network.with_gains(gain)


def errors(tick, requests):
    """Return a rate's largest error against the scheduler's: with a minimum, and without."""
    network, refused = tick.network, tick.network.group_mask(tick.refused)
    kept = [
        Request(ues, min_rate_bps=r.min_rate_bps, max_rate_bps=r.max_rate_bps, weight=r.weight)
        for r in requests
        if len(ues := np.flatnonzero(network.group_mask(r.ue) & ~refused))
    ]
    scheduler = PriorityScheduler(network, method="fixed", association=tick.association)
    exact = scheduler.allocate(kept).rate_bps
    off = np.abs(tick.rate_bps - exact) / np.maximum(exact, 1e-9)
    asks = network.group_mask([grant.ue for grant in tick.grants if grant.min_rate_bps])
    return off[asks].max(), off[~asks].max(initial=0)


def measure(network, requests, ticks=5):
    """Return the two ratios, the part of the UEs that is refused, and a tick's errors."""
    alike = network.with_demand(1e6)
    scheduler = PriorityScheduler(network, method="fixed", threads=1)
    (unit, _), (fixed, allocation) = race(
        lambda: alike.max_scaling(threads=1), lambda: scheduler.allocate(requests), rounds=3
    )
    controller = Controller(threads=1)
    runs = [timed(lambda n=n: controller.allocate(n, requests)) for n in fading(network, ticks + 1)]
    tick = np.median([seconds for seconds, _ in runs[1:]])
    refused = len(allocation.refused) / network.num_ues
    return fixed / unit, tick / unit, refused, errors(runs[-1][1], requests)


def main(sizes=(200, 1000), seeds=(1, 2)):
    print(f"The worst of {len(seeds)} towns of each size.\n")
    header("RRHs", "Requests", "Limits", "Refused", "Fixed links", "A tick", "Its errors")
    worst = np.zeros(2)
    for rrhs, shape, limit in product(sizes, SHAPES, LIMITS):
        networks = [LIMITS[limit](seed, rrhs) for seed in seeds]
        *ratios, refused, off = zip(*(measure(n, SHAPES[shape](n)) for n in networks), strict=True)
        ratios, off = np.max(ratios, axis=1), np.max(off, axis=0)
        worst = np.maximum(worst, ratios)
        error = ", ".join(f"{each:.1%}" for each in off)
        row(rrhs, shape, limit, f"{np.mean(refused):.0%}", *(f"{r:.0f}" for r in ratios), error)
    print(f"\nThe worst ratios: {worst[0]:.0f} with fixed links, and {worst[1]:.0f} for a tick.")
