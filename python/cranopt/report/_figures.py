"""The report's plots, as images that sit inside the page."""

import base64
import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from cranopt import plot
from cranopt._extras import require
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PairedSpreads,
    Run,
    Schedule,
    Solution,
    Spread,
    State,
    quietest,
)
from cranopt.plot import _compare, _drops, _run
from cranopt.report._words import Shown

# The salt makes the same result give the same bytes.
_SVG = {"svg.hashsalt": "cranopt", "svg.fonttype": "none"}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


@dataclass(frozen=True)
class Figure:
    """An image as a data URI, and what it shows."""

    caption: str
    source: str
    narrow: str | None  # A wide figure, drawn again for a phone.


def figures(result: Shown) -> list[Figure]:
    """Draw the plots that suit a result. The wide one is the map."""
    if isinstance(result, Run):
        return [_draw(caption, chart) for caption, chart in _run.charts(result)]
    if isinstance(result, Spread | PairedSpreads):
        return [_draw("The main figure in each drop.", partial(_drops.drops, result), wide=True)]
    if isinstance(result, Comparison):
        what = "SINR" if result.scaled_alike else "rate and SINR"
        return [
            _draw("The network afterwards.", partial(plot.network_map, result), wide=True),
            _draw(f"Each UE's change of {what}.", partial(plot.changes, result)),
        ]
    if isinstance(result, DayPlan):
        t = quietest(result)
        caption = f"The network in its quietest period, {result.periods[t]}."
        return [
            _draw("Power over the day.", partial(plot.day_power, result)),
            _draw("Who sleeps when.", partial(plot.sleep_chart, result)),
            _draw(caption, partial(plot.network_map, result.plans[t]), wide=True),
        ]
    before = _compare.initial(result)
    drawn = [_draw("The network and its links.", partial(plot.network_map, result), wide=True)]
    if isinstance(result, Schedule) and result.steps:
        caption = "Each priority's rate, and what limited it."
        drawn.append(_draw(caption, partial(plot.priority_steps, result)))
    if isinstance(result, Allocation) and result.grants:
        drawn.append(_draw("What each UE was granted.", partial(plot.grants, result)))
    if isinstance(result, Allocation) and result.slices:
        drawn.append(_draw("Each slice's use against its shares.", partial(plot.slices, result)))
    if isinstance(result, Solution):
        drawn.append(_draw("The UEs that cost the most.", partial(plot.costliest_ues, result)))
    for caption, chart in (
        ("The load of the RRHs.", plot.loads),
        ("The UEs' SINR.", plot.sinr_distribution),
    ):
        drawn.append(_draw(caption, partial(chart, result, before=before)))
    # With one or two rates among all UEs, their distribution says nothing new.
    if isinstance(result, State) and len(set(result.rate_bps)) > 2:
        chart = partial(plot.rate_distribution, result, before=before)
        drawn.append(_draw("The rate delivered to the UEs.", chart))
    if isinstance(result, Solution) and result.trace is not None:
        drawn.append(_draw("Theorem 5's iteration.", partial(plot.convergence, result)))
    return drawn


def _draw(caption: str, chart: Callable[..., Any], *, wide: bool = False) -> Figure:
    if wide:
        return Figure(caption, _image(chart, (7.2, 6.0)), _image(chart, (4.2, 4.8)))
    return Figure(caption, _image(chart, (4.8, 3.5)), None)


def _image(chart: Callable[..., Any], inches: tuple[float, float]) -> str:
    # Without pyplot no window opens, and the caller's figures and backend are left alone.
    canvas = require("matplotlib.figure", "report").Figure
    image = io.BytesIO()
    with (
        require("matplotlib.style", "report").context(["default", _SVG]),
        warnings.catch_warnings(),
    ):
        # The browser draws the text, with fonts for scripts that Matplotlib's lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = canvas(figsize=inches, layout="constrained")
        chart(ax=figure.subplots())
        figure.savefig(image, format="svg", dpi=150, metadata=_NO_METADATA)
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
