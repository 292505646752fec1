"""Tables with a row for each RRH or UE."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

from cranopt import _text
from cranopt._errors import InputError
from cranopt.io._formats import coordinates, spelling
from cranopt.io._formats.rows import Row
from cranopt.io._meaning import cell_sheets, element_tables, headers
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import Table, check_renaming


def _refuse_unknown_units(
    table: Table, kind: Element, fields: Mapping[int, Field], *, for_model: bool
) -> None:
    """Keep a default from standing in for a column such as ``demand (Erlang)``."""
    found = {field.name for field in fields.values()}
    for k, header in enumerate(table.header):
        meant = headers.field(re.split(r"[(\[]", header or "")[0], kind, for_model=for_model)
        if meant and k not in fields and meant.name not in found | element_tables.OPTIONAL:
            raise InputError(
                f"{table.origin.cell(table.header_line, k)} has a unit that is unknown or stated "
                f"two ways; with columns= (--columns), rename it like {meant.name!r} or ignore it"
            )


def _of_period(table: Table, rows: list[Row], name: int | None, options: ReadOptions) -> list[Row]:
    """Keep the rows of one period, in a table that lists its elements again for each."""
    time = headers.time_column(table.header)
    if time is None or name is None:
        return rows
    periods = list(dict.fromkeys(cells[time].strip() for _, cells in rows))
    names = {cells[name] for _, cells in rows}
    again = len(names) < len({(cells[name], cells[time]) for _, cells in rows}) == len(rows)
    if not again and options.period not in periods:
        return rows
    options.periods_seen.update(dict.fromkeys(periods))
    if options.period not in periods:
        raise InputError(
            f"{table.origin.label} has a row for each of the periods {_text.listing(periods)}; "
            f"choose one with {flag('period')}"
        )
    return [row for row in rows if row[1][time].strip() == options.period]


def _split_positions(table: Table, rows: list[Row], fields: dict[int, Field]) -> int | None:
    """Add two cells to each row, if a column holds both latitude and longitude. Return it."""
    if any(field.name in ("x_m", "latitude_deg") for field in fields.values()):
        return None
    for k, header in enumerate(table.header):
        first = bool(re.search("lo?ng?.*lat", headers.key(header or "")))
        if {"x", "xy", "m", "km"}.intersection(headers.words(header or "")):
            continue
        if header is None or not coordinates.pair(rows[0][1][k], longitude_first=first):
            continue
        for line, cells in rows:
            both = coordinates.pair(cells[k], longitude_first=first)
            if both is None and not spelling.is_blank(cells[k]):
                raise table.origin.error(line, k, cells[k], "is not a position like 48.10, 2.30")
            cells[table.width :] = both or ("", "")
        for offset, name in enumerate(("latitude", "longitude")):
            found = headers.field(name, "rrh")
            assert found is not None
            fields[table.width + offset] = found
        table.notes.append(f"Read {header!r} of {table.origin.label} as latitude and longitude.")
        return k
    return None


def read_elements(source: Any, kind: Element, options: ReadOptions) -> ElementTable:
    """Read a table of either kind."""
    if isinstance(source, ElementTable):
        return source if options.for_model else cell_sheets.beside_gains(source)
    table = Table(source, kind, options)
    column = table.name_column(kind, generic=True)
    fields = element_tables.find_fields(table, kind, [column], for_model=options.for_model)
    if "load_limit" in table.header:  # An exported result, whose traffic nobody measured.
        fields = {k: field for k, field in fields.items() if field.name != "traffic_bps"}
    _refuse_unknown_units(table, kind, fields, for_model=options.for_model)
    rows = list(table) if table.header else []
    both = _split_positions(table, rows, fields) if rows else None
    if column is None and not fields:
        raise InputError(
            f"{table.origin.label} has no header that a table of {kind.upper()}s needs, such as "
            f"'name', 'x_m' or 'latitude'; it has {_text.listing(table.origin.header) or 'none'}. "
            "Add a header, or rename columns with columns= (--columns)"
        )
    # A frame's index is written under an empty header.
    if column is None and table.header[0] == "" and not spelling.is_number(rows[0][1][0]):
        column = 0
    used: dict[int | None, str] = {k: field.name for k, field in fields.items()}
    used |= {both: "latitude_deg and longitude_deg", column: kind.upper()}
    if len(kept := _of_period(table, rows, column, options)) < len(rows):
        rows, used[headers.time_column(table.header)] = kept, "period"
    if kind == "rrh":
        rows = cell_sheets.of_lte_and_nr(table, rows, used)
    lines: dict[str, int] = {}
    if column is not None:
        names = [cells[column] for _, cells in rows]
        if kind == "rrh":
            names = cell_sheets.unique_names(table, rows, column, used)
        for (line, _), name in zip(rows, names, strict=True):
            element_tables.add_name(lines, table.origin, line, column, name)
    result = element_tables.build(table, fields, rows, list(lines) or None)
    if kind == "rrh":
        result = cell_sheets.with_carriers(table, rows, result, used, for_model=options.for_model)
    if "load_limit" in table.header:
        used |= {k: "an earlier result" for k, h in enumerate(table.header) if h == "traffic_bps"}
    table.account(used)
    return dataclasses.replace(result, notes=tuple(table.notes))


def _read(source: Any, kind: Element, options: ReadOptions) -> ElementTable:
    table = read_elements(source, kind, options)
    check_renaming(options)
    return table


def read_rrhs(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> ElementTable:
    """Read a table of RRHs: names, positions, heights, antennas, carriers, power and fronthaul.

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
) -> ElementTable:
    """Read a table of UEs: names, positions, heights, demand, noise, and what the scheduler takes.

    Args:
        source: A file that holds a table, or a pandas frame.

    The other arguments are those of `read_network`, which takes the result as `ues`.
    """
    return _read(source, "ue", ReadOptions.among(locals()))
