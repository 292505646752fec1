"""Names on the map, kept apart from one another."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from cranopt._types import Floats
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Above, below, right and left of a mark, in order of preference.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
_ALIGNMENTS = (("center", "bottom"), ("center", "top"), ("left", "center"), ("right", "center"))
_OFFSET_POINTS = 9
# A typical label's width and height, as parts of the map's extent.
_SIZE = np.array([0.09, 0.05])


def draw(ax: Axes, marks: Iterable[tuple[str, Floats, str]]) -> None:
    """Write each (name, (x, y), font weight) on the first side of its mark that is free."""
    # The sectors of one site share a place, and so a label.
    sites = defaultdict(list)
    for name, (x, y), weight in marks:
        if np.isfinite(x):
            sites[x, y, weight].append(name)
    size = _SIZE * (max(ax.dataLim.size) or 1.0)
    taken = np.array([site[:2] for site in sites]).reshape(-1, 2) / size
    for k, ((x, y, weight), names) in enumerate(sites.items()):
        spots = taken[k] + _SIDES
        room = np.abs(spots[:, None] - taken).max(axis=2).min(axis=1)
        side = np.minimum(room, 0.9).argmax()
        taken = np.vstack([taken, spots[side]])
        ax.annotate(
            _style.group_label(names),
            (x, y),
            xytext=_OFFSET_POINTS * _SIDES[side],
            textcoords="offset points",
            ha=_ALIGNMENTS[side][0],
            va=_ALIGNMENTS[side][1],
            fontsize="small",
            color=_style.INK,
            fontweight=weight,
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.75, "linewidth": 0},
            zorder=5,
            **_style.LITERAL,
        )
