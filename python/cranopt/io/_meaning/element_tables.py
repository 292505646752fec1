"""Tables with a row for each RRH or UE."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.io._formats import spelling
from cranopt.io._formats.rows import Row
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import headers, quantities
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Origin, Table, check_renaming

RANGES = {
    "x_m": (-1e9, 1e9),
    "y_m": (-1e9, 1e9),
    "height_m": (-1e4, 1e8),
    "latitude_deg": (-90, 90),
    "longitude_deg": (-180, 360),
    "azimuth_deg": (-360, 360),
    "frequency_hz": (1e6, 1e13),
    "downtilt_deg": (-90, 90),
    "electrical_tilt_deg": (-90, 90),
    "mechanical_tilt_deg": (-90, 90),
    "beamwidth_deg": (0.1, 360),
    "vertical_beamwidth_deg": (0.1, 360),
    "antenna_gain_dbi": (-100, 100),
    "vertical_elements": (1, 1024),
    "indoor": (0, 1),
    "sinr_db": (-100, 100),
    "sinr_threshold_db": (-100, 100),
    "priority": (-1e9, 1e9),
    "budget": (0, 1),
    "fronthaul_bps": (0, math.inf),
    "max_rate_bps": (0, math.inf),
}
_ADVICE = {
    "latitude_deg": "; are latitude and longitude swapped?",
    "budget": "; a budget is a share of the load, such as 0.05 or 5%",
    "frequency_hz": " Hz; give the unit, as in 1800 MHz or the header 'frequency_mhz'",
    "indoor": "; write yes, no, or a chance such as 80%",
}
_INDOOR = {
    **dict.fromkeys(("yes", "y", "true", "t", "indoor", "indoors", "in", "inside"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "outdoor", "outdoors", "out", "outside"), 0.0),
}
_PAIRS = (("x_m", "y_m"), ("latitude_deg", "longitude_deg"))


@dataclass(frozen=True, eq=False, kw_only=True)
class ElementTable:
    """What a source says about each RRH, or about each UE.

    Attributes:
        size: The number of elements.
        names: Their names, or `None` if the source has none.
        columns: Arrays of shape (size,) in SI units, with NaN for an empty cell. The keys are
            those present of ``x_m``, ``y_m``, ``height_m``, ``latitude_deg`` and
            ``longitude_deg``; for RRHs ``azimuth_deg``, ``power_per_rb_w``, ``total_power_w``
            and ``fronthaul_bps``; for UEs ``demand_bps``, ``noise_per_rb_w``, ``priority``,
            ``budget``, ``min_rate_bps`` and ``max_rate_bps``. For a propagation model, RRHs may
            have ``frequency_hz``, ``downtilt_deg``, ``electrical_tilt_deg``,
            ``mechanical_tilt_deg``, ``beamwidth_deg``, ``vertical_beamwidth_deg``,
            ``antenna_gain_dbi`` and ``vertical_elements``, and UEs ``indoor``.
        carrier: Each RRH's carrier, with `None` for an empty cell; or `None` if there is no column.
        notes: What was skipped or assumed, as sentences for the user.
    """

    size: int
    names: tuple[str, ...] | None = None
    columns: Mapping[str, Floats] = dataclasses.field(default_factory=dict)
    carrier: tuple[str | None, ...] | None = None
    notes: tuple[str, ...] = ()
    _cells: tuple[Origin, Sequence[int], Mapping[str, int]] | None = dataclasses.field(
        default=None, repr=False
    )


def locate(table: ElementTable, row: int, column: str) -> str:
    """Say where a value came from."""
    if table._cells is None:
        return f"{column} of entry {row}"
    origin, lines, columns = table._cells
    return origin.cell(lines[row], columns[column])


def take(table: ElementTable, rows: Ints, kind: Element) -> ElementTable:
    """Keep some rows, under the names that they had."""
    names, cells, picks = table.names, table._cells, rows.tolist()
    return ElementTable(
        size=len(rows),
        names=tuple(names[k] if names else f"{kind}{k}" for k in picks),
        columns={name: column[rows] for name, column in table.columns.items()},
        carrier=table.carrier and tuple(table.carrier[k] for k in picks),
        _cells=cells and (cells[0], [cells[1][k] for k in picks], cells[2]),
    )


def merged(own: ElementTable, table: ElementTable, rows: Ints, **changes: Any) -> ElementTable:
    """Change `own`, and let its errors point to the `rows` of `table` if that placed it."""
    if table.carrier:
        changes["carrier"] = tuple(table.carrier[row] for row in rows)
    if table._cells and "latitude_deg" in table.columns:
        origin, lines, places = table._cells
        changes["_cells"] = origin, [lines[row] for row in rows], places
    return dataclasses.replace(own, **changes)


def find_fields(
    table: Table, kind: Element, skip: Sequence[int | None], *, for_model: bool = False
) -> dict[int, Field]:
    """Return the columns that hold a property of `kind`."""
    fields: dict[int, Field] = {}
    first: dict[str, int] = {}
    for k, header in enumerate(table.header):
        if header and k not in skip and (found := headers.field(header, kind, for_model=for_model)):
            if first.setdefault(found.name, k) != k:
                raise table.repeated(first[found.name], k)
            fields[k] = found
    return fields


def _decimal(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> str | None:
    """Return the decimal mark that the table's other numbers prove."""
    if table.decimal:
        return table.decimal
    texts = (cells[k] for _, cells in rows for k in columns)
    if table.point_is_usual and not any("," in text for text in texts):
        return "."
    marks = {spelling.decimal_mark(cells[k]) for _, cells in rows for k in columns} - {""}
    return marks.pop() if len(marks) == 1 else None


