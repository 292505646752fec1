"""Demand from the traffic that each cell was measured to carry."""

import warnings
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import CranoptWarning
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._types import Bools, Floats


def spread(arguments: dict[str, Any], traffic_bps: Floats, stated: Bools, notes: list[str]) -> None:
    """Share each RRH's traffic among the UEs that hear it best, after the `stated` demand."""
    links = Network.from_arrays(**{**arguments, "demand_bps": 0}).strongest_association().links
    rrhs, ues = links[~np.isnan(traffic_bps[links[:, 0]])].T
    demand, size = np.array(arguments["demand_bps"]), len(traffic_bps)
    own = stated[ues]
    left = np.maximum(traffic_bps - np.bincount(rrhs[own], demand[ues[own]], size), 0)
    sharers = np.bincount(rrhs[~own], minlength=size)
    demand[ues[~own]] = left[rrhs[~own]] / sharers[rrhs[~own]]
    arguments["demand_bps"] = demand
    if not own.all():
        notes.append(f"Spread the cells' measured traffic over {np.count_nonzero(~own):,} UEs.")
    if len(idle := np.flatnonzero((traffic_bps > 0) & ~np.isin(np.arange(size), rrhs))):
        warnings.warn(
            f"No UE hears RRH {_text.listing(pick(arguments['rrh_names'], idle))} best, so "
            f"{_text.rate(traffic_bps[idle].sum())} of measured traffic is missing; add UEs there.",
            CranoptWarning,
            stacklevel=2,
        )
