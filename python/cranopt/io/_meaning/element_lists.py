"""Tables with a row for each RRH or UE."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.io._formats import coordinates, spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row, Text
from cranopt.io._meaning import (
    cell_sheets,
    counters,
    element_tables,
    evidence,
    headers,
    long_columns,
    times,
)
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.plan import ADVICE
from cranopt.io._meaning.table import Table, check_renaming
from cranopt.io._meaning.vocabulary import FIELDS


def _refuse_unknown_units(
    table: Table, kind: Element, fields: Mapping[int, Field], extras: Sequence[str]
) -> None:
    """Keep a default from standing in for a column such as ``demand (Erlang)``."""
    found = {field.name for field in fields.values()}
    for k, header in enumerate(table.header):
        meant = headers.field(re.split(r"[(\[]", header or "")[0], kind, *extras)
        if meant and not (k in fields or meant.name in found or "optional" in meant.role.of):
            raise InputError(
                f"{table.origin.cell(table.header_line, k)} has a unit that is unknown or stated "
                f"two ways; convert it to one like {meant.role.dimension.example}, or with "
                "columns= (--columns) give it its true unit or ignore it"
            )


def position_column(table: Table) -> int | None:
    """Return a column that holds both latitude and longitude."""
    for k, header in enumerate(table.header[:SAMPLE_ROWS]):
        is_plain = header is not None and {"x", "xy", "m", "km"}.isdisjoint(headers.words(header))
        if is_plain and any(coordinates.pair(c, longitude_first=False) for c in table.cells(k)[:1]):
            return k
    return None


def _split_positions(table: Table, rows: list[Row], fields: dict[int, Field]) -> int | None:
    """Add two cells to each row, if a column holds both latitude and longitude. Return it."""
    placed = any(field.name in ("x_m", "latitude_deg") for field in fields.values())
    if placed or (k := position_column(table)) is None:
        return None
    first = bool(re.search("lo?ng?.*lat", headers.key(table.header[k] or "")))
    for line, cells in rows:
        both = coordinates.pair(cells[k], longitude_first=first)
        if both is None and not spelling.is_blank(cells[k]):
            raise table.origin.error(line, k, cells[k], "is not a position like 48.10, 2.30")
        cells[table.width :] = both or ("", "")
    for offset, name in enumerate(("latitude_deg", "longitude_deg")):
        fields[table.width + offset] = Field(FIELDS[name], "")
    table.notes.append(
        f"Read {table.header[k]!r} of {table.origin.label} as latitude and longitude."
    )
    return k


def _one_row_each(
    table: Table,
    rows: list[Row],
    keys: Sequence[int],
    fields: dict[int, Field],
    used: cell_sheets.Used,
    options: ReadOptions,
) -> tuple[list[Row], dict[str, Floats]]:
    """Return the rows of one period, and their counters. The columns `keys` tell elements apart."""

    def numbered(columns: Sequence[int], tidy: Any = str.strip) -> tuple[Ints, Ints]:
        texts = (Text.of([cells[k] for _, cells in rows]) for k in columns)
        return long_columns.distinct(
            *(Text.of([*map(tidy, t.cells)]).of_row[t.of_row] for t in texts)
        )

    counted = {k: fields.pop(k) for k, field in list(fields.items()) if "counter" in field.role.of}
    when: cell_sheets.Used = {}
    periods, wanted = times.stamps(table, rows, when) or [], options.period
    found = counters.measured(table, rows, counted, periods, used)
    chosen = times.matching(list(dict.fromkeys(periods)), wanted)
    of_row, firsts = numbered(keys) if keys else (np.arange(len(rows)),) * 2
    pairs = len({*zip(of_row.tolist(), periods, strict=False)})
    if found and pairs:  # Spellings of a name are one cell, unless both stand at one time.
        loose = numbered(keys, spelling.fold) if keys else (of_row, firsts)
        if len({*zip(loose[0].tolist(), periods, strict=True)}) == pairs:
            of_row, firsts = loose
    kept: Ints = np.arange(len(rows))
    if keys and (pairs > len(firsts) or chosen):
        if (
            found
            and len(long_columns.distinct(of_row, *(numbered([k])[0] for k in fields))[1])
            == len(firsts)
            < pairs
        ):
            kept, found = firsts, counters.by_period(table, found, of_row, periods, wanted)
            used |= when
            options.periods_seen.update(dict.fromkeys(periods))
            return [rows[k] for k in kept], found
        if pairs == len(rows) or chosen:
            used |= when
            options.periods_seen.update(dict.fromkeys(periods))
            if chosen:
                kept = np.flatnonzero(np.isin(periods, chosen))
            elif not table.plan.repeats:
                raise InputError(
                    f"{table.origin.label} has a row for each of the periods "
                    f"{_text.listing(options.periods_seen)}; choose one with {flag('period')}"
                )
    if table.plan.repeats in ("first", "last"):
        groups, count = long_columns.distinct(of_row[kept])[0], len(kept)
        kept = long_columns.combine(groups, kept.astype(float), table.plan.repeats).astype(int)
        table.notes.append(
            f"Kept {len(kept):,} of the {count:,} rows of {table.origin.label}: the "
            f"{table.plan.repeats} for each name."
        )
    return [rows[k] for k in kept], {name: column[kept] for name, column in found.items()}


def read_elements(source: Any, kind: Element, options: ReadOptions, section: str) -> ElementTable:
    """Read a table of either kind."""
    if isinstance(source, ElementTable):
        return source if options.for_model else cell_sheets.beside_gains(source)
    table = evidence.opened(source, kind, options, section)
    extras = ("raw", "model")[: 1 + options.for_model]
    column = table.name_column(kind, generic=True)
    fields = element_tables.find_fields(table, kind, [column], *extras)
    used: cell_sheets.Used = {}
    # An exported result, whose traffic nobody measured.
    if "load_limit" in table.header or {"rate_bps", "serving"} <= {*table.header}:
        fields = {k: field for k, field in fields.items() if field.name != "traffic_bps"}
        used = dict.fromkeys(range(table.width), "an earlier result")
    _refuse_unknown_units(table, kind, fields, extras)
    rows = list(table) if table.header else []
    both = _split_positions(table, rows, fields) if rows else None
    if column is None and not fields:
        raise InputError(
            f"{table.origin.label} has no header that a table of {kind.upper()}s needs, such as "
            f"'name', 'x_m' or 'latitude'; it has {_text.listing(table.origin.header) or 'none'}. "
            f"{ADVICE}"
        )
    # A frame's index is written under an empty header.
    if column is None and table.header[0] == "" and not spelling.is_number(rows[0][1][0]):
        column = 0
    if kind == "rrh":
        rows = cell_sheets.of_lte_and_nr(table, rows, used)
        evidence.units(table, rows, fields)
    used |= {k: field.name for k, field in fields.items()}
    used |= {both: "latitude_deg and longitude_deg", column: kind.upper()}
    keys = [] if column is None else [column]
    if column is not None and kind == "rrh":
        keys = cell_sheets.identity(table, column, used)
    rows, counted = _one_row_each(table, rows, keys, fields, used, options)
    lines: dict[str, int] = {}
    if column is not None:
        names = [cells[column] for _, cells in rows]
        if kind == "rrh":
            names = cell_sheets.unique_names(table, rows, column, used)
        advice = f"remove or rename one, or set {flag('repeats')} to first or last"
        for (line, _), name in zip(rows, names, strict=True):
            element_tables.add_name(lines, table.origin, line, column, name, advice)
    result = element_tables.build(table, fields, rows, list(lines) or None)
    result = dataclasses.replace(result, columns={**result.columns, **counted})
    result = cell_sheets.with_operators(table, rows, result, used)
    if kind == "rrh":
        result = cell_sheets.with_pools(table, rows, result, used)
        result = cell_sheets.with_carriers(table, rows, result, used, for_model=options.for_model)
    elif (k := headers.column_of("slice", table.header)) is not None and k != column:
        used[k], slices = "slice", tuple(cells[k].strip() or None for _, cells in rows)
        result = dataclasses.replace(result, slice=slices if any(slices) else None)
    evidence.account(table, used, *extras)
    return dataclasses.replace(result, notes=tuple(table.notes))


def _read(source: Any, kind: Element, options: ReadOptions) -> ElementTable:
    table = read_elements(source, kind, options, f"{kind}s")
    check_renaming(options)
    return table


def read_rrhs(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    plan: Any = None,
) -> ElementTable:
    """Read a table of RRHs: names, positions, antennas, carriers, power, fronthaul and pools.

    Args:
        source: A file that holds a table, or a pandas frame.

    The other arguments are those of `read_network`, which takes the result as `rrhs`.
    """
    return _read(source, "rrh", ReadOptions.among(locals()))


def read_ues(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    plan: Any = None,
) -> ElementTable:
    """Read a table of UEs: names, positions, heights, demand, noise, and what the scheduler takes.

    Args:
        source: A file that holds a table, or a pandas frame.

    The other arguments are those of `read_network`, which takes the result as `ues`.
    """
    return _read(source, "ue", ReadOptions.among(locals()))
