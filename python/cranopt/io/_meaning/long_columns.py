"""The columns of a long table, as arrays."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._types import Floats, Ints
from cranopt.io._formats.rows import Text
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning.gain_units import Scale
from cranopt.io._meaning.table import Table


@dataclass(frozen=True)
class Columns:
    """Each row's line, and the columns that were asked for by their position."""

    lines: Ints
    texts: dict[int, Text]
    values: dict[int, Floats]


def distinct(*codes: Ints) -> tuple[Ints, Ints]:
    """Number the distinct combinations by first appearance. Return each row's, and the firsts."""
    key: Any = codes[0]
    for each in codes[1:]:
        key = key.astype(np.int64) * (int(each.max(initial=0)) + 1) + each
        if key.max(initial=0) > 4 * len(key):
            key = np.unique(key, return_inverse=True)[1]
    first = np.full(int(key.max(initial=-1)) + 1, len(key))
    first[key[::-1]] = np.arange(len(key))[::-1]  # The last assignment stands.
    rows = np.sort(first[first < len(key)])
    if np.array_equal(key[rows], np.arange(len(rows))):
        return key, rows
    first[key[rows]] = np.arange(len(rows))
    return first[key], rows


def combine(groups: Ints, values: Floats, how: str) -> Floats:
    """Return one of `plan.REPEATS` of each group's values. NaN is none, and stands for none."""
    known, size = ~np.isnan(values), int(groups.max()) + 1
    groups, values, found = groups[known], values[known], np.full(size, np.nan)
    if how == "max":
        np.fmax.at(found, groups, values)
    elif how in ("first", "last"):
        step = 1 if how == "last" else -1
        found[groups[::step]] = values[::step]  # The last assignment stands.
    else:
        counts = np.bincount(groups, minlength=size)
        np.divide(
            np.bincount(groups, values, size),
            counts if how == "mean" else 1,
            found,
            where=counts > 0,
        )
    return found


def _numbers(table: Table, k: int, lines: Ints, text: Text, scale: Scale) -> Floats:
    cells = text.cells
    try:
        values = np.array(cells, dtype=float)
        odd = np.flatnonzero(~scale.is_plain(values)).tolist()
        if "_" in "".join(cells):  # Python takes 1_0 for ten.
            odd = list(range(len(cells)))
    except ValueError:
        values, odd = np.empty(len(cells)), list(range(len(cells)))
    read = scale.cell_reader()
    for at in odd:
        try:
            values[at] = read(cells[at])
        except Unreadable as problem:
            line = int(lines[text.first_row(at)])
            raise table.origin.error(line, k, cells[at], problem) from None
    return values[text.of_row]


def _joined(parts: list[Text]) -> Text:
    if len(parts) == 1:
        return parts[0]
    whole = Text.of([cell for part in parts for cell in part.cells])
    starts = np.cumsum([0, *(len(part.cells) for part in parts)])
    rows = [whole.of_row[start + part.of_row] for start, part in zip(starts, parts, strict=False)]
    return Text(whole.cells, np.concatenate(rows))


def gather(table: Table, texts: Collection[int], values: Collection[int], scale: Scale) -> Columns:
    """Read the table's rows."""
    words: dict[int, list[Text]] = {k: [] for k in texts}
    numbers: dict[int, list[Floats]] = {k: [] for k in values}
    all_lines = []
    for lines, column in table.blocks():
        all_lines.append(lines)
        for k, own in words.items():
            own.append(column(k))
        for k, parts in numbers.items():
            parts.append(_numbers(table, k, lines, column(k), scale))
    return Columns(
        np.concatenate(all_lines),
        {k: _joined(own) for k, own in words.items()},
        {k: np.concatenate(parts) for k, parts in numbers.items()},
    )
