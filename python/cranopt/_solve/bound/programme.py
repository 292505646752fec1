"""The linear programme that tries to refute one value of alpha.

Loads lie between known lower bounds and their limits. Over that range a share is concave in the
interference, so its chord lies below it. A UE may mix its serving sets, and divides the rise of
each part of its interference among them as it likes. No real association does better.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cranopt._model.data import NetworkData, engine_of, on_fronthaul
from cranopt._solve.bound.sets import PARTS, Sets
from cranopt._types import Bools, Floats

# Lowering a coefficient only relaxes the programme, and keeps it well scaled.
_LARGEST = 1e3
_NEGLIGIBLE = 1e-3
_MOST_ITERATIONS = 20_000


def _diagonal(values: Floats) -> Any:
    return sparse.dia_array((values[None, :], [0]), shape=(len(values), len(values)))


def _picker(rows: Any, columns: Any, shape: tuple[int, int], values: Any = 1.0) -> Any:
    return sparse.csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape=shape)


def _capped(matrix: Any) -> Any:
    return sparse.csr_array(matrix).minimum(_LARGEST)


def _solve(cost: Floats, **programme: Any) -> Any:
    """Run HiGHS on a thread, since it does not look for Ctrl-C."""
    pool = ThreadPoolExecutor(1)
    try:
        options = {"maxiter": _MOST_ITERATIONS}
        job = pool.submit(linprog, cost, method="highs-ipm", options=options, **programme)
        while not wait([job], timeout=0.1).done:
            pass
        pool.shutdown()
        return job.result()
    finally:
        pool.shutdown(wait=False)


def _chords(network: NetworkData, sets: Sets, rate: Floats, low: Floats, span: Floats) -> Any:
    """Return each set's share at the lowest loads, and what each part adds at its highest."""
    noise = 1 + (low[sets.owner] * sets.hears).sum(axis=1)
    spans = span[sets.owner] * sets.hears
    total = spans.sum(axis=1)
    law = engine_of(network).law
    sinr = sets.signal / np.array([noise, noise + total])
    at_low, at_high = np.maximum(law.uncapped().bits(sinr), 1e-200)
    capped = np.maximum(law.bits(sinr[0]), 1e-200)
    base = rate / capped
    # A capped share is flat at first, and so not concave.
    rise = np.where(at_low > capped, 0, np.maximum(rate / at_high - base, 0))
    return base, rise[:, None] * (spans / np.where(total > 0, total, 1)[:, None])


def overload(
    network: NetworkData, sets: Sets, group: Bools, limit: Floats, least: Floats, alpha: float
) -> float:
    """Return the least fraction by which some load or fronthaul must pass its limit.

    A positive value refutes `alpha`. `least` are lower bounds on the loads at that alpha.
    """
    scale = np.where(group, alpha, 1.0)
    rate = (network.demand_bps * scale / network.bandwidth_hz)[sets.ues][sets.owner]
    least = np.minimum(least, limit)
    low = (sets.power @ least).reshape(-1, PARTS)
    span = (sets.power @ (limit - least)).reshape(-1, PARTS)
    chords = _chords(network, sets, rate, low, span)
    base, rise = (np.minimum(each, _LARGEST * limit.max()) for each in chords)

    # The variables: how much of each set is used; how much of a part's rise a set takes; where
    # each load lies in its range; the overload.
    count, rrhs = len(base), network.num_rrhs
    part = sets.owner[:, None] * PARTS + np.arange(PARTS)
    matters = np.zeros(span.size, dtype=bool)
    matters[part[rise > _NEGLIGIBLE * base[:, None]]] = True
    row_of = np.cumsum(matters) - 1
    takes = matters[part] & (rise > 0)
    taker, deaf = np.nonzero(takes)[0], np.nonzero(matters[part] & ~takes)[0]
    shares, parts = np.arange(len(taker)), int(matters.sum())

    own = _picker(shares, taker, (len(taker), count))
    by_use, by_rise = _diagonal(base), _picker(taker, shares, (count, len(taker)), rise[takes])
    per_limit = _diagonal(1 / limit) @ sets.members
    # Tail links load RRHs that are not named, so they count only towards the sum of all loads.
    links = sparse.csr_array((sets.members.sum(axis=0) + sets.tail_links)[None, :] / limit.sum())
    loads = sparse.vstack([per_limit, links])
    room = sparse.vstack([_diagonal(1 - least / limit), [(limit - least) / limit.sum()]])
    risen = _diagonal(1 / span.ravel()[matters]) @ sets.power[matters] @ _diagonal(limit - least)
    risen.data[risen.data < _NEGLIGIBLE] = 0
    risen.eliminate_zeros()
    blocks = [
        [_capped(loads @ by_use), _capped(loads @ by_rise), -room, -np.ones((rrhs + 1, 1))],
        [-own, sparse.identity(len(taker)), None, None],
        [
            -_picker(row_of[part[matters[part] & ~takes]], deaf, (parts, count)),
            -_picker(row_of[part[takes]], shares, (parts, len(taker))),
            risen,
            None,
        ],
    ]
    sides: list[Any] = [least / limit, [least.sum() / limit.sum()], np.zeros(len(taker) + parts)]

    limited = np.isfinite(network.fronthaul_bps)
    if limited.any():
        counted = on_fronthaul(network, group)[sets.ues][sets.owner]
        use = (sets.members[limited] @ _diagonal(rate * counted)).tocoo()
        capacity = network.fronthaul_bps[limited][use.row] / network.bandwidth_hz
        use.data = use.data / np.maximum(capacity, use.data / _LARGEST + 1e-300)
        blocks.append([use, None, None, -np.ones((use.shape[0], 1))])
        sides.append(np.ones(use.shape[0]))

    matrix = sparse.bmat([[b if b is None else sparse.coo_array(b) for b in row] for row in blocks])
    size = matrix.shape[1]
    bounds = np.tile([0.0, 1.0], (size, 1))
    bounds[-1] = -1, np.inf
    result = _solve(
        np.eye(1, size, size - 1)[0],
        A_ub=matrix,
        b_ub=np.concatenate(sides),
        A_eq=_picker(sets.owner, np.arange(count), (len(sets.ues), size)),
        b_eq=np.ones(len(sets.ues)),
        bounds=bounds,
    )
    # A programme that the solver gives up on refutes nothing.
    return float(result.fun) if result.success else -1.0
