"""How a figure varies over random drops."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cranopt._results import PairedSpreads, Spread
from cranopt._results.comparison import FIGURES
from cranopt._results.spread import leading_figure
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNITS = {"rate_bps": (1e6, " (Mbit/s)"), "power_w": (1, " (W)"), "energy_kwh": (1, " (kWh)")}


def drops(result: Spread | PairedSpreads, *, ax: Axes | None = None) -> Axes:
    """Draw the main figure of each drop, least first. A pair stands at the place of its first."""
    key, ax = leading_figure(result), _style.axes(ax)
    scale, unit = _UNITS.get(key, (1, ""))
    spreads = [result] if isinstance(result, Spread) else [result.before, result.after]
    values = np.array([each.figures[key] for each in spreads]) / scale
    values, x = values[:, np.argsort(values[0])], np.arange(values.shape[1]) + 1
    if isinstance(result, PairedSpreads):
        ax.vlines(x, values[0], values[1], color=_style.GREY, linewidth=0.8)
        ax.plot(x, values[0], "o", color=_style.GREY, mfc="white", ms=8, label="before")
    ax.plot(x, values[-1], "o", color=_style.BLUE, ms=4, label="after")
    ax.set(xlabel="Drops, in rising order", ylabel=f"{FIGURES[key][0]}{unit}")
    ax.locator_params(axis="x", integer=True)
    _style.tidy(ax)
    if isinstance(result, PairedSpreads):
        _style.legend_above(ax)
    return ax
