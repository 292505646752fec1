"""Proportionally fair rates on fixed links, by a primal-dual interior-point method."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from cranopt._errors import CranoptWarning
from cranopt._model.derived import unit_hz
from cranopt._solve.allocation.fair_programme import Derivatives, Programme
from cranopt._solve.allocation.ledger import Ledger
from cranopt._solve.clock import Clock
from cranopt._types import Floats, Ints

_MOST_STEPS = 200
_FIRST_BARRIER, _LAST_BARRIER = 0.1, 1e-10
# If rounding stops the method later, the rates from this barrier on are good enough.
_FAIR_BARRIER = 1e-5
# The largest change of a logarithm in one step, and how near a step may go to a boundary.
_LONGEST_STEP, _TO_BOUNDARY = 2.0, 0.995


def fair_rates(ledger: Ledger, ues: Ints, most: float, clock: Clock) -> Floats:
    """Return rates in bit/s for `ues`, from what each has to `most`. Each must be able to rise."""
    present = ledger.rates[ues]
    programme = Programme(ledger, ues, most)
    rates = np.clip(np.exp(_maximise(programme, clock)) * unit_hz(ledger.network), present, most)
    # The method stops just short of a ceiling, and the exact solver has the last word on what fits.
    at_most = rates > most * (1 - 1e-7)
    for shortfall in (0, *10.0 ** np.arange(-9, 0), 0.5, 0.9, 0.99):
        trial = np.where(at_most & (shortfall < 1e-4), most, rates - shortfall * (rates - present))
        if ledger.fits(ledger.given(ues, trial)):
            return trial
    return present


def _reach(values: Floats, steps: Floats) -> float:
    """Return the longest step, up to 1, that keeps `values` positive."""
    return 1 / max(float((-steps / values).max()) / _TO_BOUNDARY, 1)


def _maximise(programme: Programme, clock: Clock) -> Any:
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
    side, settled = np.zeros(programme.ues), None
    for _ in range(_MOST_STEPS):
        local = programme.at(z, barrier, side)
        slopes = Derivatives(programme, local)
        mismatch = np.concatenate([local.value, sign * (z[place] - bound)]) + slack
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
        side = local.lean + local.turn * (local.heard @ (length * step[members:]))
        side = np.clip(side, -1 + barrier, 1 - barrier)

        # Where a limit is all but full, rounding swamps the prices. The step still tells.
        error = max(np.abs(mismatch).max(), 0.1 * np.abs(step[:members]).max())
        if clock.overdue or (barrier == _LAST_BARRIER and error < 1e-8):
            return z[:members]
        if error < 10 * barrier and length > 0.5:
            settled = z if barrier <= _FAIR_BARRIER else None
            barrier = max(min(0.2 * barrier, barrier**1.3), _LAST_BARRIER)
        if not length > 1e-12:
            break
    if settled is not None:
        return settled[:members]
    warnings.warn(
        "the rates of a group did not settle; they fit, but may not be proportionally fair",
        CranoptWarning,
        stacklevel=2,
    )
    return z[:members]
