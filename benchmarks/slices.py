"""What eight slices cost in time, beside the same requests without them."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.common import duration, header, row, timed
from benchmarks.control import crowded_city
from cranopt import Controller, PriorityScheduler, Slice
from tests import stadium

# In the city, minimum rates fill these maximums at many RRHs.
TIGHT = [
    *(Slice(f"s{s}", dedicated_share=0.04, min_share=0.1) for s in range(2)),
    *(Slice(f"s{s}", min_share=0.08, max_share=0.3) for s in range(2, 5)),
    Slice("s5", dedicated_share=0.05),
    *(Slice(f"s{s}", max_share=0.15) for s in range(6, 8)),
]
EQUAL = [Slice(f"s{s}", dedicated_share=0.02, min_share=0.08, max_share=0.5) for s in range(8)]


def _split(requests, slices):
    """Each request in eight parts. A weight keeps those equals."""
    return [
        replace(each, ue=each.ue[s::8], weight=each.weight or 1, slice=f"s{s}" if slices else None)
        for each in requests
        for s in range(8)
    ]


def _times(networks, requests, method, slices):
    requests = _split(requests, slices)
    scheduler = PriorityScheduler(
        networks[0], method=method, admission_limit=0.7, threads=1, slices=slices
    )
    controller = Controller(threads=1, slices=slices)
    ticks = [timed(partial(controller.allocate, network, requests))[0] for network in networks]
    return timed(partial(scheduler.allocate, requests))[0], np.median(ticks[1:])


def _rows(name, worlds):
    runs = [[_times(*world, slices) for slices in ([], EQUAL, TIGHT)] for world in worlds]
    for call, (plain, *sliced) in zip(("`allocate`", "A tick"), np.median(runs, 0).T, strict=True):
        row(name, call, duration(plain), *(f"{each / plain:.1f}" for each in sliced))


def _jittered(network, rng):
    gain = network.gain.copy()
    gain.data *= 10 ** rng.normal(0, 0.1, gain.nnz)
    return network.with_gains(gain)


def main():
    header("Network", "Call", "Without slices", "Equal tenants", "Tight maximums")
    worlds = (list(stadium.ticks(seed, 10)) for seed in range(3))
    _rows("The stadium", [(own, stadium.requests(own[0].ue_names), "search") for own in worlds])
    (network, requests), rng = crowded_city(), np.random.default_rng(1)
    _rows("1,000 x 20,000", [([_jittered(network, rng) for _ in range(4)], requests, "fixed")])
