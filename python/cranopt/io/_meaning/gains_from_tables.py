"""Gains from a wide or a long table, a row at a time."""

import itertools
import math
from array import array
from collections.abc import Collection, Iterator, Sequence
from typing import Any, cast

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt.io._formats import limits, spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import element_tables, gain_units, headers
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table

_OTHER: dict[Element, Element] = {"ue": "rrh", "rrh": "ue"}
_REMARKS = frozenset(
    noun + end
    for noun in (
        *("remark", "comment", "note", "description", "time", "timestamp", "date", "speed"),
        *("total", "sum", "mean", "average"),
    )
    for end in ("", "s")
)
_LONG = "a long table needs the headers 'ue', 'rrh' and 'value', which columns= (--columns) can set"


def read(table: Table, options: ReadOptions) -> GainTable:
    """Read a table in whichever layout its header shows."""
    ue, rrh = table.name_column("ue"), table.name_column("rrh")
    valued = [k for k, header in enumerate(table.header) if headers.is_value(header or "")]
    if rrh is not None and (ue is not None or any(valued)):
        return _long(table, options, ue, rrh, valued)
    if any(valued):
        raise InputError(
            f"{table.origin.cell(table.header_line, valued[-1])} belongs in a long table, but no "
            f"column names the RRHs; {_LONG}"
        )
    return _wide(table, options)


def _finish(
    table: Table,
    options: ReadOptions,
    scale: gain_units.Scale,
    elements: dict[Element, ElementTable],
    places: dict[Element, Any],
    values: Any,
    total: int,
) -> GainTable:
    """Turn (RRH, UE, value) entries into the matrix."""
    label, shape = table.origin.label, (elements["rrh"].size, elements["ue"].size)
    gain, where = scale.linear(np.asarray(values)), (places["rrh"], places["ue"])
    if options.sparse:
        from scipy.sparse import csc_array

        matrix = csc_array((gain, where), shape=shape)
        matrix.eliminate_zeros()
    else:
        limits.check_dense(shape, label)
        matrix = np.zeros(shape)
        matrix[where] = gain
    return GainTable(
        gain=matrix,
        rrhs=elements["rrh"],
        ues=elements["ue"],
        values=scale.kind,
        notes=(*scale.report(label, int(np.count_nonzero(gain)), total), *table.notes),
    )


def _value_column(table: Table, given: str | None, valued: list[int], taken: set[Any]) -> int:
    if len(valued) > 1:
        kinds = {k: headers.stated_values(table.header[k] or "") for k in valued}
        valued = [k for k in valued if given and kinds[k] == given] or valued
    choices = valued or [k for k, h in enumerate(table.header) if h and k not in taken]
    if len(choices) != 1:
        found = _text.listing(table.header[k] for k in choices) or "no column"
        raise InputError(
            f"{table.origin.line(table.header_line)}: {found} could hold the gains; keep one, or "
            "with columns= (--columns) rename it to 'value' and any rival to ''"
        )
    return choices[0]


