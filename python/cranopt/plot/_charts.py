"""Charts of loads, distributions, priority steps, costs and convergence."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError, empty_group
from cranopt._model.elements import Group
from cranopt._results import (
    Allocation,
    Grant,
    Result,
    Schedule,
    Solution,
    State,
    Step,
    Trace,
    grants_of,
    short_limit,
)
from cranopt._types import Floats
from cranopt.plot import _compare, _style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Small letters that fit across the axes of a report's chart.
_LETTERS_ACROSS = 50
_MOST_BARS = 30
_MOST_NAMED_STEPS = 20
_MOST_POINTS = 2000
# Room above the data, for a legend that hides none of it.
_HEADROOM = 1.14
_BEFORE: dict[str, Any] = {"color": _style.GREY, "linestyle": "--", "linewidth": 1.8}
_AFTER: dict[str, Any] = {"color": _style.BLUE, "linestyle": "-", "linewidth": 1.8}


def _label_apart(axis: Any, places: Floats, names: list[str], ends: Any) -> None:
    """Put names as near their places as they can be without overprinting."""
    letters = np.array([len(name) + 1.5 for name in names])
    upright = letters.sum() > _LETTERS_ACROSS
    letters = np.full(len(names), 2.0) if upright else letters
    widths = letters * (ends[1] - ends[0] + 1) / max(_LETTERS_ACROSS, letters.sum())
    # With the widths taken out, names are apart as long as they are in order.
    packed = np.cumsum(widths) - widths / 2
    free = places - packed
    free = (np.maximum.accumulate(free) + np.minimum.accumulate(free[::-1])[::-1]) / 2
    free = np.clip(free, ends[0] - 0.5, ends[1] + 0.5 - widths.sum())
    axis.set_xticks(free + packed, names, rotation=90 * upright, **_style.LITERAL)


def loads(
    result: Result,
    *,
    before: State | None = None,
    top: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each RRH's load, before and after, against its limit.

    Up to 30 RRHs get bars. More get one curve for each state, sorted from the busiest RRH down.
    Carriers stand side by side, unless `top` is given.

    Args:
        result: A state, solution, schedule or allocation.
        before: The state to compare with. Default: a schedule's initial state, or a solution's
            starting links at their own largest `alpha`.
        top: Draw bars for only this many RRHs, the busiest in either state.
        ax: Where to draw. Default: a new figure.
    """
    series = _compare.series(result, before)
    after = series[-1][1]
    count = len(after.load) if top is None else _checks.integer(top, "top")
    limit = after.load_limit
    if isinstance(result, Schedule) and result.steps:
        limit = np.minimum(limit, result.steps[-1].load_limit)
    ax = _style.axes(ax)
    styles = (_BEFORE, _AFTER)[-len(series) :]
    carriers = _style.carriers(after.network)
    block = np.argmax([members for _, members, _ in carriers], axis=0)
    if top is None and count > _MOST_BARS:
        shown = np.lexsort((-after.load, block))
        x = np.arange(1, count + 1)
        breaks = np.flatnonzero(np.diff(block[shown])) + 1
        for (text, state), style in zip(series, styles, strict=True):
            curve = np.transpose([x, state.load[np.lexsort((-state.load, block))]])
            ax.plot(*np.insert(curve, breaks, np.nan, axis=0).T, label=text or "load", **style)
        ax.set_xlabel("RRHs, busiest first")
    else:
        peak = np.max([state.load for _, state in series], axis=0)
        shown = np.argsort(block if top is None else -peak, kind="stable")[:count]
        x, width = np.arange(len(shown)), 0.8 / len(series)
        for k, ((text, state), style) in enumerate(zip(series, styles, strict=True)):
            centres = x - 0.4 + (k + 0.5) * width
            ax.bar(centres, state.load[shown], width, color=style["color"], label=text or "load")
        names = [_style.label(after.network.rrh_names[i]) for i in shown]
        slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        crowded = len(names) * max(map(len, names)) > 40
        ax.set_xticks(x, names, fontsize="small", **_style.LITERAL, **(slant if crowded else {}))
    if len(carriers) > 1 and top is None:
        above = ax.secondary_xaxis("top")
        middles = np.array([x[members[shown]].mean() for _, members, _ in carriers])
        _label_apart(above, middles, [_style.label(name, 12) for name, *_ in carriers], x[[0, -1]])
        above.set_xlabel("Carrier", fontsize="small")
        above.tick_params(length=0, labelsize="small")
        above.spines[:].set_visible(False)
        for place in x[np.flatnonzero(np.diff(block[shown]))]:
            ax.axvline(place + 0.5, ymax=1 / _HEADROOM, color=_style.GREY, linewidth=0.8)
    edges = np.append(x - 0.5, x[-1] + 0.5)
    ax.stairs(
        limit[shown], edges, baseline=None, color=_style.VERMILION, linestyle=":", lw=1.6
    ).set_label("limit")
    ax.set(ylabel="Load (share of resource blocks)", ylim=(0, _HEADROOM * ax.dataLim.ymax or 1))
    _style.tidy(ax)
    _style.legend(ax, "upper right", 3)
    return ax


