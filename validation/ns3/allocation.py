"""Offers ns-3 the rates that `PriorityScheduler.allocate` grants."""

from dataclasses import dataclass

import numpy as np

from cranopt import PriorityScheduler, Request
from validation.ns3 import predict, simulator
from validation.ns3.layouts import Floats, Layout
from validation.ns3.simulator import Run

LAYOUT, MHZ = "six-sectors", 10
SAFE_SHARE = 0.9
# A queue must stand at this share. Otherwise the grants were timid, or queues go unnoticed.
EXCESS_SHARE = 1.25


@dataclass(frozen=True, eq=False)
class Trial:
    """The granted rates, and the runs at `SAFE_SHARE` and `EXCESS_SHARE` of them."""

    layout: Layout
    rate_bps: Floats
    safe: Run
    excess: Run


def grant(layout: Layout) -> Floats:
    """Allocate without CoMP, for requests that ask for more than the network has."""
    network = layout.network(predict.preset(MHZ, "data"), np.zeros_like(layout.weight))
    kinds = [(1e6, 2e6), (0.5e6, 4e6), (2e6, 2e6), (0.25e6, 8e6), (0.5e6, None)]
    requests = []
    for ue in range(network.num_ues):
        least, most = kinds[ue % len(kinds)]
        requests.append(Request(ue, min_rate_bps=least, max_rate_bps=most))
    return PriorityScheduler(network, method="fixed").allocate(requests).final.network.demand_bps


def try_out(layout: Layout) -> Trial:
    """Allocate, and simulate the result."""
    rate_bps = grant(layout).round()
    safe, excess = (
        simulator.simulate(layout, MHZ, "data", share * rate_bps)
        for share in (SAFE_SHARE, EXCESS_SHARE)
    )
    return Trial(layout, rate_bps, safe, excess)
