"""What every reader of a table takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from cranopt._types import Ints

# The line number, and the cells.
Row: TypeAlias = tuple[int, list[str]]

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Text:
    """A column as its distinct cells, in order of first appearance, and which each row has."""

    cells: list[str]
    of_row: Ints

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        """Number a cell for each row."""
        numbers = {cell: k for k, cell in enumerate(dict.fromkeys(cells))}
        return cls(list(numbers), np.fromiter(map(numbers.get, cells), np.int32, len(cells)))

    def first_row(self, cell: int) -> int:
        """Return where a distinct cell first stands."""
        return int(np.argmax(self.of_row == cell))


# The line numbers of some rows, and a function from a column's position to its cells there.
Block: TypeAlias = tuple[Ints, Callable[[int], Text]]


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """Which table of a file to read, and how.

    Attributes:
        topic: ``"gains"``, ``"rrh"``, ``"ue"`` or ``"links"``.
        topic_of: Tells the topic of a sheet from its title.
        notes: Receives sentences for the user.
    """

    topic: str
    topic_of: Callable[[str], str | None]
    sheet: str | None
    encoding: str | None
    notes: list[str]


@dataclass(frozen=True)
class Rows:
    """Rows that can be read once, what one is called in messages, and what parted the cells.

    Attributes:
        block: A quicker way to the same cells, from a first line and for a width. It returns
            `None` unless every line from there on is plain and of that width.
    """

    rows: Iterator[Row]
    unit: str
    delimiter: str = ","
    block: Callable[[int, int], Block | None] | None = None
