"""A study's results as a picture."""

from __future__ import annotations

import itertools
import os
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.plot import _style
from cranopt.study._results import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = (_style.BLUE, _style.VERMILION, _style.GREEN, _style.PURPLE, _style.ORANGE, _style.SKY)
MARKERS = "osD^v"
TITLES = {
    "gain_percent": "Gain in alpha over no CoMP (%)",
    "delivered_gain_percent": "Gain in delivered demand (%)",
    "comp_ues": "UEs in CoMP",
    "comp_ues_in_group": "UEs of the group in CoMP",
    "total_load": "Total load",
    "top_ten_load": "Mean load of the ten busiest RRHs",
}


def plot(
    results: Results, metric: str = "gain_percent", *, x: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a metric's mean and 95% confidence interval along one axis of the sweep.

    Each combination of the other axes is a line. Needs the ``plot`` extra.

    Args:
        results: What `run` returned.
        metric: One of `Results.metrics`.
        x: The axis of the sweep to lay out horizontally. Default: the first that is numeric.
        ax: Where to draw. Default: a new figure.
    """
    axes, rows = list(results.study.sweep), results.summary(metric)
    numeric = [axis for axis in axes if all(type(row[axis]) in (int, float) for row in rows)]
    x = next(iter(numeric + axes), "metric") if x is None else _checks.choice(x, "x", axes)
    lines = defaultdict(list)
    for row in rows:
        lines[", ".join(f"{axis} {row[axis]}" for axis in axes if axis != x)].append(row)
    ax = _style.axes(ax)
    looks = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    for (label, line), (colour, marker) in zip(lines.items(), looks, strict=False):
        if x in numeric:
            line.sort(key=lambda row: row[x])
        places = [row[x] for row in line] if x in numeric else range(len(line))
        style = "-" if x in numeric else "none"
        curve(ax, places, line, label=label, color=colour, marker=marker, linestyle=style)
    if x not in numeric:
        names = [_style.label(str(row[x])) for row in line]
        ax.set_xticks(range(len(names)), names, **_style.LITERAL)
        ax.margins(x=0.2)
    ax.set_xlabel(x if axes else "", **_style.LITERAL)
    ax.set_ylabel(TITLES.get(metric, metric), **_style.LITERAL)
    _style.tidy(ax)
    if len(lines) > 1:
        _style.legend(ax, "best", 1 + len(lines) // 7)
    return ax


def curve(ax: Axes, x: Sequence[float], rows: Sequence[dict[str, Any]], **look: Any) -> None:
    """Draw summary rows as a line with error bars; a point with no drops leaves a gap."""
    mean, high = (np.array([row[key] for row in rows], dtype=float) for key in ("mean", "ci_high"))
    half = np.nan_to_num(high - mean)
    ax.errorbar(x, mean, half, **{"capsize": 2, "markersize": 4.5, "linewidth": 1.4, **look})


def figure(width_in: float, height_in: float) -> Figure:
    """Return a figure that needs no display and that pyplot does not hold on to."""
    made: Figure = require("matplotlib.figure", "plot").Figure(
        figsize=(width_in, height_in), layout="constrained"
    )
    return made


def save(picture: Figure, path: str | os.PathLike[str]) -> None:
    """Write a figure."""
    try:
        picture.savefig(path, dpi=100, metadata={"Software": None})
    except OSError as error:
        raise InputError(f"cannot write {path}: {error}") from None
