"""Gains from a table: the choice of its layout, and the wide one."""

import dataclasses
import itertools
import math
from array import array
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import (
    cell_headers,
    element_lists,
    element_tables,
    evidence,
    gain_units,
    headers,
    long_tables,
    plan,
    points,
    times,
)
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_entries import Entries
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table
from cranopt.io._meaning.vocabulary import WORDS

_OTHER: dict[Element, Element] = {"ue": "rrh", "rrh": "ue"}
_REMARKS = frozenset(noun + end for noun in WORDS["remark"] for end in ("", "s"))
# With these words, a loss or a level is a cell's own and not a link's.
_OF_EQUIPMENT = frozenset(
    ["cable", "feeder", "jumper", "connector", "combiner", "body", "threshold", "offset", "target"]
)


def read(table: Table, options: ReadOptions) -> GainTable:
    """Read a table in the layout that its plan or its header shows."""
    found = entries(table, options)
    found = found.untied(table.notes) if table.plan.kind == "long" else found
    return found.to_table(table, sparse=options.sparse)


def entries(table: Table, options: ReadOptions) -> Entries:
    """Return its gains as a list."""
    is_list(table, options)
    times.narrow(table, options)
    rows = {"ue-rows": "ue", "rrh-rows": "rrh"}.get(table.plan.kind or "")
    codes = [*options.missing, *filter(math.isfinite, map(spelling.number, table.plan.missing))]
    values = options.values or table.plan.values
    options = dataclasses.replace(options, values=values, rows=options.rows or rows, missing=codes)
    table.plan.values = values
    table.plan.missing = [*dict.fromkeys([*table.plan.missing, *(f"{n:.15g}" for n in codes)])]
    if not rows and (slots := long_tables.slots_of(table, options)):
        table.plan.kind = "long"
        return long_tables.read(table, options, slots)
    valued = [k for k, header in enumerate(table.header) if headers.is_value(header or "")]
    if any(valued) or table.plan.kind == "long":
        raise InputError(
            f"{table.origin.cell(table.header_line, max(valued, default=0))} belongs in a long "
            f"table, but no column names the RRHs; {long_tables.NEEDS}"
        )
    options.refuse(("bin_m", "logged_sinr"), "to a table with a column for each RRH or UE")
    return _wide(table, options)


def has_places(table: Table) -> bool:
    """Whether each row has a position."""
    fields = element_tables.find_fields(table, "rrh", [])
    return len(points.place_columns(fields)) > 1 or element_lists.position_column(table) is not None


def is_list(table: Table, options: ReadOptions) -> bool:
    """Tell a list of cells from a table of gains: it has places or counters, and no levels."""
    if table.plan.kind or options.values or options.rows or table.plan.values:
        return bool(table.plan.kind == "cells")
    fields = element_tables.find_fields(table, "rrh", [], "raw")
    others = {
        k: h
        for k, h in enumerate(table.header[: 2 * SAMPLE_ROWS])
        if h and not headers.field(h, "rrh", "model") and _OF_EQUIPMENT.isdisjoint(headers.words(h))
    }
    named = table.name_column("rrh") is not None
    # One column such as "misc loss" beside each cell is not the gains of one UE.
    stating = sum(headers.stated_values(h) is not None for h in others.values())
    valued = any(map(headers.is_value, others.values())) or stating > named
    ue = table.name_column("ue")  # A column such as "samples" or "users" holds counts.
    names_ues = ue is not None and not headers.key(table.header[ue] or "").endswith("s")
    counted = named and any("counter" in field.role.of for field in fields.values())
    placed = has_places(table)
    if not (placed or counted) or valued or names_ues or cell_headers.slots(table.header):
        return False
    return not (placed and evidence.finds_level(table, list(others)))


def _refuse_unknown(table: Table, head: Sequence[Row], columns: Sequence[int]) -> None:
    """Go on only with columns whose numbers could all be gains, or all losses."""
    cells = [cells[k] for _, cells in head[:20] for k in columns[:SAMPLE_ROWS]]
    values = np.array([spelling.number(cell) for cell in cells if not spelling.is_blank(cell)])
    kinds = (values <= 0, (values >= 0) & (values <= 1), (values >= 20) | (values == 0))
    if not len(values) or max(each.mean() for each in kinds) < 0.9:
        has = _text.listing(table.origin.header, 12) or "no header"
        raise InputError(
            f"{table.origin.label} was not recognised. It has {has}, but neither the positions of "
            "a list of cells, nor the cells and levels of a log, nor columns that all hold gains. "
            f"{plan.ADVICE}"
        )


