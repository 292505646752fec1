"""Charts of a controller's run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._results import Allocation, Run, as_result
from cranopt._results.run import history_of
from cranopt._text import listing
from cranopt._types import Floats
from cranopt.plot import _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Figure = Literal["kept", "admitted", "evicted", "rate", "handovers"]

_LABELS = {
    "kept": "Promises kept (%)",
    "admitted": "UEs admitted",
    "evicted": "Evictions so far",
    "rate": "Mean rate of an admitted UE (Mbit/s)",
    "handovers": "Handovers so far",
}
_MOST_STRIPS = 12


def _time_axis(run: Run | Sequence[Allocation], ax: Axes | None) -> tuple[Run, Axes, Floats]:
    """Also return the edges of the rows."""
    own = as_result(run)
    if not isinstance(own, Run):
        raise InputError(f"expected a Run or a list of ticks, not {type(run).__name__}")
    if not own.num_ticks:
        raise InputError("the run has no ticks to draw")
    ax, starts = _style.axes(ax), np.array(history_of(own).time_s)
    # A clock that was set back must not fold the picture.
    steps = np.diff(starts)
    usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    edges = np.cumsum([0, *np.where(steps > 0, steps, usual), usual])
    unit, seconds = (
        ("h", 3600) if edges[-1] > 18_000 else ("min", 60) if edges[-1] > 300 else ("s", 1)
    )
    ax.set(xlabel=f"Time since the first tick ({unit})", xlim=(0, edges[-1] / seconds))
    return own, ax, edges / seconds


def over_time(
    run: Run | Sequence[Allocation], figure: Figure = "admitted", *, ax: Axes | None = None
) -> Axes:
    """Draw one figure of a run, with a line for each of its first five requests.

    Args:
        run: A `Run`, or a list of ticks.
        figure: ``"admitted"``, beside the UEs that asked; ``"rate"``, beside the measured one;
            ``"kept"``, ``"evicted"`` or ``"handovers"``.
        ax: Where to draw. Default: a new figure.
    """
    _checks.choice(figure, "figure", list(_LABELS))
    run, ax, edges = _time_axis(run, ax)
    names, found = history_of(run).series("request")
    beside, text = None, ""
    if figure == "rate":
        values, beside = (found[key] / 1e6 for key in ("mean_rate_bps", "mean_measured_rate_bps"))
        text = "measured"
    elif figure == "admitted":
        values, beside, text = found["admitted"], found["num_ues"], "asked"
    else:
        values = 100 * found["kept"] if figure == "kept" else np.cumsum(found[figure], axis=0)
    promising = found["promises"].any(axis=0) | (figure not in ("kept", "evicted"))
    thin: dict[str, Any] = {"baseline": None, "linewidth": 0.8, "alpha": 0.55}
    for k, (name, (colour, dashes, _)) in enumerate(zip(names, _style.CLASSES, strict=False)):
        if promising[k]:
            style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.8}
            ax.stairs(values[:, k], edges, baseline=None, label=_style.label(name), **style)
            if beside is not None:
                ax.stairs(beside[:, k], edges, color=colour, **thin)
    if beside is not None and not np.isnan(beside).all():
        ax.plot([], [], color=_style.INK, linewidth=0.8, alpha=0.55, label=text)
    top = 100 if figure == "kept" else max(ax.dataLim.ymax, 0) or 1
    ax.set(ylabel=_LABELS[figure], ylim=(-0.02 * top, 1.04 * top))
    ax.locator_params(axis="y", integer=figure != "rate")
    _style.tidy(ax)
    _style.legend_above(ax)
    return ax


def loads_over_time(
    run: Run | Sequence[Allocation], rrhs: Sequence[str] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the load that each tick predicted and the one then measured, in a strip for each RRH.

    Args:
        run: A `Run`, or a list of ticks.
        rrhs: Their names. Default: the 12 busiest.
        ax: Where to draw. Default: a new figure.
    """
    run, ax, edges = _time_axis(run, ax)
    names, found = history_of(run).series("rrh")
    if rrhs is None:
        shown = sorted(
            np.argsort(-history_of(run).totals("rrh")["load"], kind="stable")[:_MOST_STRIPS]
        )
    elif (wanted := [rrhs] if isinstance(rrhs, str) else list(rrhs)) and {*wanted} <= {*names}:
        shown = [names.index(name) for name in wanted]
    else:
        raise InputError(
            f"rrhs must name some of {listing(names)}, not {listing(wanted) or 'none'}"
        )
    floors = _style.strips(ax, [_style.label(names[i], 14) for i in shown], "Load")
    for floor, i in zip(floors, shown, strict=True):
        label = "predicted" if floor == 0 else None
        load, measured = np.nan_to_num(found["load"][:, i]), found["measured_load"][:, i]
        ax.stairs(floor + load, edges, baseline=floor, fill=True, color=_style.SKY, label=label)
        ax.stairs(floor + measured, edges, baseline=None, color=_style.INK, linewidth=1)
    if not np.isnan(found["measured_load"][:, shown]).all():
        ax.plot([], [], color=_style.INK, linewidth=1, label="measured")
    _style.legend_above(ax)
    return ax


def charts(run: Run) -> list[tuple[str, Any]]:
    """Return the captions and the charts that have something to show."""

    def chart(figure: Figure) -> Any:
        return lambda ax: over_time(run, figure, ax=ax)

    captions: dict[Figure, str] = {
        "kept": "The part of each tick's promises that was kept.",
        "admitted": "The UEs of each request that were admitted.",
        "evicted": "The UEs that were evicted.",
        "rate": "The rates that were granted.",
        "handovers": "The handovers that were ordered.",
    }
    empty = {"kept": run.kept is None, "evicted": not run.num_promises}
    rrhs = "each RRH" if len(history_of(run).rrhs.places) <= _MOST_STRIPS else "the busiest RRHs"
    return [
        *((text, chart(figure)) for figure, text in captions.items() if not empty.get(figure)),
        (f"The load of {rrhs}.", lambda ax: loads_over_time(run, ax=ax)),
    ]
