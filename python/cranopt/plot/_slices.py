"""What the slices use of each RRH."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cranopt._errors import InputError
from cranopt._results import Allocation, slice_use, sliced
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 12


def slices(allocation: Allocation, *, ax: Axes | None = None) -> Axes:
    """Draw a strip for each slice: its use of each RRH, busiest first, against its shares."""
    if not isinstance(allocation, Allocation) or not allocation.slices:
        raise InputError("only an allocation that was given slices has any to draw")
    terms, ax = sliced(allocation), _style.axes(ax)
    table, used = terms[0], slice_use(*terms)
    order = np.argsort(-allocation.load, kind="stable")
    edges = np.arange(len(order) + 1) - 0.5
    bases = _style.strips(ax, [_style.label(name) for name in table.names], "Share")
    lines = {
        "maximum": (np.where(table.most < 1, table.most, np.nan), _style.VERMILION, "-"),
        "minimum": (np.where(table.least > 0, table.least, np.nan), _style.INK, "--"),
        "dedicated": (np.where(table.dedicated > 0, table.dedicated, np.nan), _style.INK, ":"),
    }
    for s, base in enumerate(bases):
        fill: dict[str, Any] = {"baseline": base, "fill": True, "color": _style.SKY}
        ax.stairs(base + used[s, order], edges, label="_" * s + "used", **fill)
        for name, (shares, colour, style) in lines.items():
            if np.isfinite(shares).any():
                look: dict[str, Any] = {"color": colour, "linestyle": style, "linewidth": 1.4}
                ax.stairs(
                    base + shares[s, order], edges, baseline=None, label="_" * s + name, **look
                )
    if len(order) <= _MOST_NAMES:
        ax.vlines(edges[1:-1], bases[-1], 1, color="white", linewidth=3, zorder=3)
        for (s, k), share in np.ndenumerate(used[: len(bases), order]):
            ax.text(k, bases[s] + 0.95, f"{share:.0%}", ha="center", va="top", fontsize="small")
        names = [_style.label(table.rrhs[i], 10) for i in order]
        ax.set_xticks(range(len(order)), names, rotation=45 * (len(order) > 4), **_style.LITERAL)
    ax.set(xlim=edges[[0, -1]], xlabel="RRHs, busiest first")
    _style.legend_above(ax)
    return ax
