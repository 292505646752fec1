"""A tick's plan as quotas: whole percents of each RRH's resource blocks for slices and requests."""

from typing import Any

import numpy as np

from cranopt._model.slices import ShareTable
from cranopt._results import GrantTable, Quota, State
from cranopt._types import Floats

# In standard errors: the room that a request's minimums get for fades.
_ROOM = 3.0
# From this part of its limit on, an RRH that sends more hardly interferes more.
_FULL = 0.95
# A UE may arrive, or stay after a handover that failed.
_LEAST_PERCENT = 1


def quotas_of(
    table: GrantTable, state: State, shares: ShareTable, uncertainty: Floats
) -> tuple[Quota, ...]:
    """Return the quotas by RRH, and then the slices' and the requests' in their order.

    A maximum holds back what could grow, since that would interfere more than was planned.
    """
    claims, network = table.claims, state.network
    owners = [own or name for own, name in zip(claims.slices, claims.names, strict=True)]
    names = list(dict.fromkeys(filter(None, [*shares.names, *owners])))
    place = {name: k for k, name in enumerate(names)}
    shape = len(names), network.num_rrhs
    group, least = np.full(network.num_ues, -1), np.zeros(network.num_ues)
    of_request = np.array([place.get(name or "", -1) for name in owners], dtype=int)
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

    def percent(table: Floats, others: float) -> Any:
        return np.vstack([100 * table, np.full((shape[0] - len(table), shape[1]), others)])

    def within(wanted: Any, total: Any) -> Any:
        return np.diff(np.minimum(np.floor(np.cumsum(wanted, 0)), total), axis=0, prepend=0)

    # A slice's own terms come first. Then earlier requests have their room first, but not out of
    # the minimums of later ones.
    assured = percent(shares.assured, 0)
    low = within(np.floor(assured + 1e-6), whole)
    low += within(np.ceil(assured - 1e-6) - np.floor(assured + 1e-6), whole - low.sum(axis=0))
    cap = np.maximum(np.floor(percent(shares.most, 100) + 1e-6), low)
    dedicated = np.minimum(np.ceil(percent(shares.dedicated, 0) - 1e-6), low)
    for wanted in (100 * minimums, needed):
        low += within(np.maximum(np.minimum(wanted, cap) - low, 0), whole - low.sum(axis=0))

    grows = has_any(claims.most_bps > claims.least_bps)
    high = np.maximum(np.maximum(np.rint(planned), needed), np.maximum(low, _LEAST_PERCENT))
    full = 100 * state.load + (np.maximum(high - planned, 0) * grows).sum(axis=0) >= _FULL * whole
    left = whole - np.floor(np.cumsum(planned, axis=0) - planned)
    high = np.maximum(high, left * (full & has_any(claims.least_bps)))
    high = np.minimum(np.where(grows, np.minimum(high, whole), whole), cap)
    columns = (each.T.astype(int).tolist() for each in (low, high, dedicated))
    return tuple(
        Quota(rrh=rrh, name=name, min_percent=a, max_percent=b, dedicated_percent=c)
        for rrh, *own in zip(network.rrh_names, *columns, strict=True)
        for name, a, b, c in zip(names, *own, strict=True)
    )
