"""Filling in the page."""

import os
from collections.abc import Iterable, Mapping
from importlib import resources

from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._engine import __version__
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._results import (
    Allocation,
    DayPlan,
    PowerPlan,
    Result,
    Schedule,
    Solution,
    pictured,
)
from cranopt._text import printable
from cranopt.io._formats.files import atomic
from cranopt.plot import _compare
from cranopt.report import _sleep, _tables, _words
from cranopt.report._figures import figures

_MOST_ROWS = 1000


def to_html(
    result: Result | DayPlan,
    *,
    title: str = "cranopt report",
    settings: Mapping[str, object] | None = None,
    notes: Iterable[str] = (),
    measured_load: ArrayLike | None = None,
) -> str:
    """Return a page with the answer, what limits it, plots, tables and settings.

    The page has no scripts and loads nothing. Tables stop at 1,000 rows.

    Args:
        result: The result of `loads`, `max_scaling`, `optimize`, `enhance`, `allocate`,
            `minimize_power` or `plan_day`.
        title: The line above the answer.
        settings: Labels and values to list beside the network's own, such as the seed.
        notes: Sentences to end with, such as those from reading the input.
        measured_load: Each RRH's measured load, to show beside the predicted one; NaN for none.
    """
    state = _compare.final(pictured(result))
    jinja = require("jinja2", "report").Environment(
        autoescape=True, trim_blocks=True, finalize=lambda value: printable(str(value))
    )
    measured = None
    if measured_load is not None:
        measured = _checks.array(measured_load, "measured_load").astype(float)
        if measured.shape != state.load.shape:
            raise InputError(
                f"measured_load must have one value for each of {len(state.load)} RRHs"
            )
    network = state.network
    if isinstance(result, DayPlan):
        tables = [_sleep.periods(result), _sleep.rota(result, _MOST_ROWS)]
    else:
        tables = [_tables.rrhs(result, _MOST_ROWS, measured), _tables.ues(result, _MOST_ROWS)]
    if isinstance(result, DayPlan):
        network = max(result.plans, key=lambda plan: plan.power_w).all_awake.network
    elif isinstance(result, PowerPlan):
        network = result.all_awake.network
    elif isinstance(result, Schedule):
        tables.insert(0, _tables.steps(result, _MOST_ROWS))
        network = result.initial.network
    elif isinstance(result, Allocation):
        tables.insert(0, _tables.grants(result, _MOST_ROWS))
    described: dict[str, object] = {**_tables.settings(network)}
    if isinstance(result, Solution | Schedule | Allocation):
        described["Method"] = result.method
        if (added := result.links_added) + (dropped := result.links_dropped):
            tables.append(_tables.links(added, dropped, _MOST_ROWS))
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page: str = jinja.from_string(template).render(
        title=title,
        answer=_words.answer(result),
        facts=_words.facts(result),
        radio=_words.radio_lines(_words.radios(network)),
        cautions=_words.cautions(result),
        limits=_words.limits(result),
        figures=figures(result),
        tables=tables,
        settings={**described, **(settings or {})},
        notes=[notes] if isinstance(notes, str) else list(notes),
        version=__version__,
    )
    return page


def write_html(
    result: Result | DayPlan,
    path: str | os.PathLike[str],
    *,
    title: str = "cranopt report",
    settings: Mapping[str, object] | None = None,
    notes: Iterable[str] = (),
    measured_load: ArrayLike | None = None,
) -> None:
    """Write the page of `to_html` to `path`. The file appears whole or not at all."""
    page = to_html(result, title=title, settings=settings, notes=notes, measured_load=measured_load)
    with atomic(path) as stream:
        stream.write(page.encode())
