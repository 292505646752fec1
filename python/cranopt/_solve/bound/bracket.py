"""The search for the least alpha that the linear programme refutes."""

from __future__ import annotations

import math

import numpy as np

from cranopt._engine import Candidates
from cranopt._errors import InfeasibleError, unsound_bound
from cranopt._model.data import NetworkData, engine_of
from cranopt._results import Solution
from cranopt._solve.bound.programme import overload
from cranopt._solve.bound.sets import affordable, serving_sets
from cranopt._types import Bools, Floats

# Well above the solver's own tolerance.
_REFUTED = 1e-5
_PRECISION = 3e-3
_MOST_TRIALS = 16


def lp_bound(
    network: NetworkData,
    candidates: Candidates,
    group: Bools,
    limit: Floats,
    reached: Solution | None,
    high: float,
) -> float:
    """Lower the valid bound `high`. A solution, if one is known, shows where to look."""
    weight = reached.explanation.demand_elasticity if reached else network.demand_bps
    ranked = np.argsort(-weight, kind="stable")
    ues = affordable(candidates, ranked[network.demand_bps[ranked] > 0])
    sets = serving_sets(network, candidates, ues)

    def excess(alpha: float) -> float:
        least = engine_of(network).least_loads(candidates, group, alpha)
        return overload(network, sets, group, limit, least, alpha) - _REFUTED

    if reached is None and excess(0.0) > 0:
        raise InfeasibleError(
            "the UEs outside the group do not fit by themselves under any choice of links; lower "
            "their demand, allow more candidates or raise the limits"
        )
    low = reached.alpha if reached else 0.0
    trials: list[tuple[float, float]] = []
    for _ in range(_MOST_TRIALS):
        if high <= low * (1 + _PRECISION):
            break
        alpha = _next_trial(trials, low, high)
        trials.append((alpha, excess(alpha)))
        low, high = (low, alpha) if trials[-1][1] > 0 else (alpha, high)
    # The bracket starts at the known solution, so it would also close on a programme that
    # refutes everything.
    if reached and trials and low == reached.alpha and excess(low) > 0:
        raise unsound_bound(low)
    return high


def _next_trial(trials: list[tuple[float, float]], low: float, high: float) -> float:
    """Take a secant step, kept far enough from both ends that the bracket closes."""
    guess = min(1.03 * low, math.sqrt(low * high)) if low > 0 else high / 2 ** (1 + len(trials))
    if len(trials) > 1:
        (a, fa), (b, fb) = trials[-2:]
        root = b - fb * (b - a) / (fb - fa) if fb != fa else math.nan
        if low < root < high:
            guess = root
        elif low > 0:
            guess = math.sqrt(low * high)
    margin = 1 + 0.9 * _PRECISION
    return max(min(guess, high / margin), low * margin)
