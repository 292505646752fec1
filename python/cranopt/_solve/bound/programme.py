"""The linear programme that tries to refute one value of alpha.

Loads lie between known lower bounds and their limits. A share is concave in the interference, so
a plane through corners of that box lies below it. A UE may mix its serving sets, and divides the
rise of each part of its interference among them as it likes. No real association does better.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cranopt._model.contents import limits_of, spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import unit_hz
from cranopt._solve.bound.sets import PARTS, Sets
from cranopt._types import Bools, Floats

# Lowering a coefficient only relaxes the programme, and keeps it well scaled.
_LARGEST = 1e3
_NEGLIGIBLE = 1e-3
_MOST_ITERATIONS = 20_000
# Past this, the interior-point method is quicker.
_MOST_SETS_FOR_SIMPLEX = 1000
# An overload well above the solver's own tolerance.
REFUTED = 1e-5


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
        job = pool.submit(linprog, cost, options=options, **programme)
        while not wait([job], timeout=0.1).done:
            pass
        pool.shutdown()
        return job.result()
    finally:
        pool.shutdown(wait=False)


def _planes(
    network: NetworkData, sets: Sets, rate: Floats, low: Floats, span: Floats, expected: Floats
) -> Any:
    """Return each set's share at the lowest loads, and what each part adds at its highest.

    The parts rise one after another, and an earlier one adds more. Any order gives a plane below
    the share; that of their `expected` rises gives the highest near those.
    """
    noise = 1 + (low[sets.listener] * sets.hears).sum(axis=1)
    order = np.argsort(-expected / np.where(span > 0, span, 1), axis=1, kind="stable")[
        sets.listener
    ]
    spans = np.take_along_axis(span[sets.listener] * sets.hears, order, axis=1)
    sinr = sets.signal[:, None] / np.cumsum(np.column_stack([noise, spans]), axis=1)
    spectrum = spectrum_of(network)
    bits = np.maximum(spectrum.bits(sets.carrier, sinr, capped=False), 1e-200)
    capped = np.maximum(spectrum.bits(sets.carrier, sinr[:, 0]), 1e-200)
    rate = rate / network.rate_factor[sets.ues][sets.owner]
    steps = np.maximum(np.diff(rate[:, None] / bits, axis=1), 0)
    rise = np.empty_like(spans)
    # A capped share is flat at first, and so not concave.
    np.put_along_axis(rise, order, steps * (bits[:, :1] <= capped[:, None]), axis=1)
    return rate / capped, rise


class Programme:
    """The relaxation at one alpha, given lower bounds on the loads there and a guess at them."""

    def __init__(
        self,
        network: NetworkData,
        sets: Sets,
        group: Bools,
        limit: Floats,
        *,
        alpha: float,
        least: Floats,
        guess: Floats,
    ) -> None:
        self._limit, self._least = limit, np.minimum(least, limit)
        self._matrix, self._sides = _inequalities(
            network, sets, group, limit, alpha, self._least, guess
        )
        count = len(sets.owner)
        self._choice = _picker(sets.owner, np.arange(count), (len(sets.ues), self._matrix.shape[1]))
        self._method = "highs-ds" if count <= _MOST_SETS_FOR_SIMPLEX else "highs-ipm"

    def _minimise(self, variable: int, most_overload: float) -> Any:
        size = self._matrix.shape[1]
        cost, bounds = np.zeros(size), np.tile([0.0, 1.0], (size, 1))
        cost[variable], bounds[-1] = 1, (-1, most_overload)
        return _solve(
            cost,
            method=self._method,
            A_ub=self._matrix,
            b_ub=self._sides,
            A_eq=self._choice,
            b_eq=np.ones(self._choice.shape[0]),
            bounds=bounds,
        )

    def overload(self) -> tuple[float, Floats | None]:
        """Return the least fraction by which some limit must be passed, and the loads there.

        A value above `REFUTED` refutes the alpha.
        """
        result = self._minimise(-1, np.inf)
        # A programme that the solver gives up on refutes nothing.
        if not result.success:
            return -1.0, None
        places = result.x[-1 - len(self._limit) : -1]
        return float(result.fun), self._least + places * (self._limit - self._least)

    def least_load(self, rrh: int) -> float:
        """Return a load that an RRH has at least, under any links that reach the alpha."""
        result = self._minimise(rrh - 1 - len(self._limit), REFUTED)
        place = max(result.fun - REFUTED, 0) if result.success else 0
        return float(self._least[rrh] + place * (self._limit[rrh] - self._least[rrh]))


def _inequalities(
    network: NetworkData,
    sets: Sets,
    group: Bools,
    limit: Floats,
    alpha: float,
    least: Floats,
    guess: Floats,
) -> tuple[Any, Floats]:
    scale = np.where(group, alpha, 1.0)
    rate = (network.demand_bps * scale / unit_hz(network))[sets.ues][sets.owner]
    steady = spectrum_of(network).full_load
    ranges = np.where(steady, 1, least), limit - least, np.maximum(guess - least, 0)
    low, span, expected = (
        (sets.power @ loads).reshape(-1, PARTS)
        for loads in (ranges[0], *np.where(steady, 0, ranges[1:]))
    )
    planes = _planes(network, sets, rate, low, span, expected)
    base, rise = (np.minimum(each, _LARGEST * limit.max()) for each in planes)

    # The variables: how much of each set is used; how much of a part's rise a set takes; where
    # each load lies in its range; the overload.
    count, rrhs = len(base), network.num_rrhs
    part = sets.listener[:, None] * PARTS + np.arange(PARTS)
    matters = np.zeros(span.size, dtype=bool)
    matters[part[rise > _NEGLIGIBLE * base[:, None]]] = True
    row_of = np.cumsum(matters) - 1
    takes = matters[part] & (rise > 0)
    taker = np.nonzero(takes)[0]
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
        # What a part has risen by goes to the sets that take it, as far as they are used.
        [
            _picker(row_of[part[takes]], taker, (parts, count)),
            -_picker(row_of[part[takes]], shares, (parts, len(taker))),
            risen,
            None,
        ],
    ]
    sides: list[Any] = [
        least / limit,
        [least.sum() / limit.sum()],
        np.zeros(len(taker)),
        np.ones(parts),
    ]

    table = limits_of(network)
    if rows := len(table.capacity):
        has = _picker(table.row, table.rrh, (rows, rrhs)) @ sets.members
        by_share, by_rate = ~table.by_rate, table.by_rate & ~table.group_only
        in_group = rate * group[sets.ues][sets.owner]
        amounts = zip((by_share, by_rate, table.group_only), (base, rate, in_group), strict=True)
        use = sum(
            _diagonal(kind.astype(float)) @ has @ _diagonal(amount) for kind, amount in amounts
        )
        parts_of = [
            sparse.coo_array(b) for b in (use, _diagonal(by_share.astype(float)) @ has @ by_rise)
        ]
        for block in parts_of:
            capacity = (table.capacity / table.unit)[block.row]
            block.data = block.data / np.maximum(capacity, block.data / _LARGEST + 1e-300)
        blocks.append([*parts_of, None, -np.ones((rows, 1))])
        sides.append(np.ones(rows))

    matrix = sparse.bmat([[b if b is None else sparse.coo_array(b) for b in row] for row in blocks])
    return matrix, np.concatenate(sides)
