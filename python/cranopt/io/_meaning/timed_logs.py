"""A log over time, as reports: what one UE heard at one moment.

Each report is given a name of its own, and the table is then read like any other of gains.
"""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import Row, Text
from cranopt.io._meaning import (
    cell_headers,
    cell_identity,
    element_tables,
    gains_from_tables,
    headers,
    long_tables,
    points,
    times,
)
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_entries import Entries
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.long_columns import Columns, distinct
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import Table

_SERVING = re.compile(r"(is)?(serving|registered|primary)(cell|rrh|pci)?(id|name)?")
_FLAGS = dict.fromkeys(("1", "true", "yes", "y", "serving"), True)
_FLAGS |= dict.fromkeys(("", "0", "false", "no", "n", "neighbour", "neighbor"), False)


@dataclass(frozen=True)
class Reports:
    """`gains` has a column for each report, and each array has a value for each."""

    gains: GainTable
    ues: ElementTable
    ue: Ints
    time_s: Floats
    serving: Ints  # -1 where the log does not say.


def _is_long(table: Table) -> bool:
    return bool(cell_headers.slots(table.header)) or any(
        headers.is_value(h or "") for h in table.header
    )


def _serving_column(table: Table) -> int | None:
    """Return a column that tells the serving cell, unless it is the one that the levels are of."""
    if len(cell_headers.slots(table.header, table.empty)) > 1:
        return None
    cells = {k for k, h in enumerate(table.header) if headers.name_rank(h or "", "rrh") is not None}
    found = (k for k, h in enumerate(table.header) if _SERVING.fullmatch(headers.key(h or "")))
    return next((k for k in found if cells - {k} or not _is_long(table)), None)


def _text_of(rows: Sequence[Row], k: int) -> Text:
    return Text.of([cells[k] for _, cells in rows])


def _named(table: Table, rows: Sequence[Row], k: int) -> tuple[list[str], Ints]:
    lines = np.array([line for line, _ in rows])
    return points.named(table, Columns(lines, {k: _text_of(rows, k)}, {}), k)


def _devices(table: Table, rows: Sequence[Row], options: ReadOptions) -> tuple[list[str], Ints]:
    """Return the UEs' names, and each row's UE. A repeated RNTI has its cell added."""
    if (k := table.name_column("ue")) is not None:
        return _named(table, rows, k)
    if (k := headers.column_of("rnti", table.header)) is None:
        table.notes.append(f"No column of {table.origin.label} names UEs, so it is of one, 'ue'.")
        return ["ue"], np.zeros(len(rows), np.intp)
    serving, *others = list(long_tables.slots_of(table, options).values()) or [{}]
    columns = Columns(np.zeros(0, int), {j: _text_of(rows, j) for j in (k, *serving.values())}, {})
    ues, firsts = distinct(long_tables.by_rnti(table, columns, k, serving, alone=not others))
    names = [cell_identity.label(rows[row][1][k]) for row in firsts]
    for role in ("cell", "physical", "node", "carrier", "operator", "technology"):
        if role in serving and len(set(names)) < len(names):
            cells = (rows[row][1][serving[role]].strip() for row in firsts)
            names = [f"{name}@{cell}" for name, cell in zip(names, cells, strict=True)]
    table.used[k], table.header[k] = "UE", None
    return names, ues


def _numbered(table: Table, rows: list[Row], k: int, codes: Ints, options: ReadOptions) -> Entries:
    """Read the table with numbers for the names in one column."""
    for (_, cells), code in zip(rows, codes.tolist(), strict=True):
        cells[k] = f"n{code}"
    table.plan.repeats = table.plan.repeats or "mean"
    table.restart(rows)
    return gains_from_tables.entries(table, dataclasses.replace(options, period=None))


def _codes(elements: ElementTable) -> Ints:
    return np.array([int(name[1:]) for name in elements.names or ()], np.intp)