def sinr_distribution(
    result: Result,
    *,
    before: State | None = None,
    group: Group = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the cumulative distribution of the UEs' SINR in dB, before and after.

    UEs without any signal are left out.

    Args:
        result: A state, solution, schedule or allocation.
        before: The state to compare with. Default: as for `loads`.
        group: The UEs to count. Default: all.
        ax: Where to draw. Default: a new figure.
    """
    ax = _distribution(result, before, group, lambda state: state.sinr_db, ax)
    ax.set_xlabel("SINR (dB)")
    return ax


def rate_distribution(
    result: Result,
    *,
    kind: Literal["delivered", "peak"] = "delivered",
    before: State | None = None,
    group: Group = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the cumulative distribution of the UEs' rates in Mbit/s, before and after.

    Args:
        result: A state, solution, schedule or allocation.
        kind: The ``"delivered"`` rate, or the ``"peak"`` rate that the whole band would give.
        before: The state to compare with. Default: as for `loads`.
        group: The UEs to count. Default: all.
        ax: Where to draw. Default: a new figure.
    """
    peak = _checks.choice(kind, "kind", ("delivered", "peak")) == "peak"
    ax = _distribution(
        result, before, group, lambda s: (s.peak_rate_bps if peak else s.rate_bps) / 1e6, ax
    )
    ax.set(xlabel=f"{kind.capitalize()} rate (Mbit/s)", xlim=(0, 1.05 * max(ax.dataLim.x1, 0) or 1))
    return ax


def _distribution(
    result: Result,
    before: State | None,
    group: Group,
    quantity: Callable[[State], Floats],
    ax: Axes | None,
) -> Axes:
    series = _compare.series(result, before)
    mask = series[-1][1].network.group_mask(group)
    if group is not None and not mask.any():
        raise empty_group(len(mask))
    ax = _style.axes(ax)
    for (text, state), style in zip(series, (_BEFORE, _AFTER)[-len(series) :], strict=True):
        values = quantity(state)[mask]
        values = np.sort(values[np.isfinite(values)])
        count = len(values)
        ranks = np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)
        # The lowest value comes twice, so that the curve rises from 0.
        x = np.append(values[:1], values[ranks])
        y = np.append(np.zeros(min(count, 1)), (ranks + 1) / max(count, 1))
        ax.plot(x, y, drawstyle="steps-post", label=text, **style)
    ax.set(ylabel="Share of UEs at or below", ylim=(0, 1.02))
    _style.tidy(ax, "both")
    if len(series) > 1:
        _style.legend(ax, "best")
    return ax


