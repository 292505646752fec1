"""A table of text, for the report and the terminal alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cranopt._text import Printable, contents, printable
from cranopt._types import Ints


@dataclass(frozen=True)
class Column:
    """A heading and its cells. Figures are set flush right."""

    heading: str
    cells: list[str]
    figures: bool


@dataclass(frozen=True)
class Table:
    """The first rows of a table, and how many more there are."""

    title: str
    columns: list[Column]
    hidden: int

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells, row by row."""
        return list(zip(*(column.cells for column in self.columns), strict=True))


def tabulate(
    title: str,
    order: Ints | range,
    most: int | None,
    columns: dict[str, Callable[[int], str]],
    words: Sequence[str],
) -> Table:
    """Format the first `most` rows of `order`. The columns that `words` lists are not figures."""
    shown = order[:most]
    return Table(
        title,
        [
            Column(heading, [printable(cell(i)) for i in shown], heading not in words)
            for heading, cell in columns.items()
        ],
        len(order) - len(shown),
    )


def of_printable(title: str, item: Printable) -> Table:
    """Return the table that a result prints. Its first column has names."""
    _, header, rows = contents(item)
    columns = [
        Column(h.capitalize(), [row[c] for row in rows], c > 0) for c, h in enumerate(header)
    ]
    return Table(title, columns, 0)
