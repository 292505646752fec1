"""The chart of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cranopt._errors import InputError
from cranopt._results import Comparison
from cranopt._results.comparison import sinr_rise_db
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def changes(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """Draw the change of each UE's rate in Mbit/s against that of its SINR in dB.

    If the rates scaled alike, it draws the change of SINR against the SINR before.

    Args:
        comparison: The result of `compare`. UEs that only one result has are left out.
        ax: Where to draw. Default: a new figure.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"expected the result of compare, not {type(comparison).__name__}")
    ax, ues = _style.axes(ax), comparison.ues
    verdicts = np.array([each.verdict for each in ues])
    x = np.array(list(map(sinr_rise_db, ues)))
    y = np.array([(each.rate_after_bps or 0) - (each.rate_before_bps or 0) for each in ues]) / 1e6
    if comparison.scaled_alike:
        x, y = np.array([each.sinr_before_db for each in ues], dtype=float), x
        ax.set(xlabel="SINR before (dB)", ylabel="Change of SINR (dB)")
    else:
        ax.axvline(0, color=_style.GREY, linewidth=0.8)
        ax.set(xlabel="Change of SINR (dB)", ylabel="Change of rate (Mbit/s)")
    for verdict, colour, marker in (
        ("gained", _style.GREEN, "^"),
        ("lost", _style.VERMILION, "v"),
        ("same", _style.GREY, "o"),
    ):
        if (own := verdicts == verdict).any():
            many = len(ues) > _style.MOST_VECTOR_MARKS
            size = 2 if many else 20
            ax.scatter(x[own], y[own], size, colour, marker=marker, label=verdict, rasterized=many)
    ax.axhline(0, color=_style.GREY, linewidth=0.8)
    _style.tidy(ax, "both")
    ax.margins(y=0.15)
    _style.legend(ax, "upper right", 3)
    return ax
