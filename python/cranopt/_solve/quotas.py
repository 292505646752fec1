"""A tick's plan as quotas: whole percents of each RRH's resource blocks for each named request."""

from typing import Any

import numpy as np

from cranopt._results import GrantTable, Quota, State
from cranopt._types import Floats

# In standard errors: the room that a request's minimums get for fades.
_ROOM = 3.0
# From this part of its limit on, an RRH that sends more hardly interferes more.
_FULL = 0.95
# A UE may arrive, or stay after a handover that failed.
_LEAST_PERCENT = 1


def quotas_of(table: GrantTable, state: State, uncertainty: Floats) -> tuple[Quota, ...]:
    """Return the quotas by RRH, and then in order of priority.

    A maximum holds back what could grow, since that would interfere more than was planned.
    """
    claims, network = table.claims, state.network
    names = list(dict.fromkeys(filter(None, claims.names)))
    place = {name: k for k, name in enumerate(names)}
    shape = len(names), network.num_rrhs
    group, least = np.full(network.num_ues, -1), np.zeros(network.num_ues)
    of_request = np.array([place.get(name or "", -1) for name in claims.names], dtype=int)
    group[claims.ues] = of_request[claims.request]
    served = table.rate_bps > 0
    least[claims.ues[served]] = claims.least_bps[served] / table.rate_bps[served]
    least *= state.share
    rrhs, ues = state.association.links[group[state.association.links[:, 1]] >= 0].T

    def summed(values: Floats) -> Any:
        keys = group[ues] * shape[1] + rrhs
        return np.bincount(keys, values[ues], shape[0] * shape[1]).reshape(shape)

    def has_any(values: Any) -> Any:
        return np.bincount(group[claims.ues] + 1, values, shape[0] + 1)[1:, None] > 0

    planned, whole = 100 * summed(state.share), np.floor(100 * state.load_limit + 1e-6)
    room = _ROOM * np.sqrt(summed((least * uncertainty) ** 2))
    minimums = summed(least)
    needed = np.ceil(100 * (minimums + room))
    # Earlier requests have their room first, but not out of the minimums of later ones.
    sure = np.diff(np.minimum(np.floor(np.cumsum(100 * minimums, 0)), whole), axis=0, prepend=0)
    spare = np.minimum(np.cumsum(np.maximum(needed - sure, 0), axis=0), whole - sure.sum(axis=0))
    low = sure + np.diff(spare, axis=0, prepend=0)

    grows = has_any(claims.most_bps > claims.least_bps)
    high = np.maximum(np.maximum(np.rint(planned), needed), np.maximum(low, _LEAST_PERCENT))
    full = 100 * state.load + (np.maximum(high - planned, 0) * grows).sum(axis=0) >= _FULL * whole
    left = whole - np.floor(np.cumsum(planned, axis=0) - planned)
    high = np.maximum(high, left * (full & has_any(claims.least_bps)))
    high = np.where(grows, np.minimum(high, whole), whole)
    columns = low.T.astype(int).tolist(), high.T.astype(int).tolist()
    return tuple(
        Quota(rrh=rrh, name=name, min_percent=a, max_percent=b)
        for rrh, *own in zip(network.rrh_names, *columns, strict=True)
        for name, a, b in zip(names, *own, strict=True)
    )
