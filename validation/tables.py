"""Records as CSV files, and results as Markdown tables."""

import csv
from collections.abc import Iterable
from pathlib import Path

Row = dict[str, str]


def read(path: Path) -> list[Row]:
    """Return a file's rows."""
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def write(path: Path, rows: Iterable[dict[str, object]]) -> None:
    """Replace a file."""
    listed = list(rows)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(listed[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(listed)


class Table:
    """Prints each row as it comes. The header sets the widths, so pad it to widen a column."""

    def __init__(self, *header: str) -> None:
        self._widths = list(map(len, header))
        self.row(*header)
        self.row(*("-" * width for width in self._widths))

    def row(self, *cells: object) -> None:
        """Print one row."""
        padded = (str(cell).ljust(n) for cell, n in zip(cells, self._widths, strict=True))
        print("|", " | ".join(padded), "|", flush=True)
