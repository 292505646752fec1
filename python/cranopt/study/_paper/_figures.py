"""Drawing the reproduction's figures."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

from cranopt.plot import _style, network_map
from cranopt.study import _drop, _plot
from cranopt.study._paper import _printed
from cranopt.study._paper._panels import PAPER, Exhibit, Panel
from cranopt.study._paper._studies import ALGORITHM, SCHEMES, SEARCH
from cranopt.study._study import Study, expand

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOOKS: dict[str, dict[str, Any]] = {
    PAPER: {"color": _style.INK, "marker": "o", "linestyle": "--", "markerfacecolor": "white"},
    ALGORITHM: {"color": _style.BLUE, "marker": "s"},
    SEARCH: {"color": _style.VERMILION, "marker": "D"},
}
_OTHER_PRINTED = {**_LOOKS[PAPER], "color": _style.GREY, "marker": "v", "linestyle": ":"}
# Large hollow marks stay visible where two lines coincide.
_HOLLOW = {"markersize": 9, "markerfacecolor": "none", "linestyle": ":"}
_OTHERS: tuple[dict[str, Any], ...] = (
    {"color": _style.GREEN, "marker": "o", **_HOLLOW},
    {"color": _style.PURPLE, "marker": "^"},
    {"color": _style.SKY, "marker": "s", **_HOLLOW},
    {"color": _style.ORANGE, "marker": "v"},
)
_TICKS = (-100, -10, -1, 0, 1, 3, 10, 30, 100, 300, 1000)


def chart(exhibit: Exhibit) -> Figure:
    """Draw an exhibit's panels, with one legend for all."""
    rows, columns = len(exhibit.panels), len(exhibit.panels[0])
    width, height = {1: (6.6, 4.0), 2: (8.4, 3.1)}.get(columns, (10, 2.6))
    picture = _plot.figure(width, rows * height + 0.5)
    grid = picture.subplots(rows, columns, squeeze=False, sharey="row" if columns > 2 else False)
    for ax, panel in zip(grid.flat, itertools.chain(*exhibit.panels), strict=True):
        others = iter(_OTHERS)
        for name, line in panel.lines.items():
            look = _LOOKS.get(name) or (_OTHER_PRINTED if PAPER in name else next(others))
            size = 4.5 if len(panel.x) < 10 else 2.5
            _plot.curve(ax, panel.x, line, label=name, **{"markersize": size, **look})
        ax.set_xlabel(panel.x_label)
        ax.set_title(panel.title, fontsize="medium")
        if columns <= 2 or ax in grid[:, 0]:
            ax.set_ylabel(panel.y_label, fontsize="small" if columns > 2 else "medium")
        _style.tidy(ax)
    for ax, panel in zip(grid.flat, itertools.chain(*exhibit.panels), strict=True):
        _scale(ax, panel, [other.dataLim.ymax for other in ax.get_shared_y_axes().get_siblings(ax)])
    _legend(picture, grid[0, 0], 3)
    return picture


def _scale(ax: Axes, panel: Panel, tops: list[float]) -> None:
    if panel.scale == "log":
        # Below this a trace has stopped, and only looks flat.
        ax.set(yscale="log", ylim=(1e-11, 3 * max(tops)))
    elif panel.scale == "symlog":
        # Linear under 1, since Algorithm 1 often gains nothing at all.
        ax.set_yscale("symlog", linthresh=1, linscale=0.5)
        ax.set_yticks(_TICKS, map(str, _TICKS))
        means = [row["mean"] or 0 for line in panel.lines.values() for row in line]
        ax.set_ylim(1.3 * min(0, *means), 1.3 * max(tops))


def snapshots(study: Study) -> Figure:
    """Draw the links that each scheme chooses in the first drop of the group-size study."""
    picture = _plot.figure(12, 6.4)
    grid = picture.subplots(len(SCHEMES), len(_printed.PERCENTS), sharex=True, sharey=True)
    for ax, (scheme, size) in zip(
        grid.flat, itertools.product(SCHEMES, _printed.PERCENTS), strict=True
    ):
        point = expand(study)[study.points.index({"scheme": scheme, "group_size": size})]
        solution = _drop.solve(point, _drop.drop_seed(study.seed, 0))
        network_map(solution, labels=False, legend=False, ax=ax)
        printed = _printed.BY_SIZE["comp_ues"][_printed.SIZES.index(size)]
        comp = (solution.association.cluster_size > 1).sum()
        title = f"{scheme}, group of {size}\n{comp} in CoMP (paper's mean: {printed:.0f})"
        ax.set_title(title, fontsize="medium")
        ax.set_aspect("equal", adjustable="box")
        ax.set_axis_off()
    _legend(picture, grid[-1, 0], 6)
    return picture


def _legend(picture: Figure, ax: Axes, columns: int) -> None:
    handles, labels = ax.get_legend_handles_labels()
    picture.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
