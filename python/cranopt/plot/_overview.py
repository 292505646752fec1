"""The picture that a result's own `plot` draws."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cranopt._extras import require
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PairedSpreads,
    PowerPlan,
    Run,
    Schedule,
    Spread,
    grants_of,
)
from cranopt.plot import _changes, _charts, _day, _drops, _map, _run

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def overview(result: Any, ax: Axes | None) -> Axes:
    """Draw a result. On a figure of its own, a run gets all of its charts."""
    if isinstance(result, Run):
        if ax is not None or not result.num_ticks:
            return _run.over_time(result, ax=ax)
        charts = _run.charts(result)
        rows = (len(charts) + 1) // 2
        figure = require("matplotlib.pyplot", "plot").figure(
            figsize=(9.6, 3.2 * rows), layout="constrained"
        )
        drawn: list[Axes] = [
            chart(figure.add_subplot(rows, 2, k + 1)) for k, (_, chart) in enumerate(charts)
        ]
        return drawn[0]
    if isinstance(result, Allocation) and len(grants_of(result).admitted):
        return _charts.grants(result, ax=ax)
    if isinstance(result, Schedule) and result.steps:
        return _charts.priority_steps(result, ax=ax)
    if isinstance(result, Spread | PairedSpreads):
        return _drops.drops(result, ax=ax)
    if isinstance(result, DayPlan):
        return _day.day_power(result, ax=ax)
    if isinstance(result, Comparison):
        return _changes.changes(result, ax=ax)
    return (_map.network_map if isinstance(result, PowerPlan) else _charts.loads)(result, ax=ax)