def _orientation(
    table: Table, options: ReadOptions, corner: str, down: Sequence[str], across: Sequence[str]
) -> Element:
    """Return what each row stands for."""

    def listed(names: Sequence[str]) -> Element | None:
        kinds = [k for k, t in options.known.items() if names and {*names} <= {*(t.names or ())}]
        return kinds[0] if len(kinds) == 1 else None

    columns = headers.element_of(across) or listed(across)
    stated = headers.element_in(corner)
    stated = stated or (columns and _OTHER[columns]) or headers.element_of(down) or listed(down)
    if options.rows is None and stated is None:
        raise InputError(
            f"{table.origin.label} does not say whether each row is a UE or an RRH; set rows= "
            f"(--rows) to ue or rrh, or write that word in the top left cell. If it holds "
            f"something else, {plan.ADVICE}"
        )
    if options.rows and stated not in (None, options.rows):
        table.notes.append(
            f"{table.origin.label} seems to have a row for each {str(stated).upper()}, but was "
            "read the other way as you asked."
        )
    return cast(Element, options.rows or stated)


def _has_row_names(table: Table, head: Sequence[Row], column: int) -> bool:
    """Whether the first column, whose header is not plainly ``ue`` or ``rrh``, holds names."""
    cells = [cells[column].strip() for _, cells in head if not spelling.is_blank(cells[column])]
    if table.header:
        corner = table.header[column] or ""
        if not corner or headers.is_known(corner) or headers.is_corner(corner):
            return not any(headers.field(corner, kind) for kind in _OTHER)
    counting = [[str(first + k) for k in range(len(head))] for first in (0, 1)]
    return cells in counting[: 2 * bool(table.header)] or (
        2 * sum(map(spelling.is_gain, cells)) < len(cells)
    )


def _wide_fields(table: Table, kind: Element, skip: Sequence[int | None]) -> dict[int, Field]:
    """Return the columns of properties. An RRH may well be called ``x`` or ``z``."""
    if not table.header or len(table.header) > 100_000:
        return {}
    fields = element_tables.find_fields(table, kind, skip)
    names = {field.name for field in fields.values()}
    if not names >= {"x_m", "y_m"} or len(fields) + 1 >= table.width:
        fields = {k: f for k, f in fields.items() if len(table.header[k] or "") > 1}
    # A UE may be called "traffic" too.
    return {k: f for k, f in fields.items() if f.unit or f.name != "traffic_bps"}


def _gain_columns(
    table: Table, head: Sequence[Row], kind: Element, columns: Sequence[int]
) -> list[int]:
    """Leave out the columns that only a propagation model reads, and the places of the others."""
    if not table.header or len(table.header) > 100_000:
        return list(columns)
    k = cell_headers.of_one_cell(table.header).get("carrier", -1)
    if kind == "rrh" and k in columns:
        raise InputError(
            f"{table.origin.cell(table.header_line, k)} names carriers, which a table of gains "
            "cannot hold; move it to a table of RRHs, rrhs= (--rrhs)"
        )

    def is_place(header: str) -> bool:
        field = headers.field(header, _OTHER[kind])
        return field is not None and field.role.of == "rrh ue"

    def is_for_model(k: int) -> bool:
        header = table.header[k] or ""
        field = headers.field(header, kind, "model")
        if field and field.name == "indoor":  # An RRH may be called that.
            return all(cells[k].strip() in ("0", "1") for _, cells in head)
        return "model" in field.role.of if field else len(header) > 1 and is_place(header)

    return [k for k in columns if not is_for_model(k)]


def _row_names(table: Table, head: Sequence[Row]) -> int | None:
    """Return the column that names the rows."""
    for kind in _OTHER:
        if (column := table.name_column(kind)) is not None:
            return column
    start = next((k for k, title in enumerate(table.header) if title is not None), 0)
    if _has_row_names(table, head, start):
        return start
    last = table.header[-1] if table.header else None
    return table.width - 1 if last and headers.is_corner(last) else None


def _remarks(table: Table, head: Sequence[Row], columns: Sequence[int]) -> list[int]:
    """Return the columns beside the gains that hold words, times or summaries."""

    def is_remark(k: int) -> bool:
        if headers.key(table.header[k] or "") in _REMARKS:
            return True
        texts = (cells[k].strip() for _, cells in head)
        # A spreadsheet's formulas and errors are gains gone wrong.
        return len(head) > 1 and all(t[:1].isalpha() and not spelling.is_data(t) for t in texts)

    return [k for k in columns if table.header and is_remark(k)]