def _stated(table: Table, rows: Sequence[Row], k: int, report: Ints, rrhs: ElementTable) -> Ints:
    """Return each report's RRH or -1, from a column of names, or of yes and no."""

    def labels(text: Text) -> list[str]:
        return [spelling.fold(cell_identity.label(each)) for each in text.cells]

    place = {spelling.fold(name): i for i, name in enumerate(rrhs.names or ())} | {"": -1}
    text, marked, cell = _text_of(rows, k), np.ones(len(rows), bool), table.name_column("rrh")
    words, is_constant = labels(text), len(distinct(report, text.of_row)[1]) == report.max() + 1
    are_names = is_constant and {*words} <= place.keys()
    if cell is not None and {*words} <= _FLAGS.keys() and not are_names:
        marked, text = np.array([_FLAGS[word] for word in words])[text.of_row], _text_of(rows, cell)
    rrh = np.array([place.get(each, -2) for each in labels(text)])[text.of_row]
    for row in np.flatnonzero(marked & (rrh == -2))[:1]:
        problem = (
            f"is none of the cells that have levels, {_text.listing(rrhs.names or ())}; use their "
            f"names, or leave the column out with {flag('columns')}"
        )
        raise table.origin.error(rows[row][0], k, text.cells[text.of_row[row]], problem)
    serving = np.full(report.max() + 1, -1)
    serving[report[marked & (rrh >= 0)]] = rrh[marked & (rrh >= 0)]
    return serving


def _lone_cells(found: Entries, ue: Ints, time_s: Floats) -> Ints:
    """A log with one cell in a report is of the serving one, unless it takes the cells in turn."""
    cell = np.full(len(ue), -1)
    if len(found.ue) == len(ue):
        cell[found.ue] = found.rrh
        order = np.lexsort((time_s, ue))
        changes = (np.diff(cell[order]) != 0)[np.diff(ue[order]) == 0]
        if np.count_nonzero(changes) > max(len(changes) / 2, 1):
            cell[:] = -1
    return cell


def _by_rrh_rows(
    table: Table, rows: list[Row], k: int, time_s: Floats, options: ReadOptions
) -> Reports:
    """Read a table with a row for each RRH and time, and a column for each UE."""
    names, rrh = _named(table, rows, k)
    found = _numbered(table, rows, k, np.arange(len(rows)), options)
    row = _codes(found.rrhs)[found.rrh]
    report, firsts = distinct(np.unique(time_s, return_inverse=True)[1][row], found.ue)
    rrhs = element_tables.take(found.rrhs, distinct(rrh)[1], "rrh")
    reports = dataclasses.replace(
        found,
        rrhs=dataclasses.replace(rrhs, names=tuple(names)),
        ues=ElementTable(size=len(firsts)),
        rrh=rrh[row],
        ue=report,
    )
    gains = reports.combined(table.plan.repeats or "mean", table.notes).to_table(table, sparse=True)
    return Reports(
        gains, found.ues, found.ue[firsts], time_s[row[firsts]], np.full(len(firsts), -1)
    )


def read(table: Table, options: ReadOptions) -> Reports:
    """Read a long or a wide table that has a column of times."""
    if (clock := headers.column_of("time", table.header)) is None:
        raise InputError(
            f"{table.origin.label} has no column of times, so it cannot be replayed; name one "
            f"'time' with {flag('columns')}. For one moment, use `cranopt allocate`"
        )
    times.narrow(table, options)
    rows = list(table)
    time_s, stating = times.seconds(table, rows, clock), _serving_column(table)
    places = points.place_columns(element_tables.find_fields(table, "ue", [clock]))
    table.used.update([(stating, "serving RRH"), *((k, "position") for k in places)])
    table.header = [None if k in table.used else each for k, each in enumerate(table.header)]
    ue, rrh = table.name_column("ue"), table.name_column("rrh")
    if ue is None and rrh is not None and not _is_long(table):
        return _by_rrh_rows(table, rows, rrh, time_s, options)

    names, of_row = _devices(table, rows, options)
    report, firsts = distinct(of_row, np.unique(time_s, return_inverse=True)[1])
    if ue is None:
        table.header[ue := clock] = "ue"
    found = _numbered(table, rows, ue, report, options)
    own = _codes(found.ues)
    serving = np.full(len(own), -1) if found.serving is None else found.serving
    if stating is not None:
        serving = _stated(table, rows, stating, report, found.rrhs)[own]
    device, first = distinct(of_row[firsts[own]])
    if stating is None and found.serving is None and table.plan.kind == "long":
        serving = _lone_cells(found, device, time_s[firsts[own]])
    ues = dataclasses.replace(
        element_tables.take(found.ues, first, "ue"),
        names=tuple(names[j] for j in of_row[firsts[own[first]]]),
    )
    return Reports(found.to_table(table, sparse=True), ues, device, time_s[firsts[own]], serving)
