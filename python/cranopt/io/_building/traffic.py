"""Demand from the traffic that each cell was measured to carry."""

import numpy as np

from cranopt import _text
from cranopt._errors import warn
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._types import Bools, Floats


def spread(
    network: Network, usual_bps: Floats, traffic_bps: Floats, stated: Bools, notes: list[str]
) -> Floats:
    """Share each RRH's traffic among the UEs that hear it best, after the `stated` demand.

    The traffic has a row for each period, and so has the demand that is returned.
    """
    links = network.strongest_association().links
    rrhs, ues = links[~np.isnan(traffic_bps[0, links[:, 0]])].T
    demand, size = np.tile(usual_bps, (len(traffic_bps), 1)), network.num_rrhs
    own = stated[ues]
    left = np.maximum(traffic_bps - np.bincount(rrhs[own], demand[0, ues[own]], size), 0)
    sharers = np.bincount(rrhs[~own], minlength=size)
    demand[:, ues[~own]] = left[:, rrhs[~own]] / sharers[rrhs[~own]]
    if not own.all():
        notes.append(f"Spread the cells' measured traffic over {_text.count((~own).sum(), 'UE')}.")
    if len(idle := np.flatnonzero((traffic_bps > 0).any(axis=0) & ~np.isin(np.arange(size), rrhs))):
        lost = _text.rate(traffic_bps[:, idle].sum(axis=1).max())
        warn(
            f"No UE hears {_text.named('RRH', pick(network.rrh_names, idle))} best, so {lost} "
            "of measured traffic is missing; add UEs there."
        )
    return demand
