"""What every reader of a table takes and gives."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

# The line number, and the cells.
Row: TypeAlias = tuple[int, list[str]]

# The line numbers of some rows, and the cells of each of their columns.
Block: TypeAlias = tuple[Sequence[int], Sequence[Sequence[str]]]

SAMPLE_ROWS = 200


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
        blocks: A quicker way to the same cells, from a first line and for a width. It returns
            `None` unless every line from there on is plain and of that width.
    """

    rows: Iterator[Row]
    unit: str
    delimiter: str = ","
    blocks: Callable[[int, int], Iterator[Block] | None] | None = None
