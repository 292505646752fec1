"""Filling in the page."""

import base64
import hashlib
import html
import os
import re
from collections.abc import Iterable, Mapping
from importlib import resources

from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._engine import __version__
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._results import (
    Allocation,
    Comparison,
    DayPlan,
    PairedSpreads,
    PowerPlan,
    Run,
    Schedule,
    Solution,
    Spread,
    as_result,
    busiest,
)
from cranopt._text import printable
from cranopt._types import Floats
from cranopt.io._formats.files import atomic
from cranopt.plot import _compare
from cranopt.report import _changes, _run, _sleep, _spread, _tables, _words
from cranopt.report._figures import figures
from cranopt.report._map_data import map_data
from cranopt.report._table import Table
from cranopt.report._words import Shown

_MOST_ROWS = 1000
_QUANTITY = re.compile(r"\d[\d,.]* (?:[kMG]?bit/s(?!/)|kWh|W)\b|(?<=try )--[a-z-]+")


def to_html(
    result: Shown,
    *,
    title: str = "cranopt report",
    settings: Mapping[str, object] | None = None,
    caveats: Iterable[str] = (),
    notes: Iterable[str] = (),
    measured_load: ArrayLike | None = None,
) -> str:
    """Return a page with the answer, what limits it, plots, tables and settings.

    The page loads nothing. Its one script lets the map be explored and the tables be sorted, and
    it reads without that. Tables stop at 1,000 rows.

    Args:
        result: The result of `loads`, `max_scaling`, `optimize`, `enhance`, `allocate`,
            `minimize_power`, `plan_day`, `study.repeat` or `compare`; or a `Run`, or its
            list of ticks.
        title: The line above the answer.
        settings: Labels and values to list beside the network's own, such as the seed.
        caveats: Sentences to put beside the answer, such as `Reading.caveats`.
        notes: Sentences to end with, such as those from reading the input.
        measured_load: Each RRH's measured load, to show beside the predicted one; NaN for none.
    """
    single = _words.latest(result := as_result(result))
    state = _compare.final(single)
    jinja = require("jinja2", "report").Environment(
        autoescape=True, trim_blocks=True, finalize=_printable
    )
    jinja.filters["units"] = _keep_units
    measured = None
    if measured_load is not None:
        measured = _checks.array(measured_load, "measured_load").astype(float)
        if measured.shape != state.load.shape:
            raise InputError(
                f"measured_load must have one value for each of {len(state.load)} RRHs"
            )
    script, comparison = _resource("page.js"), result if isinstance(result, Comparison) else None
    page: str = jinja.from_string(_resource("page.html")).render(
        title=title,
        answer=_words.answer(result),
        facts=_words.facts(result),
        small_print=_words.small_print(result),
        cautions=dict.fromkeys([*_sentences(caveats), *_words.cautions(result)]),
        heading=_words.heading(result),
        limits=_words.limits(result),
        figures=figures(result),
        tables=[table for table in _all_tables(result, measured) if table.rows],
        settings={**_settings(result), **(settings or {})},
        notes=_sentences(notes),
        version=__version__,
        style=_Markup(_resource("page.css")),
        script=_Markup(script),
        script_hash=_Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        map_data=None
        if isinstance(result, Run | _spread.Drops)
        else _Markup(map_data(single, comparison)),
    )
    return page


def _resource(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _sentences(given: Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


class _Markup(str):
    """Text that this module made safe."""

    def __html__(self) -> str:
        return self


def _printable(value: object) -> str:
    return value if isinstance(value, _Markup) else printable(str(value))


def _keep_units(value: object) -> _Markup:
    """Escape text, and keep each rate, power or advised flag on one line."""
    text = html.escape(printable(str(value)))
    return _Markup(_QUANTITY.sub(r'<span class="quantity">\g<0></span>', text))


def _all_tables(result: Shown, measured: Floats | None) -> list[Table]:
    if isinstance(result, Run | _spread.Drops):
        return _words.own_tables(result, _MOST_ROWS)
    if isinstance(result, DayPlan):
        return [_sleep.periods(result), _sleep.rota(result, _MOST_ROWS)]
    if isinstance(result, Comparison):
        tables = _changes.tables(result, _MOST_ROWS)
    else:
        tables = [_tables.rrhs(result, _MOST_ROWS, measured), _tables.ues(result, _MOST_ROWS)]
        tables.insert(0, _tables.pools(result, _MOST_ROWS))
    if isinstance(result, Schedule):
        tables.insert(0, _tables.steps(result, _MOST_ROWS))
    elif isinstance(result, Allocation):
        tables[:0] = (
            table(result, _MOST_ROWS)
            for table in (_tables.slices, _tables.requests, _tables.grants)
        )
    if isinstance(result, Solution | Schedule | Allocation | Comparison):
        tables.append(_tables.links(result.links_added, result.links_dropped, _MOST_ROWS))
    return tables


def _settings(result: Shown) -> dict[str, str]:
    """Describe the network as it was given: for a day, in its busiest period."""
    if isinstance(result, Spread):
        return _settings(result.first) | {"Drops": f"{len(result.seeds):,}"}
    if isinstance(result, Comparison | PairedSpreads):
        before, after = _settings(result.before), _settings(result.after)
        return {
            key: text if before.get(key, text) == text else f"{before[key]}; then {text}"
            for key, text in after.items()
        }
    if isinstance(result, Run):
        network = _run.last(result).network
        return {k: str(radio) for k, radio in _tables.radios(network)} | _run.settings(result)
    if isinstance(result, DayPlan):
        result = busiest(result)
    if isinstance(result, PowerPlan):
        return _tables.settings(result.all_awake.network)
    found = _tables.settings((result.initial if isinstance(result, Schedule) else result).network)
    if isinstance(result, Solution | Schedule | Allocation):
        found["Method"] = result.method
    return found


def write_html(
    result: Shown,
    path: str | os.PathLike[str],
    *,
    title: str = "cranopt report",
    settings: Mapping[str, object] | None = None,
    caveats: Iterable[str] = (),
    notes: Iterable[str] = (),
    measured_load: ArrayLike | None = None,
) -> None:
    """Write the page of `to_html` to `path`. The file appears whole or not at all."""
    page = to_html(
        result,
        title=title,
        settings=settings,
        caveats=caveats,
        notes=notes,
        measured_load=measured_load,
    )
    with atomic(path) as stream:
        stream.write(page.encode())
