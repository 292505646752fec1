"""What every reader of a table takes and gives."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from cranopt._errors import InputError
from cranopt._text import listing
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
        role_of: Tells the role of a column from its header, such as ``"latitude"``.
        notes: Receives sentences for the user.
    """

    topic: str
    topic_of: Callable[[str], str | None]
    role_of: Callable[[str], str]
    sheet: str | None
    encoding: str | None
    notes: list[str]

    def choose(
        self, titles: Collection[str], label: str, noun: str, merit: Callable[[str], Any] = bool
    ) -> str:
        """Return the sheet or layer that is named, or else is on topic, or has the most `merit`."""
        if self.sheet is not None:
            for title in titles:
                if title.casefold().strip() == str(self.sheet).casefold().strip():
                    return title
            raise InputError(f"{label} has no {noun} {self.sheet!r}; it has {listing(titles, 20)}")
        if not titles:
            raise InputError(f"{label} has no {noun} with data")
        chosen, *others = titles
        if others:
            chosen = max(titles, key=lambda each: (self.topic_of(each) == self.topic, merit(each)))
            self.notes.append(
                f"Read {noun} {chosen!r} of {label}, not {listing(sorted({*titles} - {chosen}))}; "
                f"choose another with {'sheet= (--sheet)' if self.topic == 'gains' else 'a plan'}."
            )
        return chosen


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