def priority_steps(schedule: Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw each priority entry's rate in Mbit/s, before and after its step, first at the top.

    Up to 20 entries are named, each with its new rate and the constraint that bound.

    Args:
        schedule: The result of `PriorityScheduler.enhance`.
        ax: Where to draw. Default: a new figure.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected the result of enhance, not {type(schedule).__name__}")
    steps = schedule.steps
    if not steps:
        raise InputError("the schedule has no steps to draw")
    ax = _style.axes(ax)
    y = np.arange(1, len(steps) + 1)
    base, rate = np.array([(step.rate_before_bps, step.rate_bps) for step in steps]).T / 1e6
    named = len(steps) <= _MOST_NAMED_STEPS
    height = 0.6 if named else 1.0
    joint, room = ("\n", 1.45) if len(steps) <= 8 else (", ", 2.2)
    ax.barh(y, base, height, color=_style.GREY, label="before")
    gained = ax.barh(y, rate - base, height, left=base, color=_style.GREEN, label="gained")
    if named:
        ax.set_yticks(y, [_style.group_label(step.ues) for step in steps], **_style.LITERAL)
        notes = [f"{_text.rate(step.rate_bps)}{joint}{_bound_by(step)}" for step in steps]
        ax.bar_label(gained, notes, padding=4, fontsize="small", **_style.LITERAL)
    else:
        ax.set_ylabel("Step")
    ax.set(
        xlabel="Rate (Mbit/s)",
        xlim=(0, rate.max() * (room if named else 1.05)),
        ylim=(len(steps) + 0.6, 0.5 - (_HEADROOM - 1) * len(steps)),
    )
    _style.tidy(ax, "x")
    _style.legend(ax, "upper right", 2)
    return ax


def grants(allocation: Allocation, *, ax: Axes | None = None) -> Axes:
    """Draw each UE's granted rate in Mbit/s beside what it asked for, first at the top.

    Each request has a colour. Up to 20 UEs are named, each with its rate and what limited it. More
    are sorted by rate within each request.

    Args:
        allocation: The result of `PriorityScheduler.allocate`.
        ax: Where to draw. Default: a new figure.
    """
    if not isinstance(allocation, Allocation):
        raise InputError(f"expected the result of allocate, not {type(allocation).__name__}")
    given = allocation.grants
    if not given:
        raise InputError("the allocation has no grants to draw")
    ax = _style.axes(ax)
    y, admitted = np.arange(1, len(given) + 1), np.array([grant.admitted for grant in given])
    least, rate = np.array([(grant.min_rate_bps, grant.rate_bps) for grant in given]).T / 1e6
    named = len(given) <= _MOST_NAMED_STEPS
    height = 0.6 if named else 1.0
    joint, room = ("\n", 1.7) if len(given) <= 6 else (", ", 2.6)
    labels, colour, _ = _compare.classes(allocation)
    colour = colour[grants_of(allocation).claims.ues]
    if not named:  # Equals have no order, so that of their rates shows the most.
        order = np.lexsort((-rate, [grant.request for grant in given]))
        admitted, least, rate = admitted[order], least[order], rate[order]

    def bars(ends: Floats, **style: Any) -> None:
        """Many are drawn as one shape, since thousands of shapes would take long."""
        if named:
            ax.barh(y[ends > 0], ends[ends > 0], height, linewidth=0, **style)
        else:
            sides = np.column_stack([y - 0.5, y + 0.5]).ravel()
            ax.fill_betweenx(sides, ends.repeat(2), linewidth=0, rasterized=many, **style)

    many = len(given) > _style.MOST_VECTOR_MARKS
    for k, text in enumerate(labels):
        label = None if named and not any(grant.request_name for grant in given) else text
        if (own := rate * (colour == k)).any():
            bars(own, color=_style.CLASSES[k][0], label=label)
    if (least * admitted).any():
        bars(least * admitted, color=_style.INK, alpha=0.45, label="minimum")
    if not admitted.all():
        hatched = {"facecolor": "none", "edgecolor": _style.VERMILION, "hatch": "//////"}
        bars(least * ~admitted, label="refused", **hatched)
    ends = np.maximum(rate, least)
    if named:
        ax.set_yticks(y, [_style.label(grant.ue) for grant in given], **_style.LITERAL)
        for grant, place in zip(given, zip(ends, y, strict=True), strict=True):
            got = _text.rate(grant.rate_bps) if grant.admitted else "refused"
            ax.annotate(
                f"{got}{joint}{_bound_by(grant)}",
                place,
                xytext=(4, 0),
                textcoords="offset points",
                va="center",
                fontsize="small" if len(given) <= 12 else "x-small",
                **_style.LITERAL,
            )
    else:
        ax.set_ylabel("UEs, in order of priority")
    ax.set(
        xlabel="Rate (Mbit/s)",
        xlim=(0, ends.max() * (room if named else 1.05) or 1),
        ylim=(len(given) + 0.6, 0.4),
    )
    _style.tidy(ax, "x")
    _style.legend_above(ax)
    return ax


def _bound_by(step: Step | Grant) -> str:
    return short_limit(step, _style.label)


def costliest_ues(solution: Solution, *, top: int = 10, ax: Axes | None = None) -> Axes:
    """Draw the percentage of `alpha` that 1% more demand would cost, for the costliest UEs.

    Args:
        solution: The result of `Network.optimize` or `Network.max_scaling`.
        top: How many UEs to draw.
        ax: Where to draw. Default: a new figure.
    """
    if not isinstance(solution, Solution):
        raise InputError(
            f"expected the result of optimize or max_scaling, not {type(solution).__name__}"
        )
    why = solution.explanation
    names = why.costliest_ues[: _checks.integer(top, "top")]
    ues = [solution.network.ue_index(name) for name in names]
    ax = _style.axes(ax)
    bars = ax.barh(range(len(ues)), why.demand_elasticity[ues], 0.7, color=_style.BLUE)
    notes = [f"SINR {sinr:.1f} dB" for sinr in solution.sinr_db[ues]]
    ax.bar_label(bars, notes, padding=4, fontsize="small")
    ax.set_yticks(range(len(ues)), map(_style.label, names), **_style.LITERAL)
    ax.set(xlabel="Alpha lost to 1% more demand (%)", ylim=(max(len(ues), 3) - 0.4, -0.6))
    ax.margins(x=0.4)
    ax.locator_params(axis="x", nbins=5)
    _style.tidy(ax, "x")
    return ax


def convergence(
    result: Solution | Trace | Mapping[str, Solution | Trace], *, ax: Axes | None = None
) -> Axes:
    """Draw the size of each step of Theorem 5's iteration, on a logarithmic scale.

    Args:
        result: A solution of ``max_scaling(method="theorem-5")`` or its trace, or a mapping
            from legend labels to several of them.
        ax: Where to draw. Default: a new figure.
    """
    runs = result if isinstance(result, Mapping) else {"": result}
    traces = [run.trace if isinstance(run, Solution) else run for run in runs.values()]
    changes = [trace.change for trace in traces if isinstance(trace, Trace)]
    if not changes or len(changes) < len(runs):
        raise InputError("there is no trace to draw; use max_scaling(method='theorem-5')")
    ax = _style.axes(ax)
    colours = (_style.BLUE, _style.VERMILION, _style.GREEN, _style.PURPLE, _style.ORANGE)
    styles = zip(itertools.cycle(colours), itertools.cycle(("-", "--", "-.", ":")))
    for name, change, (colour, dashes) in zip(runs, changes, styles, strict=False):
        moved = np.flatnonzero(change > 0)
        ax.plot(moved + 1, change[moved], color=colour, linestyle=dashes, label=str(name))
    ax.set(xlabel="Iteration", ylabel="Change in alpha and shares (norm)", yscale="log")
    ax.locator_params(axis="x", integer=True)
    _style.tidy(ax, "both")
    if isinstance(result, Mapping):
        _style.legend(ax, "upper right")
    return ax