def _wide(table: Table, options: ReadOptions) -> Entries:
    origin, header = table.origin, table.header
    rows: Iterator[Row] = iter(table)
    head = list(itertools.islice(rows, SAMPLE_ROWS))
    rows = itertools.chain(head, rows)
    names = _row_names(table, head)
    corner = (header[names] or "") if header and names is not None else ""
    down = [] if names is None else [spelling.name(cells[names]) for _, cells in head]

    # Columns that describe a row do not hint at what the other columns are.
    columns = [k for k in range(table.width) if k != names and (not header or header[k])]
    remarks = set(_remarks(table, head, columns))
    columns = [k for k in columns if k not in remarks]
    worded = [k for k in sorted(remarks) if headers.key(header[k] or "") not in _REMARKS]
    split = {k: headers.split_tag(header[k] or "") for k in columns if header}
    hints = [name for name, _ in itertools.islice(split.values(), SAMPLE_ROWS)]
    hints = [name for name in hints if not headers.is_known(name)]
    said = " ".join([corner, *(tag for _, tag in itertools.islice(split.values(), 1))])
    if not (options.values or options.rows or headers.stated_values(said)):
        known = {k for k, h in enumerate(header) if h and h[1:] and headers.is_known(h)}
        plain = [k for k in columns if k not in known]
        if plain or not columns:
            _refuse_unknown(table, head, plain + worded * (len(worded) > 3))
    kind = _orientation(table, options, corner, down, hints)
    table.plan.kind = f"{kind}-rows"
    fields = _wide_fields(table, kind, [names])
    columns = _gain_columns(table, head, kind, [k for k in columns if k not in fields])
    if not columns:
        raise InputError(
            f"{origin.label} has no columns of gains; a table of sites or users goes in rrhs= "
            "(--rrhs) or ues= (--ues)"
        )
    across, tag = _column_names(table, columns, split)
    stated = gain_units.resolve(options.values, f"{corner} {tag}", origin.label, table.notes)
    scale = gain_units.Scale(stated, options.subcarriers, options.missing)
    read_value = scale.cell_reader()

    # Unnamed columns are padding, or a frame's row numbers in front of the names.
    unnamed = [k for k, title in enumerate(header) if title == "" and k > (names or 0)]
    lines: dict[str, int] = {}
    kept: list[Row] = []
    counts, indices, values = array("i"), array("i"), array("d")
    for line, cells in rows:
        before = len(values)
        for index, k in enumerate(columns):
            try:
                value = read_value(cells[k])
            except Unreadable as problem:
                raise origin.error(line, k, cells[k], problem) from None
            if not math.isnan(value):
                indices.append(index)
                values.append(value)
        for k in unnamed:
            if spelling.trim(cells[k]):
                raise origin.error(line, k, cells[k], "is in a column with no header; name it")
        for k in worded:
            if spelling.is_gain(cells[k]):
                raise origin.error(line, k, cells[k], "is in a column of words; empty the words")
        if names is not None:
            element_tables.add_name(lines, origin, line, names, cells[names])
        counts.append(len(values) - before)
        kept.append((line, cast(Any, {k: cells[k] for k in fields} if fields else ())))
    if fields:
        table.notes.append(
            f"In {origin.label}, {_text.named('column', [header[k] for k in fields], 'describes')} "
            f"each {kind.upper()}, and not a gain."
        )
    elements = {
        kind: element_tables.build(table, fields, kept, list(lines) or None),
        _OTHER[kind]: ElementTable(size=len(columns), names=across),
    }
    places = {
        kind: np.repeat(np.arange(len(kept), dtype=np.int32), np.asarray(counts)),
        _OTHER[kind]: np.asarray(indices),
    }
    numbers = np.asarray(values)
    scale.check_array(
        numbers, lambda at: origin.cell(kept[places[kind][at]][0], columns[indices[at]])
    )
    used: dict[int | None, str] = {names: kind.upper()} | {k: f.name for k, f in fields.items()}
    evidence.account(
        table, used | dict.fromkeys(columns, f"{stated} of one {_OTHER[kind].upper()}")
    )
    gain, total = scale.linear(numbers), len(kept) * len(columns)
    evidence.odd_gains(table, columns, np.asarray(indices), gain)
    return Entries(scale, elements["rrh"], elements["ue"], places["rrh"], places["ue"], gain, total)


def _column_names(
    table: Table, columns: Sequence[int], split: dict[int, tuple[str, str]]
) -> tuple[tuple[str, ...] | None, str]:
    """Return the names in the header, and what all of them say about the values."""
    if not table.header:
        return None, ""
    tags = {headers.key(split[k][1]) for k in columns}
    if len(tags - {""}) > 1:
        raise InputError(
            f"{table.origin.line(table.header_line)}: the columns have different units, "
            f"{_text.listing(sorted({split[k][1] for k in columns} - {''}))}; use one for all"
        )
    seen: dict[str, int] = {}
    for k in columns:
        name = " ".join((split[k][0] if len(tags) == 1 else table.header[k] or "").splitlines())
        if seen.setdefault(name, k) != k:
            raise table.repeated(seen[name], k)
    return tuple(seen), split[columns[0]][1] if len(tags) == 1 else ""
