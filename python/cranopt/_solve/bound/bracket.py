"""The search for the least alpha that the linear programme refutes."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from cranopt._engine import Candidates
from cranopt._errors import InfeasibleError, unsound_bound
from cranopt._model.contents import engine_of
from cranopt._model.data import NetworkData
from cranopt._results import TOLERANCE, Solution
from cranopt._solve.bound.programme import REFUTED, Programme
from cranopt._solve.bound.sets import affordable, serving_sets
from cranopt._types import Bools, Floats

_PRECISION = 3e-3
_MOST_TRIALS = 16
# Past this gap, the loads' lower bounds are raised by a programme each. There is a budget of so
# many serving sets for all those programmes, and an RRH whose bound hardly rose is left alone.
_WIDE_GAP = 1.1
_TIGHTENING_SETS = 24_000
_USEFUL_RISE = 0.005
# Where each pass works, between the known solution and the bound. A higher alpha forces higher
# loads, but what is proven there says nothing below it.
_PASSES = (0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75)


class _Relaxation:
    """Programmes for one problem, and what they have shown about its loads."""

    def __init__(
        self,
        network: NetworkData,
        candidates: Candidates,
        group: Bools,
        limit: Floats,
        reached: Solution | None,
    ) -> None:
        weight = reached.explanation.demand_elasticity if reached else network.demand_bps
        ranked = np.argsort(-weight, kind="stable")
        ues = affordable(network, candidates, ranked[network.demand_bps[ranked] > 0])
        self.sets = serving_sets(network, candidates, ues)
        self._programme = partial(Programme, network, self.sets, group, limit)
        self._home_loads = partial(engine_of(network).least_loads, candidates, group)
        self._limit = limit
        self._guess = reached.load if reached else limit
        # Each alpha, and loads that links have at least if they reach it.
        self._proven: list[tuple[float, Floats]] = []

    def _least(self, alpha: float) -> Floats:
        known = [loads for level, loads in self._proven if level <= alpha]
        least: Floats = np.max([self._home_loads(alpha), *known], axis=0)
        return least

    def excess(self, alpha: float) -> float:
        """Return a value that is positive if `alpha` is refuted."""
        programme = self._programme(alpha=alpha, least=self._least(alpha), guess=self._guess)
        overload, loads = programme.overload()
        self._guess = self._guess if loads is None else loads
        return overload - REFUTED

    def tighten(self, alpha: float, rrhs: list[int]) -> list[int]:
        """Raise the least loads at `alpha`. Return the RRHs where that was of use."""
        before = self._least(alpha)
        least = before.copy()
        for rrh in rrhs:
            least[rrh] = self._programme(alpha=alpha, least=least, guess=self._guess).least_load(
                rrh
            )
        self._proven.append((alpha, least))
        near_full = least > 0.5 * self._limit
        return [
            i for i in rrhs if least[i] - before[i] > _USEFUL_RISE * self._limit[i] or near_full[i]
        ]


def lp_bound(
    network: NetworkData,
    candidates: Candidates,
    group: Bools,
    limit: Floats,
    reached: Solution | None,
    high: float,
) -> float:
    """Lower the valid bound `high`. A solution, if one is known, shows where to look."""
    relaxation = _Relaxation(network, candidates, group, limit, reached)
    if reached is None:
        if relaxation.excess(0.0) > 0:
            raise InfeasibleError(
                "the UEs outside the group do not fit by themselves under any choice of links; "
                "lower their demand, allow more candidates or raise the limits"
            )
        return _bracket(relaxation, 0.0, high, _PRECISION)[1]

    found = reached.alpha
    low, high = _bracket(relaxation, found, high, _PRECISION)
    rrhs = list(range(network.num_rrhs))
    budget, level = _TIGHTENING_SETS // len(relaxation.sets.owner), found
    for part in _PASSES:
        if high < _WIDE_GAP * found or not 0 < len(rrhs) <= budget:
            break
        budget -= len(rrhs)
        level = max(level, found * (high / found) ** part)
        rrhs = relaxation.tighten(level, rrhs)
        low, high = _bracket(relaxation, found, high, 10 * _PRECISION, first=high / 1.04)
    # The bracket starts at the known solution, so it would also close on a programme that
    # refutes everything.
    if low == found < high / (1 + TOLERANCE) and relaxation.excess(found) > 0:
        raise unsound_bound(found)
    return high


def _bracket(
    relaxation: _Relaxation, low: float, high: float, precision: float, first: float | None = None
) -> tuple[float, float]:
    """Close in on the least alpha that is refuted."""
    trials: list[tuple[float, float]] = []
    while high > low * (1 + precision) and len(trials) < _MOST_TRIALS:
        alpha = first if first and not trials else _next_trial(trials, low, high, precision)
        trials.append((alpha, relaxation.excess(alpha)))
        low, high = (low, alpha) if trials[-1][1] > 0 else (alpha, high)
    return low, high


def _next_trial(
    trials: list[tuple[float, float]], low: float, high: float, precision: float
) -> float:
    """Take a secant step, kept far enough from both ends that the bracket closes."""
    guess = min(1.03 * low, math.sqrt(low * high)) if low > 0 else high / 2 ** (1 + len(trials))
    if len(trials) > 1:
        (a, fa), (b, fb) = trials[-2:]
        root = b - fb * (b - a) / (fb - fa) if fb != fa else math.nan
        if low < root < high:
            guess = root
        elif low > 0:
            guess = math.sqrt(low * high)
    margin = 1 + 0.9 * precision
    return max(min(guess, high / margin), low * margin)
