"""Proportionally fair rates on fixed links.

The greatest sum of log rates is a convex problem in y, the log rates, and x, the log loads. Each
RRH's load, and each fronthaul, gives a constraint log(sum of exp(...)) <= 0 with a term for each of
its links. A primal-dual interior-point method solves it. The Hessian is diagonal in y, so each step
costs one linear system of twice the number of RRHs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._errors import ConvergenceError
from cranopt._model.association import Association
from cranopt._model.data import engine_of
from cranopt._solve.allocation.ledger import Ledger
from cranopt._solve.clock import Clock
from cranopt._types import Floats, Ints

_MOST_STEPS = 300
_FIRST_BARRIER, _LAST_BARRIER = 0.1, 1e-10
# The largest change of a logarithm in one step, and how near a step may go to a boundary.
_LONGEST_STEP, _TO_BOUNDARY = 2.0, 0.995
# An RRH that is full already gets this much room, so that the problem has an interior.
_ROOM = 1e-9
# Up to these sizes, dense arrays are quicker: for the gains, and for the linear system.
_DENSE_GAINS, _DENSE_SYSTEM = 200_000, 5000


def fair_rates(ledger: Ledger, ues: Ints, most: float, clock: Clock) -> Floats:
    """Return rates in bit/s for `ues`, from what each has to `most`. Each must be able to rise."""
    present = ledger.rates[ues]
    programme = _Programme(ledger, ues, most)
    rates = np.clip(
        np.exp(_maximise(programme, clock)) * ledger.network.bandwidth_hz, present, most
    )
    # The method stops just short of a ceiling, and the exact solver has the last word on what fits.
    at_most = rates > most * (1 - 1e-7)
    for shortfall in (0, *10.0 ** np.arange(-9, 0), 0.5, 0.9, 0.99):
        trial = np.where(at_most & (shortfall < 1e-4), most, rates - shortfall * (rates - present))
        if ledger.fits(ledger.given(ues, trial)):
            return trial
    return present


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int], dense: bool) -> Any:
    if dense:
        return np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape)
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=shape)


@dataclass(frozen=True)
class _Local:
    """The constraints at one point, and what their derivatives are made of."""

    value: Floats  # (constraint,)
    part: Floats  # (term,): of its constraint's sum.
    heard: Any  # (UE, RRH): each RRH's part of the noise and interference.
    slope: Floats  # (UE,): of the log share, by the log of noise and interference.
    curvature: Floats


class _Programme:
    """The problem's data, over the UEs that have a rate and their RRHs. The members come first."""

    def __init__(self, ledger: Ledger, members: Ints, most: float) -> None:
        network, band = ledger.network, ledger.network.bandwidth_hz
        others = np.flatnonzero(ledger.given(members, 0))
        ues = np.concatenate([members, others])
        row = np.full(network.num_ues, -1)
        row[ues] = np.arange(len(ues))
        links = Association(ledger.links).links
        links = links[row[links[:, 1]] >= 0]
        rrhs, link_rrh = np.unique(links[:, 0], return_inverse=True)
        link_ue = row[links[:, 1]]
        self.members, self.ues, self.rrhs = len(members), len(ues), len(rrhs)
        self.dense = self.ues * self.rrhs <= _DENSE_GAINS

        gain = network.gain[rrhs][:, ues].T
        if hasattr(gain, "tocoo"):
            table = gain.tocoo()
            j, i, values = table.row.astype(int), table.col.astype(int), table.data
        else:
            j, i = np.nonzero(gain)
            values = gain[j, i]
        cross = ~np.isin(j * self.rrhs + i, link_ue * self.rrhs + link_rrh)
        self._ue, self._rrh = j[cross], i[cross]
        self._power = (
            values[cross]
            * network.power_per_rb_w[rrhs[self._rrh]]
            / network.noise_per_rb_w[ues[self._ue]]
        )
        self._signal = ledger.point(np.zeros(network.num_ues)).sinr[ues]
        self._law = engine_of(network).law
        self._other_y = np.log(ledger.rates[others] / band)

        # A term for each link on its RRH's load, and another if a member shares its fronthaul.
        capacity = np.maximum(network.fronthaul_bps, ledger.traffic(ledger.rates) * (1 + _ROOM))[
            rrhs
        ]
        shared = np.isin(np.arange(self.rrhs), link_rrh[link_ue < self.members]) & np.isfinite(
            capacity
        )
        hauled = shared[link_rrh] & ledger.counted[ues[link_ue]]
        self.loads = len(link_ue)
        self.constraints = self.rrhs + int(shared.sum())
        self.term_ue = np.concatenate([link_ue, link_ue[hauled]])
        self.term_row = np.concatenate(
            [link_rrh, self.rrhs + (np.cumsum(shared) - 1)[link_rrh[hauled]]]
        )
        self._log_capacity = np.log(capacity[link_rrh[hauled]] / band)

        load = ledger.point(ledger.rates).load[rrhs]
        with np.errstate(divide="ignore"):
            self.lower = np.concatenate(
                [np.log(ledger.rates[members] / band), np.full(self.rrhs, -np.inf)]
            )
        top = np.maximum(ledger.limit[rrhs], load * (1 + _ROOM))
        self.upper = np.concatenate([np.full(self.members, np.log(most / band)), np.log(top)])
        # To begin, the members share each RRH equally, at the SINR of full loads.
        x = np.log(np.maximum(load, 0.7 * top))
        crowd = np.bincount(link_rrh)[link_rrh]
        spare = np.full(self.ues, np.inf)
        np.minimum.at(spare, link_ue, np.maximum(top - load, _ROOM * top)[link_rrh] / crowd)
        y = (np.log(0.5 * spare) - self._log_shares(self._noise(x)[1], 0)[0])[: self.members]
        self.start = np.clip(np.concatenate([y, x]), self.lower, self.upper)

    def matrix(self, values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Any:
        """Return a dense or a sparse matrix, as suits the problem's size."""
        return _matrix(values, rows, columns, shape, self.dense)

    def diagonal(self, values: Floats) -> Any:
        """Return a diagonal matrix."""
        places = np.arange(len(values))
        return self.matrix(values, places, places, (len(values), len(values)))

    def _noise(self, x: Floats) -> tuple[Floats, Any]:
        received = self._power * np.exp(x)[self._rrh]
        return received, 1 + np.bincount(self._ue, received, self.ues)

    def _log_shares(self, noise: Floats, rounding: float) -> tuple[Floats, Floats, Floats]:
        """Return the log share of one bit/s/Hz, and two derivatives by the log noise.

        A cap on the rate is a kink, which is rounded off over `rounding`.
        """
        step = 1e-3
        sinr = self._signal / noise * np.exp(np.array([[step], [0], [-step]]))
        below, value, above = -np.log(self._law.uncapped().bits(sinr))
        slope, curvature = (
            (above - below) / (2 * step),
            np.maximum(above - 2 * value + below, 0) / step**2,
        )
        if np.isinf(cap := self._law.bits(np.inf)):
            return value, slope, curvature
        excess = value + np.log(cap)
        root = np.hypot(excess, rounding + 1e-300)
        free = (1 + excess / root) / 2
        bend = (rounding / root) ** 2 / (2 * root)
        return (excess + root) / 2 - np.log(cap), free * slope, free * curvature + bend * slope**2

    def at(self, z: Floats, rounding: float) -> _Local:
        """Evaluate the constraints."""
        y, x = np.concatenate([z[: self.members], self._other_y]), z[self.members :]
        received, noise = self._noise(x)
        share, slope, curvature = self._log_shares(noise, rounding)
        loading = share[self.term_ue[: self.loads]] - x[self.term_row[: self.loads]]
        terms = np.exp(y[self.term_ue] + np.concatenate([loading, -self._log_capacity]))
        sums = np.bincount(self.term_row, terms, self.constraints)
        heard = self.matrix(received / noise[self._ue], self._ue, self._rrh, (self.ues, self.rrhs))
        return _Local(np.log(sums), terms / sums[self.term_row], heard, slope, curvature)


def _rows(matrix: Any, factors: Any) -> Any:
    scaled = matrix * factors[:, None]
    return scaled.tocsr() if hasattr(scaled, "tocsr") else scaled


def _solve(blocks: list[list[Any]], right: Floats) -> Any:
    if isinstance(blocks[0][0], np.ndarray):
        return np.linalg.solve(np.block(blocks), right)
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    system = sparse.bmat(blocks, format="csc")
    if len(right) <= _DENSE_SYSTEM:
        return np.linalg.solve(system.toarray(), right)
    return spsolve(system, right)


class _Derivatives:
    """The constraints' gradients at one point, and Newton's step from there."""

    def __init__(self, programme: _Programme, local: _Local) -> None:
        p = self._programme = programme
        self._local = local
        parts = p.matrix(local.part, p.term_ue, p.term_row, (p.ues, p.constraints))
        self._share = _rows(local.heard, local.slope)  # The derivative of each log share by x.
        own = p.matrix(
            np.ones(p.rrhs), np.arange(p.rrhs), np.arange(p.rrhs), (p.constraints, p.rrhs)
        )
        is_load = (np.arange(p.constraints) < p.rrhs).astype(float)
        self._by_y = parts[: p.members].T
        self._by_x = _rows(parts.T @ self._share, is_load) - own

    def times(self, step: Floats) -> Any:
        """Return how the constraints change along a step."""
        members = self._programme.members
        return self._by_y @ step[:members] + self._by_x @ step[members:]

    def transposed(self, weights: Floats) -> Floats:
        """Return the gradient of a weighted sum of the constraints."""
        return np.concatenate([self._by_y.T @ weights, self._by_x.T @ weights])

    def step(self, price: Floats, slack: Floats, box: Floats, right: Floats) -> Floats:
        """Solve Newton's equations. `box` is what the bounds add to the Hessian's diagonal."""
        p, local, share = self._programme, self._local, self._share
        members, loads = p.members, slice(p.loads)
        weight = price[p.term_row] * local.part
        on_load = p.matrix(weight[loads], p.term_ue[loads], p.term_row[loads], (p.ues, p.rrhs))
        total = np.bincount(p.term_ue[loads], weight[loads], p.ues)
        yy = np.bincount(p.term_ue, weight, p.ues)[:members] + box[:members]
        yx = (_rows(share, total) - on_load)[:members]
        cross = share.T @ on_load
        bend = total * (local.slope**2 + local.curvature - local.slope)
        direct = price[: p.rrhs] + share.T @ total + box[members:]
        xx = local.heard.T @ _rows(local.heard, bend) - cross - cross.T + p.diagonal(direct)

        # Each constraint adds `stiffness` times the outer product of its gradient. Those stay out
        # of the Hessian, as further unknowns, and y is eliminated.
        stiffness = price / slack - price
        scale = 1 / np.maximum(np.abs(stiffness), 1)
        yx_over, by_y_over = _rows(yx, 1 / yy), _rows(self._by_y.T, 1 / yy)
        coupled = self._by_x - self._by_y @ yx_over
        blocks = [
            [xx - yx.T @ yx_over, coupled.T],
            [
                _rows(coupled, stiffness * scale),
                -_rows(self._by_y @ by_y_over, stiffness * scale) - p.diagonal(scale),
            ],
        ]
        free = right[:members] / yy
        sides = [right[members:] - yx.T @ free, -stiffness * scale * (self._by_y @ free)]
        x, w = np.split(_solve(blocks, np.concatenate(sides)), [p.rrhs])
        return np.concatenate([free - yx_over @ x - by_y_over @ w, x])


def _reach(values: Floats, steps: Floats) -> float:
    """Return the longest step, up to 1, that keeps `values` positive."""
    return 1 / max(float((-steps / values).max()) / _TO_BOUNDARY, 1)


def _maximise(programme: _Programme, clock: Clock) -> Any:
    """Return the members' log rates in bit/s/Hz."""
    z, members, count = programme.start, programme.members, programme.constraints
    # The bounds are constraints too: sign * (z[place] - bound) <= 0.
    above, below = (
        np.flatnonzero(np.isfinite(programme.upper)),
        np.flatnonzero(np.isfinite(programme.lower)),
    )
    place, sign = np.concatenate([above, below]), np.repeat([1.0, -1.0], [len(above), len(below)])
    bound = np.concatenate([programme.upper[above], programme.lower[below]])
    gain = (np.arange(len(z)) < members).astype(float)

    def on_variables(weights: Floats) -> Floats:
        return np.bincount(place, weights, len(z)).astype(float)

    barrier = _FIRST_BARRIER
    slack = np.concatenate([np.full(count, 0.5), np.maximum(sign * (bound - z[place]), 0.1)])
    price = np.concatenate([np.full(count, max(members / count, 1.0)), np.ones(len(place))])
    for _ in range(_MOST_STEPS):
        local = programme.at(z, max(barrier, 1e-7))
        slopes = _Derivatives(programme, local)
        mismatch = np.concatenate([local.value, sign * (z[place] - bound)]) + slack
        pull = gain - slopes.transposed(price[:count]) - on_variables(sign * price[count:])
        size = max(1.0, float(price[:count].max()) * 1e-3)
        error = max(
            np.abs(mismatch).max(),
            np.abs(pull).max() / size / 100,
            np.abs(price * slack - barrier).max(),
        )
        if clock.overdue or (barrier == _LAST_BARRIER and error < 1e-8):
            return z[:members]
        if error < 10 * barrier:
            barrier = max(min(0.2 * barrier, barrier**1.3), _LAST_BARRIER)

        aim = (barrier + price * mismatch) / slack
        right = gain - slopes.transposed(aim[:count]) - on_variables(sign * aim[count:])
        step = slopes.step(
            price[:count], slack[:count], on_variables((price / slack)[count:]), right
        )
        slack_step = -mismatch - np.concatenate([slopes.times(step), sign * step[place]])
        price_step = (barrier - price * (slack + slack_step)) / slack
        length = min(_reach(slack, slack_step), _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        z, slack = z + length * step, slack + length * slack_step
        price = (
            price + min(_reach(price, price_step), 1 if length > 0.1 else 10 * length) * price_step
        )
    raise ConvergenceError(
        "the fair rates of a group did not settle; split it into several requests"
    )
