"""A power that no plan can go under.

It leaves out interference, fronthaul and pools.

Each UE has a *lead*, its strongest serving RRH, which must be awake; and gets the signal of the
next strongest RRHs too, at the price of their load. That is a problem of facility location. Any
multipliers of its Lagrangian dual give a valid bound, so the optimiser that looks for good ones
need not be trusted.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import minimize

from cranopt._model.contents import engine_of
from cranopt._model.data import NetworkData
from cranopt._solve.sleep.terms import Terms
from cranopt._types import Floats

_SMOOTHING, _STEPS = (0.1, 0.01, 0.001), 80


def least_power_w(network: NetworkData, terms: Terms, least_sinr: Floats) -> float:
    """Return the bound."""
    draw, limit, size = terms.draw, terms.limit, network.num_rrhs
    ues, rrhs, watts, on_lead, in_all = engine_of(network).leads(
        limit, draw.full_load_w - draw.idle_w, least_sinr, terms.largest
    )
    ues = np.unique(ues, return_inverse=True)[1]
    unit = float(np.mean(draw.full_load_w - draw.sleep_w)) or 1.0
    opening, cost = (draw.idle_w - draw.sleep_w) / unit, watts / unit
    count = int(ues.max(initial=-1)) + 1
    # Multipliers of a UE and of the sum of loads are scaled to move the dual as an RRH's does.
    small, whole = min(size / max(count, 1), 1) ** 0.5, size**-0.5

    def dual(x: Floats, width: float) -> tuple[float, Any]:
        """Return minus the dual, with each min(0, .) rounded off over `width`, and its slope."""
        reward, price, common = small * x[:count], x[count:-1], whole * x[-1]

        def under_zero(values: Floats, over: float) -> tuple[Floats, Floats]:
            used = np.clip(0.5 - values / over, 0, 1) if over else (values < 0).astype(float)
            return used * values - over / 2 * used * (1 - used), used

        net = cost + price[rrhs] * on_lead + common * in_all - reward[ues]
        near = np.flatnonzero(net < width * small**2)
        gained, led = under_zero(net[near], width * small**2)
        balance = opening - (price + common) * limit + np.bincount(rrhs[near], gained, size)
        value, awake = under_zero(balance, width)
        value, awake = np.where(terms.keep_awake, [balance, np.ones(size)], [value, awake])
        led *= awake[rrhs[near]]
        slopes = (
            small * (1 - np.bincount(ues[near], led, count)),
            np.bincount(rrhs[near], led * on_lead[near], size) - awake * limit,
            [whole * (led @ in_all[near] - awake @ limit)],
        )
        return -(reward.sum() + value.sum()), -np.concatenate(slopes)

    cheapest = np.full(count, np.inf)
    np.minimum.at(cheapest, ues, cost)
    x = np.concatenate([cheapest / small, np.zeros(size + 1)])
    best = -dual(x, 0)[0]
    for width in _SMOOTHING:
        limits = {"bounds": [(0, None)] * len(x), "options": {"maxfun": _STEPS, "maxiter": _STEPS}}
        x = np.maximum(minimize(dual, x, (width,), "L-BFGS-B", jac=True, **limits).x, 0)
        best = max(best, -dual(x, 0)[0])
    return float(draw.sleep_w.sum() + unit * best)
