"""Charts of a day's plan."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cranopt._errors import InputError
from cranopt._results import DayPlan
from cranopt._results.power import rota
from cranopt._types import Floats
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TICKS, _MOST_NAMED_RRHS = 6, 24


def _time_axis(day: DayPlan, ax: Axes | None) -> tuple[Axes, Floats]:
    if not isinstance(day, DayPlan):
        raise InputError(f"expected the result of plan_day, not {type(day).__name__}")
    ax, edges = _style.axes(ax), np.cumsum([0, *day.hours])
    step = -(-len(day.periods) // _MOST_TICKS)
    labels = [_style.label(name, 10) for name in day.periods[::step]]
    ax.set_xticks(edges[:-1:step], labels, **_style.LITERAL)
    ax.set(xlim=(0, edges[-1]), xlabel="Period")
    return ax, edges


def day_power(day: DayPlan, *, ax: Axes | None = None) -> Axes:
    """Draw the network's power over a day, beside that with every RRH awake.

    Args:
        day: The result of `Network.plan_day`.
        ax: Where to draw. Default: a new figure.
    """
    ax, edges = _time_axis(day, ax)
    for name, text, colour, dashes in (
        ("all_awake_power_w", "all awake", _style.GREY, "--"),
        ("power_w", "planned", _style.BLUE, "-"),
        ("bound_w", "lower bound", _style.VERMILION, ":"),
    ):
        if None not in (watts := [getattr(plan, name) for plan in day.plans]):
            ax.stairs(watts, edges, baseline=None, color=colour, ls=dashes, lw=1.8, label=text)
    ax.set(ylabel="Power (W)", ylim=(0, 1.05 * ax.dataLim.ymax or 1))
    _style.tidy(ax)
    _style.legend(ax, "lower center", 3)
    return ax


def sleep_chart(day: DayPlan, *, ax: Axes | None = None) -> Axes:
    """Draw each RRH's load in each period, and white where it sleeps. Those that switch lead.

    Args:
        day: The result of `Network.plan_day`.
        ax: Where to draw. Default: a new figure.
    """
    ax, edges = _time_axis(day, ax)
    from matplotlib.colors import LinearSegmentedColormap

    asleep = day.is_asleep
    order = rota(day)
    load = np.ma.masked_where(asleep, [plan.load for plan in day.plans]).T[order]
    mesh = ax.pcolormesh(
        edges,
        np.arange(len(order) + 1) + 0.5,
        load,
        cmap=LinearSegmentedColormap.from_list("load", ["#B5DAF2", _style.BLUE, _style.INK]),
        vmin=0,
        vmax=1,
        rasterized=load.size > _style.MOST_VECTOR_MARKS,
    )
    ax.figure.colorbar(mesh, ax=ax, label="Load; white is asleep")
    if len(order) <= _MOST_NAMED_RRHS:
        names = [_style.label(day.plans[0].network.rrh_names[i]) for i in order]
        ax.set_yticks(np.arange(len(order)) + 1, names, fontsize="x-small", **_style.LITERAL)
    else:
        ax.set_ylabel("RRHs, those that switch first")
    ax.invert_yaxis()
    return ax