def _value(cell: str, field: Field, decimal: str | None) -> float:
    if spelling.is_blank(cell):
        return math.nan
    dimension = field.dimension
    if field.name == "indoor" and not any(map(str.isdigit, cell)):
        if headers.key(cell) not in _INDOOR:
            raise Unreadable(f"is neither yes nor no{_ADVICE['indoor']}")
        return _INDOOR[headers.key(cell)]
    if dimension is quantities.RATE and headers.key(cell) in ("unlimited", "nolimit"):
        cell = "inf"
    # Angles, budgets and decibels never reach the thousands.
    small = dimension in (quantities.ANGLE, quantities.FRACTION, quantities.ANTENNA_GAIN)
    small = small or field.unit.startswith("db")
    number, unit = spelling.split(cell, ".," if small else decimal)
    unit = unit or field.unit
    if not unit and dimension is quantities.RATE and 0 < number < math.inf:
        raise Unreadable(
            f"has no unit; write it like 2 Mbps, or put the unit in the header, as in "
            f"{field.name!r}, which columns= (--columns) can do"
        )
    value = dimension.convert(number, unit)
    low, high = RANGES.get(field.name, (0, 1e30))
    if spelling.is_sentinel(number):
        raise Unreadable(spelling.SENTINEL)
    if not low <= value <= high:
        bound = f"below {low:g}" if value < low else f"above {high:g}"
        raise Unreadable(f"is {bound}{_ADVICE.get(field.name, ', which is impossible')}")
    return value


def build(
    table: Table, fields: Mapping[int, Field], rows: Sequence[Row], names: Sequence[str] | None
) -> ElementTable:
    """Parse the `fields` of one row for each element."""
    origin, decimal = table.origin, _decimal(table, rows, list(fields))
    columns = {}
    for k, field in fields.items():
        if field.name == "power":
            raise InputError(
                f"{origin.cell(table.header_line, k)} could be the total power or the power on "
                f"one resource block; call it 'total_power_{field.unit or 'dbm'}' or "
                f"'power_per_rb_{field.unit or 'dbm'}', in the file or with columns= (--columns)"
            )
        values = np.empty(len(rows))
        for at, (line, cells) in enumerate(rows):
            try:
                values[at] = _value(cells[k], field, decimal)
            except Unreadable as problem:
                raise origin.error(line, k, cells[k], problem) from None
        columns[field.name] = _checks.frozen(values)
    for pair in _PAIRS:
        for have, lack in (pair, pair[::-1]):
            if have in columns and lack not in columns:
                raise InputError(
                    f"{origin.label} has a column for {have} but none for {lack}; add it, or "
                    "rename one with columns= (--columns)"
                )
    return ElementTable(
        size=len(rows),
        names=None if names is None else tuple(names),
        columns=columns,
        _cells=(origin, [line for line, _ in rows], {f.name: k for k, f in fields.items()}),
    )


