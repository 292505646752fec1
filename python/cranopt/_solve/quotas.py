"""A tick's plan as quotas: whole percents of each RRH's resource blocks for each named request."""

import numpy as np

from cranopt._results import GrantTable, Quota, State
from cranopt._types import Floats

# In standard errors: the room that a request's minimums get for fades.
ROOM = 2.0
FLOOR = 2


def quotas_of(
    table: GrantTable, state: State, uncertainty: Floats, limit: Floats
) -> tuple[Quota, ...]:
    """Return the quotas by RRH, and then in order of priority.

    A maximum is there to hold back what can grow, since that would interfere more than was planned.
    """
    claims, network = table.claims, state.network
    names = list(dict.fromkeys(filter(None, claims.names)))
    place = {name: k for k, name in enumerate(names)}
    group, least, grows = np.full(network.num_ues, -1), *np.zeros((2, network.num_ues))
    group[claims.ues] = np.array([place.get(name or "", -1) for name in claims.names], int)[
        claims.request
    ]
    least[claims.ues] = np.divide(
        claims.least_bps, table.rate_bps, out=np.zeros(len(claims.ues)), where=table.rate_bps > 0
    )
    least *= state.share
    grows[claims.ues] = claims.most_bps > claims.least_bps
    rrhs, ues = state.association.links[group[state.association.links[:, 1]] >= 0].T
    shape = len(names), network.num_rrhs

    def percent(values: Floats) -> Floats:
        sums = np.bincount(group[ues] * shape[1] + rrhs, values[ues], shape[0] * shape[1])
        return 100 * sums.reshape(shape)

    room = ROOM * 10 * np.sqrt(percent((least * uncertainty) ** 2))
    needed, whole = np.ceil(percent(least) + room - 1e-6), np.floor(100 * limit + 1e-6)
    # Earlier requests have their room first.
    low = np.diff(np.minimum(np.cumsum(needed, axis=0), whole), axis=0, prepend=0)
    # A UE may arrive, or stay after a handover that failed.
    high = np.maximum(np.maximum(np.rint(percent(state.share)), needed), FLOOR)
    elastic = np.bincount(group + 1, grows, shape[0] + 1)[1:, None] > 0
    high = np.minimum(np.where(elastic, high, 100), whole)
    return tuple(
        Quota(rrh=rrh, name=name, min_percent=a, max_percent=b)
        for rrh, *own in zip(
            network.rrh_names, low.T.astype(int).tolist(), high.T.astype(int).tolist(), strict=True
        )
        for name, a, b in zip(names, *own, strict=True)
    )
