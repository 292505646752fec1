"""Which UE each row of a long table is about: by its name, its position or its time."""

import dataclasses

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt._types import Ints
from cranopt.io._formats import spelling
from cranopt.io._formats.coordinates import METRES_PER_DEGREE
from cranopt.io._formats.rows import Text
from cranopt.io._meaning import element_tables
from cranopt.io._meaning.element_tables import AXES, ON_GROUND, ElementTable
from cranopt.io._meaning.headers import Field
from cranopt.io._meaning.long_columns import Columns, distinct
from cranopt.io._meaning.table import Table


def place_columns(fields: dict[int, Field]) -> list[int]:
    """Return the columns of a position on the ground."""
    return [k for k, field in fields.items() if field.name in ON_GROUND]


def tidied(text: Text) -> Ints:
    """Number each row's value, however it is spelled; 0 for a cell that is empty."""

    def value(cell: str) -> float | str:
        if spelling.is_blank(cell):
            return ""
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            return cell.strip()

    numbers: dict[float | str, int] = {"": 0}
    trimmed = map(value, text.cells)
    found: Ints = np.array([numbers.setdefault(cell, len(numbers)) for cell in trimmed])
    return found[text.of_row]


def named(table: Table, columns: Columns, k: int) -> tuple[list[str], Ints]:
    """Return the distinct names in a column, and each row's."""
    text, names = columns.texts[k], dict[str, int]()
    if spelling.are_simple(text.cells) and set(element_tables.NO_NAME).isdisjoint(text.cells):
        return text.cells, text.of_row
    numbers = []
    for at, cell in enumerate(text.cells):
        name = spelling.name(cell)
        if not name or "\n" in name or name in element_tables.NO_NAME:
            element_tables.read_name(table.origin, int(columns.lines[text.first_row(at)]), k, cell)
        numbers.append(names.setdefault(name, len(names)))
    return list(names), np.array(numbers)[text.of_row]


def describe(
    table: Table,
    columns: Columns,
    fields: dict[int, Field],
    rows: Ints,
    ues: Ints,
    names: list[str] | None,
) -> ElementTable:
    """Build the UEs from the first value that each has in `rows`, whose UEs are `ues`."""
    count = int(ues.max()) + 1
    if not fields:
        return ElementTable(size=count, names=tuple(names) if names else None)

    def first(among: Ints, start: Ints) -> Ints:
        start[ues[among][::-1]] = rows[among][::-1]  # The last assignment stands.
        return start

    firsts = first(np.arange(len(rows)), np.zeros(count, dtype=int))
    cells, varying = {}, []
    for k in fields:
        text, tidy = columns.texts[k], tidied(columns.texts[k])
        filled = np.flatnonzero(tidy[rows])
        own = first(filled, firsts.copy())
        cells[k] = [text.cells[code] for code in text.of_row[own].tolist()]
        if (tidy[rows[filled]] != tidy[own[ues[filled]]]).any():
            varying.append(table.header[k])
    if varying:
        table.notes.append(
            f"In {table.origin.label}, {_text.named('column', varying, 'differs')} between the "
            "rows of one UE; each UE's first value was used."
        )
    lines = columns.lines[firsts].tolist()
    listed = [(line, {k: own[j] for k, own in cells.items()}) for j, line in enumerate(lines)]
    return element_tables.build(table, fields, listed, names)


def binned(points: ElementTable, side_m: float, label: str) -> tuple[ElementTable, Ints]:
    """Join the points in each square of a grid, at their mean position. Also return each one's."""
    axes = next((axes for axes in AXES if axes[0] in points.columns), None)
    if axes is None or np.isnan([points.columns[axis] for axis in axes]).any():
        raise InputError(f"bin_m= (--bin) needs a position for each row, which {label} lacks")
    first, second = (points.columns[axis] for axis in axes)
    if axes != AXES[0]:
        east = second * np.cos(np.radians(np.rint(np.median(first))))
        first, second = METRES_PER_DEGREE * first, METRES_PER_DEGREE * east
    squares = (
        np.unique(np.floor(each / side_m), return_inverse=True)[1] for each in (first, second)
    )
    square_of, firsts = distinct(*squares)
    joined = element_tables.take(points, firsts, "ue")
    means = {
        axis: np.bincount(square_of, points.columns[axis]) / np.bincount(square_of) for axis in axes
    }
    return dataclasses.replace(joined, names=None, columns={**joined.columns, **means}), square_of