def read_name(origin: Origin, line: int, column: int, cell: str) -> str:
    """Return the name in a cell."""
    name = spelling.name(cell)
    if not name or (origin.unit == "row" and name in ("nan", "None", "<NA>")):
        raise InputError(f"{origin.cell(line, column)}: the name is missing; fill it in")
    if "\n" in name:
        raise origin.error(line, column, cell, "runs over several lines; is a quote left open?")
    return name


def qualified(table: Table, pairs: Sequence[tuple[str, str]]) -> list[str] | None:
    """Return ``site-cell`` for each (site, cell), if a cell's name comes at several sites."""
    sited = {(spelling.fold(site), cell) for site, cell in pairs if not spelling.is_blank(site)}
    if len({cell for _, cell in sited}) == len(sited):
        return None
    names = [f"{spelling.name(site)}-{cell}" for site, cell in pairs]
    table.notes.append(
        f"Sites of {table.origin.label} share the names of their cells, so RRHs are named like "
        f"{names[0]!r}."
    )
    return names


def add_name(lines: dict[str, int], origin: Origin, line: int, column: int, cell: str) -> None:
    """Record the line of a name that must be new."""
    name = read_name(origin, line, column, cell)
    if lines.setdefault(name, line) != line:
        raise origin.error(
            line, column, cell, f"is on {origin.unit} {lines[name]} too; remove or rename one"
        )


def _refuse_unknown_units(
    table: Table, kind: Element, fields: Mapping[int, Field], *, for_model: bool
) -> None:
    """Keep a default from standing in for a column such as ``demand (Erlang)``."""
    found = {field.name for field in fields.values()}
    for k, header in enumerate(table.header):
        meant = headers.field(re.split(r"[(\[]", header or "")[0], kind, for_model=for_model)
        if meant and k not in fields and meant.name not in found:
            raise InputError(
                f"{table.origin.cell(table.header_line, k)} has a unit that is unknown or stated "
                f"two ways; with columns= (--columns), rename it like {meant.name!r} or ignore it"
            )


def _carrier(cell: str) -> str | None:
    """A column with gaps comes from pandas as 1300.0, which is the carrier 1300."""
    return None if spelling.is_blank(cell) else re.sub(r"^(\d+)[.,]0+$", r"\1", spelling.name(cell))


def read_elements(source: Any, kind: Element, options: ReadOptions) -> ElementTable:
    """Read a table of either kind."""
    if isinstance(source, ElementTable):
        return source
    table = Table(source, kind, options)
    column = table.name_column(kind, generic=True)
    fields = find_fields(table, kind, [column], for_model=options.for_model)
    _refuse_unknown_units(table, kind, fields, for_model=options.for_model)
    if column is None and not fields:
        raise InputError(
            f"{table.origin.label} has no header that a table of {kind.upper()}s needs, such as "
            f"'name', 'x_m' or 'latitude'; it has {_text.listing(table.origin.header) or 'none'}. "
            "Add a header, or rename columns with columns= (--columns)"
        )
    rows = list(table)
    # A frame's index is written under an empty header.
    if column is None and table.header[0] == "" and not spelling.is_number(rows[0][1][0]):
        column = 0
    lines: dict[str, int] = {}
    used = {*fields}
    if column is not None:
        used.add(column)
        names = [cells[column] for _, cells in rows]
        if kind == "rrh" and (site := table.site_column(column)) is not None:
            pairs = [(c[site], read_name(table.origin, n, column, c[column])) for n, c in rows]
            if whole := qualified(table, pairs):
                names, used = whole, used | {site}
        for (line, _), name in zip(rows, names, strict=True):
            add_name(lines, table.origin, line, column, name)
    result = build(table, fields, rows, list(lines) or None)
    if kind == "rrh" and (k := headers.carrier_column(table.header)) is not None:
        result = dataclasses.replace(result, carrier=tuple(_carrier(cells[k]) for _, cells in rows))
        used.add(k)
    table.ignore(used)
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
        source: A CSV, TSV or xlsx file, or a pandas frame.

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
    """Read a table of UEs: names, positions, heights, demand, noise, priority, budget and rates.

    Args:
        source: A CSV, TSV or xlsx file, or a pandas frame.

    The other arguments are those of `read_network`, which takes the result as `ues`.
    """
    return _read(source, "ue", ReadOptions.among(locals()))
