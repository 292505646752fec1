"""A power that no plan can go under.

It leaves out interference and fronthaul. Each UE has a *lead*, its strongest serving RRH, which
must be awake; and gets the signal of the next strongest RRHs too, at the price of their load. That
is a problem of facility location. Any multipliers of its Lagrangian dual give a valid bound, so the
optimiser that looks for good ones need not be trusted.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.optimize import minimize

from cranopt._model.contents import spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import snr_entries, unit_hz
from cranopt._solve.sleep.terms import Terms
from cranopt._types import Floats, Ints

# Sets of this many links stand for all larger ones too.
_LARGEST_LISTED = 5
_SMOOTHING, _STEPS = (0.1, 0.01, 0.001), 80


def _leads(
    network: NetworkData, terms: Terms, least_sinr: Floats
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Return each pair's UE and lead; and its least power, load on the lead, and load in all."""
    gain = network.gain if network.signal_gain is None else network.signal_gain
    ues, rrhs, snr = snr_entries(network, gain, np.arange(network.num_ues))
    spectrum, exponent = spectrum_of(network), 1 if network.combining == "noncoherent" else 2
    order = np.lexsort((-snr, spectrum.index[rrhs], ues))
    order = order[(snr[order] > 0) & (network.best_snr[ues[order]] > 0)]
    ues, rrhs, amplitude = ues[order], rrhs[order], snr[order] ** (1 / exponent)
    listener = ues * len(spectrum.names) + spectrum.index[rrhs]

    slope = terms.draw.full_load_w - terms.draw.idle_w
    rate = network.demand_bps[ues] / unit_hz(network)
    total, (watts, in_all) = np.zeros(len(ues)), np.full((2, len(ues)), np.inf)
    for k in range(min(terms.largest, _LARGEST_LISTED)):
        links = terms.largest - k if k + 1 == _LARGEST_LISTED else 1
        ahead = slice(0, max(len(ues) - k, 0))
        total[ahead] += links * amplitude[k:] * (listener[ahead] == listener[k:])
        share = rate / np.maximum(spectrum.bits(spectrum.index[rrhs], total**exponent), 1e-200)
        watts = np.minimum(watts, share * (slope[rrhs] + k * slope.min()))
        in_all = np.minimum(in_all, share * (k + 1))
    possible = share <= terms.limit[rrhs] * (1 + 1e-6)
    if len(least_sinr):
        possible &= total**exponent >= least_sinr[ues] * (1 - 1e-6)
    numbered = np.unique(ues[possible], return_inverse=True)[1]
    return numbered, *(each[possible] for each in (rrhs, watts, share, in_all))  # type: ignore[return-value]


def least_power_w(network: NetworkData, terms: Terms, least_sinr: Floats) -> float:
    """Return the bound."""
    draw, limit, size = terms.draw, terms.limit, network.num_rrhs
    ues, rrhs, watts, on_lead, in_all = _leads(network, terms, least_sinr)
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
