"""The convex problem behind proportional fairness, and its derivatives.

The unknowns are y, the members' log rates, and x, the log loads. Each RRH's load, and each
fronthaul, gives a constraint log(sum of exp(...)) <= 0 with a term for each of its links. The
Hessian is diagonal in y, so a Newton step costs one linear system of twice the number of RRHs.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._model.association import Association
from cranopt._model.contents import spectrum_of
from cranopt._model.derived import snr_entries, unit_hz
from cranopt._solve.allocation.ledger import Ledger
from cranopt._types import Floats, Ints

# An RRH that is full already gets this much room, so that the problem has an interior.
_ROOM = 1e-9
# In bit/s/Hz; stands for the cap of a carrier that has none.
_NO_CAP = 1e30
# Up to these sizes, dense arrays are quicker: for the gains, and for the linear system.
_DENSE_GAINS, _DENSE_SYSTEM = 200_000, 5000


def _matrix(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int], dense: bool) -> Any:
    if dense:
        return np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1]).reshape(shape)
    from scipy.sparse import csr_array

    return csr_array((values, (rows, columns)), shape=shape)


@dataclass(frozen=True)
class Local:
    """The constraints at one point, and what their derivatives are made of."""

    value: Floats  # (constraint,)
    part: Floats  # (term,): of its constraint's sum.
    heard: Any  # (UE, RRH): each RRH's part of the noise and interference.
    slope: Floats  # (UE,): of the log share, by the log of noise and interference.
    curvature: Floats
    lean: Floats  # (UE,): from -1 where its rate is capped to 1 where it is not.
    turn: Floats  # Its derivative by the log of noise and interference.


class Programme:
    """The problem's data, over the UEs that have a rate and their RRHs. The members come first."""

    def __init__(self, ledger: Ledger, members: Ints, most: float) -> None:
        network, band = ledger.network, unit_hz(ledger.network)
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

        spectrum = self._spectrum = spectrum_of(network)
        self._carrier = spectrum.of_ues(ledger.links)[ues]
        column = np.full(network.num_rrhs, -1)
        column[rrhs] = np.arange(self.rrhs)
        j, heard, snr = snr_entries(network, network.gain, ues)
        # Interference that does not follow the loads is in the SINR without load already.
        cross = (column[heard] >= 0) & (spectrum.index[heard] == self._carrier[j])
        cross &= ~spectrum.full_load[heard]
        cross &= ~np.isin(j * self.rrhs + column[heard], link_ue * self.rrhs + link_rrh)
        self._ue, self._rrh, self._power = j[cross], column[heard[cross]], snr[cross]
        self._signal = ledger.point(np.zeros(network.num_ues)).sinr[ues]
        caps = spectrum.bits(self._carrier, np.full(self.ues, np.inf))
        self._capped = bool(np.isfinite(caps).any())
        self._floor = -np.log(np.minimum(caps, _NO_CAP))  # Of a log share.
        self._other_y = np.log(ledger.rates[others] / band)

        # A term for each link on its RRH's load, and another if a member shares its fronthaul.
        traffic = ledger.traffic(ledger.rates)
        capacity = np.maximum(network.fronthaul_bps, traffic * (1 + _ROOM))[rrhs]
        shared = np.isin(np.arange(self.rrhs), link_rrh[link_ue < self.members])
        shared &= np.isfinite(capacity)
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
        with np.errstate(divide="ignore"):
            self._excess = self._log_shares(self._noise(np.log(load))[1])[0] - self._floor
        # To begin, the members share each RRH equally, at the SINR of full loads.
        x = np.log(np.maximum(load, 0.7 * top))
        crowd = np.bincount(link_rrh)[link_rrh]
        spare = np.full(self.ues, np.inf)
        np.minimum.at(spare, link_ue, np.maximum(top - load, _ROOM * top)[link_rrh] / crowd)
        y = np.log(0.5 * spare) - np.maximum(self._log_shares(self._noise(x)[1])[0], self._floor)
        self.start = np.clip(np.concatenate([y[: self.members], x]), self.lower, self.upper)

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

    def _log_shares(self, noise: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the log share of one bit/s/Hz, uncapped, and two derivatives by the log noise."""
        step = 1e-3
        sinr = (self._signal / noise)[:, None] * np.exp([step, 0, -step])
        below, value, above = -np.log(self._spectrum.bits(self._carrier, sinr, capped=False)).T
        return (
            value,
            (above - below) / (2 * step),
            np.maximum(above - 2 * value + below, 0) / step**2,
        )

    def at(self, z: Floats, rounding: float, side: Floats) -> Local:
        """Evaluate the constraints. A cap's kink is rounded off over `rounding`.

        Newton's method would hop across so sharp a bend. So `side`, which says from -1 to 1 on
        which side of it each UE lies, is an unknown of its own that lags behind.
        """
        y, x = np.concatenate([z[: self.members], self._other_y]), z[self.members :]
        received, noise = self._noise(x)
        share, slope, curvature = self._log_shares(noise)
        lean, turn = np.ones(self.ues), np.zeros(self.ues)
        if self._capped:
            excess = share - self._floor
            root = np.hypot(excess, rounding)
            # Rounding adds nothing at the present loads, so that those stay feasible.
            bias = np.hypot(self._excess, rounding) - np.abs(self._excess)
            lean, turn = excess / root, (1 - side * excess / root) / root * slope
            share, curvature = (
                self._floor + (excess + root - bias) / 2,
                ((1 + lean) * curvature + turn * slope) / 2,
            )
            slope = (1 + lean) / 2 * slope
        loading = share[self.term_ue[: self.loads]] - x[self.term_row[: self.loads]]
        terms = np.exp(y[self.term_ue] + np.concatenate([loading, -self._log_capacity]))
        sums = np.bincount(self.term_row, terms, self.constraints)
        heard = self.matrix(received / noise[self._ue], self._ue, self._rrh, (self.ues, self.rrhs))
        return Local(np.log(sums), terms / sums[self.term_row], heard, slope, curvature, lean, turn)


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


class Derivatives:
    """The constraints' gradients at one point, and Newton's step from there."""

    def __init__(self, programme: Programme, local: Local) -> None:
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
