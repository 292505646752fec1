"""What a source says about each RRH or UE, and the parsing of its cells."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError, warn
from cranopt._types import Floats, Ints
from cranopt.io._formats import coordinates, spelling
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import headers, quantities
from cranopt.io._meaning.headers import Element, Field
from cranopt.io._meaning.table import Origin, Table

INDOOR = {
    **dict.fromkeys(("yes", "y", "true", "t", "indoor", "indoors", "in", "inside"), 1.0),
    **dict.fromkeys(("no", "n", "false", "f", "outdoor", "outdoors", "out", "outside"), 0.0),
}
NO_NAME = ("nan", "None", "<NA>")  # How a frame prints an empty cell.
_HEMISPHERES = {"latitude_deg": "NS", "longitude_deg": "EW"}
AXES = (("x_m", "y_m"), ("latitude_deg", "longitude_deg"))
ON_GROUND = frozenset(axis for pair in AXES for axis in pair)


@dataclass(frozen=True, eq=False, kw_only=True)
class ElementTable:
    """What a source says about each RRH, or about each UE.

    Attributes:
        size: The number of elements.
        names: Their names, or `None` if the source has none.
        columns: Arrays of shape (size,) in SI units, with NaN for an empty cell. The keys are
            those present of ``x_m``, ``y_m``, ``height_m``, ``latitude_deg`` and
            ``longitude_deg``; for RRHs ``azimuth_deg``, ``power_per_rb_w``, ``total_power_w``,
            ``reference_power_w``, ``num_rbs``, ``bandwidth_hz``, ``traffic_bps``,
            ``measured_load``, ``fronthaul_bps``, ``pool_load`` and ``pool_traffic_bps``; for UEs
            ``demand_bps``, ``noise_per_rb_w``,
            ``priority``, ``budget``, ``min_rate_bps``, ``max_rate_bps`` and ``weight``. For a
            propagation model, RRHs may have ``frequency_hz``, ``eirp_w``, ``erp_w``,
            ``downtilt_deg``, ``electrical_tilt_deg``, ``mechanical_tilt_deg``, ``beamwidth_deg``,
            ``vertical_beamwidth_deg``, ``antenna_gain_dbi`` and ``vertical_elements``, and UEs
            ``indoor``. Counters for a day add keys like ``traffic_bps at 08:00``.
        carrier: Each RRH's carrier, with `None` for an empty cell; or `None` if there is no column.
        operator: The same for each one's operator.
        slice: The same for each UE's slice.
        pools: For each of the columns ``pool`` and ``traffic_pool`` that is there, the same.
        notes: What was skipped or assumed, as sentences for the user.
    """

    size: int
    names: tuple[str, ...] | None = None
    columns: Mapping[str, Floats] = dataclasses.field(default_factory=dict)
    carrier: tuple[str | None, ...] | None = None
    operator: tuple[str | None, ...] | None = None
    slice: tuple[str | None, ...] | None = None
    pools: Mapping[str, tuple[str | None, ...]] = dataclasses.field(default_factory=dict)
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


def header_of(table: ElementTable, column: str) -> tuple[str, str] | None:
    """Return the label of the table that a column came from, and its header there."""
    if table._cells is None or column not in table._cells[2]:
        return None
    origin, _, columns = table._cells
    return origin.label, origin.header[columns[column]]


def take(table: ElementTable, rows: Ints, kind: Element) -> ElementTable:
    """Keep some rows, under the names that they had."""
    names, cells, picks = table.names, table._cells, rows.tolist()
    return ElementTable(
        size=len(rows),
        names=tuple(names[k] if names else f"{kind}{k}" for k in picks),
        columns={name: column[rows] for name, column in table.columns.items()},
        carrier=table.carrier and tuple(table.carrier[k] for k in picks),
        operator=table.operator and tuple(table.operator[k] for k in picks),
        slice=table.slice and tuple(table.slice[k] for k in picks),
        pools={role: tuple(own[k] for k in picks) for role, own in table.pools.items()},
        _cells=cells and (cells[0], [cells[1][k] for k in picks], cells[2]),
    )


def merged(own: ElementTable, table: ElementTable, rows: Ints, **changes: Any) -> ElementTable:
    """Change `own`, and let its errors point to the `rows` of `table` if that placed it."""
    if table.carrier:
        changes["carrier"] = tuple(table.carrier[row] for row in rows)
    if table.operator:
        changes["operator"] = tuple(table.operator[row] if row >= 0 else None for row in rows)
    if table.slice:
        changes["slice"] = tuple(table.slice[row] if row >= 0 else None for row in rows)
    if table.pools:
        changes["pools"] = {r: tuple(own[row] for row in rows) for r, own in table.pools.items()}
    if table._cells and "latitude_deg" in table.columns:
        origin, lines, places = table._cells
        changes["_cells"] = origin, [lines[row] for row in rows], places
    return dataclasses.replace(own, **changes)


def find_fields(
    table: Table, kind: str, skip: Sequence[int | None], *extras: str
) -> dict[int, Field]:
    """Return the columns that hold a property of `kind`."""
    fields: dict[int, Field] = {}
    first: dict[str, int] = {}
    for k, header in enumerate(table.header):
        if header and k not in skip and (found := headers.field(header, kind, *extras)):
            if first.setdefault(found.name, k) == k:
                fields[k] = found
            elif "optional" not in found.role.of:
                raise table.repeated(first[found.name], k)
    return fields


def _decimal(table: Table, rows: Sequence[tuple[int, Any]], columns: Sequence[int]) -> str | None:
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
    dimension = field.role.dimension
    if field.name == "indoor" and not any(map(str.isdigit, cell)):
        if headers.key(cell) not in INDOOR:
            raise Unreadable(f"is neither yes nor no{field.role.advice}")
        return INDOOR[headers.key(cell)]
    if dimension is quantities.RATE and headers.key(cell) in ("unlimited", "nolimit"):
        cell = "inf"
    # Angles, budgets and decibels never reach the thousands.
    small = dimension in (quantities.ANGLE, quantities.FRACTION, quantities.ANTENNA_GAIN)
    small = small or field.unit.startswith("db")
    sides = _HEMISPHERES.get(field.name)
    if sides and (angle := coordinates.degrees(cell, sides)) is not None:
        number, unit = angle, ""
    else:
        number, unit = spelling.split(cell, ".," if small else decimal)
    unit = unit or field.unit
    if not unit and field.name == "frequency_hz":  # `evidence` holds that against the bands.
        unit = "ghz" if number < 100 else "mhz" if number < 1e5 else ""
    if not unit and dimension in (quantities.RATE, quantities.VOLUME) and 0 < number < math.inf:
        raise Unreadable(
            f"has no unit; write it like {dimension.example}, or with columns= (--columns) call "
            f"the column {field.role.role!r} followed by its unit"
        )
    if number == 0 and dimension is quantities.VOLUME:
        return 0
    value = dimension.convert(number, unit)
    low, high = field.role.bounds
    if spelling.is_sentinel(number):
        raise Unreadable(spelling.SENTINEL)
    if not low <= value <= high:
        bound = f"below {low:g}" if value < low else f"above {high:g}"
        raise Unreadable(f"is {bound}{field.role.advice or ', which is impossible'}")
    return value


def build(
    table: Table,
    fields: Mapping[int, Field],
    rows: Sequence[tuple[int, Any]],
    names: Sequence[str] | None,
) -> ElementTable:
    """Parse the `fields` of one row for each element."""
    origin, decimal = table.origin, _decimal(table, rows, list(fields))
    columns = {}
    # In a table without requests, a weight may be anything.
    requests = any(field.name in ("min_rate_bps", "max_rate_bps") for field in fields.values())
    for k, field in fields.items():
        if field.name == "power_w":
            raise InputError(
                f"{origin.cell(table.header_line, k)} could be the total power or the power on "
                f"one resource block; call it 'total_power_{field.unit or 'dbm'}' or "
                f"'power_per_rb_{field.unit or 'dbm'}', in the file or with columns= (--columns)"
            )
        values, value = np.empty(len(rows)), cache(partial(_value, field=field, decimal=decimal))
        try:
            for at, (line, cells) in enumerate(rows):  # noqa: B007 (the error names it)
                values[at] = value(cells[k])
        except Unreadable as problem:
            error = origin.error(line, k, cells[k], problem)
            is_needed = "optional" not in field.role.of or table.section in ("counters", "profile")
            if is_needed and (requests or field.name != "weight"):
                raise error from None
            warn(f"{error}. The column was ignored; columns= (--columns) can give it a unit.")
            continue
        columns[field.name] = _checks.frozen(values)
    for pair in AXES:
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
    if not name or (origin.unit == "row" and name in NO_NAME):
        raise InputError(f"{origin.cell(line, column)}: the name is missing; fill it in")
    if "\n" in name:
        raise origin.error(line, column, cell, "runs over several lines; is a quote left open?")
    return name


def add_name(
    lines: dict[str, int],
    origin: Origin,
    line: int,
    column: int,
    cell: str,
    advice: str = "remove or rename one",
) -> None:
    """Record the line of a name that must be new."""
    name = read_name(origin, line, column, cell)
    if lines.setdefault(name, line) != line:
        raise origin.error(line, column, cell, f"is on {origin.unit} {lines[name]} too; {advice}")
