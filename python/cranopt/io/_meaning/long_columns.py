"""The columns of a long table, as arrays."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._types import Floats, Ints
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning.gain_units import Scale
from cranopt.io._meaning.table import Table


@dataclass(frozen=True)
class Text:
    """A column as its distinct cells, in order of first appearance, and which each row has."""

    cells: list[str]
    of_row: Ints

    def first_row(self, cell: int) -> int:
        """Return where a distinct cell first stands."""
        return int(np.argmax(self.of_row == cell))


@dataclass(frozen=True)
class Columns:
    """Each row's line, and the columns that were asked for by their position."""

    lines: Ints
    texts: dict[int, Text]
    values: dict[int, Floats]


def distinct(*codes: Ints) -> tuple[Ints, Ints]:
    """Number the distinct combinations by first appearance. Return each row's, and the firsts."""
    key = np.zeros(len(codes[0]), dtype=np.int64)
    for each in codes:
        if len(key) and (int(key.max()) + 1) * (int(each.max()) + 1) > 4 * len(key):
            key = np.unique(key * (int(each.max()) + 1) + each, return_inverse=True)[1]
        elif len(key):
            key = key * (int(each.max()) + 1) + each
    first = np.full(int(key.max(initial=-1)) + 1, len(key))
    first[key[::-1]] = np.arange(len(key))[::-1]  # The last assignment stands.
    rows = np.sort(first[first < len(key)])
    first[key[rows]] = np.arange(len(rows))
    return first[key], rows


def _numbers(table: Table, k: int, lines: Sequence[int], cells: Sequence[str], scale: Scale) -> Any:
    try:
        values = np.array(cells, dtype=float)
        odd = np.flatnonzero(~scale.is_plain(values)).tolist()
        if "_" in "".join(cells):  # Python takes 1_0 for ten.
            odd = list(range(len(cells)))
    except ValueError:
        values, odd = np.empty(len(cells)), list(range(len(cells)))
    read, known = scale.cell_reader(), dict[str, float]()
    for at in odd:
        try:
            if (cell := cells[at]) not in known:
                known[cell] = read(cell)
        except Unreadable as problem:
            raise table.origin.error(lines[at], k, cell, problem) from None
        values[at] = known[cell]
    return values


def gather(table: Table, texts: Collection[int], values: Collection[int], scale: Scale) -> Columns:
    """Read the table's rows."""
    seen: dict[int, dict[str, int]] = {k: {} for k in texts}
    codes: dict[int, list[Any]] = {k: [] for k in texts}
    numbers: dict[int, list[Any]] = {k: [] for k in values}
    all_lines = []
    for lines, columns in table.blocks():
        all_lines.append(
            np.arange(lines.start, lines.stop) if isinstance(lines, range) else np.array(lines)
        )
        for k, known in seen.items():
            for cell in dict.fromkeys(columns[k]):
                known.setdefault(cell, len(known))
            codes[k].append(np.fromiter(map(known.__getitem__, columns[k]), np.int32, len(lines)))
        for k, parts in numbers.items():
            parts.append(_numbers(table, k, lines, columns[k], scale))
    return Columns(
        np.concatenate(all_lines),
        {k: Text(list(seen[k]), np.concatenate(codes[k])) for k in texts},
        {k: np.concatenate(parts) for k, parts in numbers.items()},
    )