def _long(
    table: Table, options: ReadOptions, ue: int | None, rrh: int, valued: list[int]
) -> GainTable:
    origin = table.origin
    fields = element_tables.find_fields(table, "ue", [ue, rrh, *valued])
    column = _value_column(table, options.values, valued, {ue, rrh, *fields})
    # A drive test may identify its points by position alone.
    place = [k for k, field in fields.items() if field.name.startswith(("x", "y", "lat", "lon"))]
    if ue is None and not place:
        raise InputError(f"{origin.label} has no column that names the UEs; {_LONG}")
    kind = gain_units.resolve(options.values, table.header[column] or "", origin.label, table.notes)
    scale = gain_units.Scale(kind, options.subcarriers)
    read_value = scale.cell_reader()

    # Cells as written map to indices, so that each spelling of a name is tidied only once.
    ue_cells: dict[Any, int] = {}
    rrh_cells: dict[Any, int] = {}
    ue_names: dict[Any, int] = {}
    pairs: list[tuple[str, str]] = []
    site = table.site_column(rrh)
    firsts: list[Row] = []
    varying: set[int] = set()
    lines, ues, rrhs, values = array("q"), array("i"), array("i"), array("d")
    for line, cells in table:
        key = tuple(cells[k].strip() for k in place) if ue is None else cells[ue]
        j = ue_cells.get(key)
        if j is None:
            name = key if ue is None else element_tables.read_name(origin, line, ue, cells[ue])
            j = ue_cells[key] = ue_names.setdefault(name, len(ue_names))
            if j == len(firsts):
                firsts.append((line, cells if fields else []))
        key = cells[rrh] if site is None else (cells[site], cells[rrh])
        i = rrh_cells.get(key)
        if i is None:
            i = rrh_cells[key] = len(pairs)
            name = element_tables.read_name(origin, line, rrh, cells[rrh])
            pairs.append(("" if site is None else cells[site], name))
        first = firsts[j][1]
        for k in fields:
            if cells[k] != first[k] and not spelling.is_blank(cells[k]):
                if spelling.is_blank(first[k]):
                    first[k] = cells[k]
                elif cells[k].strip() != first[k].strip():
                    varying.add(k)
        try:
            values.append(read_value(cells[column]))
        except Unreadable as problem:
            raise origin.error(line, column, cells[column], problem) from None
        lines.append(line)
        ues.append(j)
        rrhs.append(i)

    whole = element_tables.qualified(table, pairs)
    rrh_names: dict[str, int] = {}
    index = [rrh_names.setdefault(n, len(rrh_names)) for n in whole or (n for _, n in pairs)]
    places: dict[Element, Any] = {"rrh": np.array(index, np.int32)[rrhs], "ue": np.asarray(ues)}
    if repeat := _repeat(places):
        earlier, later = repeat
        pair = f"UE {list(ue_names)[ues[later]]!r} and RRH {list(rrh_names)[index[rrhs[later]]]!r}"
        raise InputError(
            f"{origin.cell(lines[later], rrh)}: {pair} are repeated from {origin.unit} "
            f"{lines[earlier]}; keep one row for each pair, such as their average"
        )
    across = _merge(table, "rrh", rrh_names, places)
    down = None if ue is None else _merge(table, "ue", ue_names, places)
    if down is not None:
        firsts = [firsts[ue_names[name]] for name in down]
    elements: dict[Element, ElementTable] = {
        "rrh": ElementTable(size=len(across), names=tuple(across)),
        "ue": element_tables.build(table, fields, firsts, down),
    }
    if varying:
        table.notes.append(
            f"Column {_text.listing(table.header[k] for k in sorted(varying))} of {origin.label} "
            "differs between the rows of one UE; each UE's first value was used."
        )
    table.ignore({rrh, column, *fields, ue, site if whole else None})
    return _finish(table, options, scale, elements, places, values, len(values))


def _merge(
    table: Table, kind: Element, names: Collection[str], places: dict[Element, Any]
) -> list[str]:
    """Join the spellings of a name, unless that repeats a pair and so shows them to differ."""
    folded: dict[str, int] = {}
    groups = np.array([folded.setdefault(spelling.fold(name), len(folded)) for name in names])
    if len(folded) == len(names) or _repeat({**places, kind: groups[places[kind]]}):
        return list(names)
    spellings = list(names)
    order = np.argsort(-np.bincount(places[kind]), kind="stable")
    commonest = order[np.unique(groups[order], return_index=True)[1]]
    places[kind] = groups[places[kind]]
    others = [spellings[k] for k in np.setdiff1d(order, commonest)]
    table.notes.append(
        f"{kind.upper()} {_text.listing(others)} of {table.origin.label} was taken for another "
        "name that differs only in case, spaces or a full stop."
    )
    return [spellings[k] for k in commonest]


def _repeat(places: dict[Element, Any]) -> tuple[int, int] | None:
    """Return the positions of the first (RRH, UE) pair that comes a second time."""
    keys = places["ue"].astype(np.int64) << 32 | places["rrh"]
    order = np.argsort(keys, kind="stable")
    again = order[1:][np.diff(keys[order]) == 0]
    return (int(np.argmax(keys == keys[again.min()])), int(again.min())) if len(again) else None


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
            f"(--rows) to ue or rrh, or write that word in the top left cell ({_LONG})"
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
    return fields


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


def _wide(table: Table, options: ReadOptions) -> GainTable:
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
    table.ignore(set(range(table.width)) - remarks)
    split = {k: headers.split_tag(header[k] or "") for k in columns if header}
    hints = [name for name, _ in itertools.islice(split.values(), SAMPLE_ROWS)]
    hints = [name for name in hints if not headers.is_known(name)]
    kind = _orientation(table, options, corner, down, hints)
    fields = _wide_fields(table, kind, [names])
    columns = [k for k in columns if k not in fields]
    if not columns:
        raise InputError(
            f"{origin.label} has no columns of gains; a table of sites or users goes in rrhs= "
            "(--rrhs) or ues= (--ues)"
        )
    across, tag = _column_names(table, columns, split)
    said = gain_units.resolve(options.values, f"{corner} {tag}", origin.label, table.notes)
    scale = gain_units.Scale(said, options.subcarriers)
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
            f"Column {_text.listing(header[k] for k in fields)} of {origin.label} describes each "
            f"{kind.upper()} and holds no gains."
        )
    elements = {
        kind: element_tables.build(table, fields, kept, list(lines) or None),
        _OTHER[kind]: ElementTable(size=len(columns), names=across),
    }
    places = {
        kind: np.repeat(np.arange(len(kept), dtype=np.int32), np.asarray(counts)),
        _OTHER[kind]: np.asarray(indices),
    }
    return _finish(table, options, scale, elements, places, values, len(kept) * len(columns))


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
