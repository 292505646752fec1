"""A table: its header, found below any title, and its rows of data."""

import itertools
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError
from cranopt.io._formats import files, frame, registry, spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Block, Row, Text, Wanted
from cranopt.io._meaning import cell_headers, headers, plan
from cranopt.io._meaning.options import ColumnUse, ReadOptions

_BLOCK_ROWS = 20_000
_REMARK = re.compile(r"\s*(#|((grand|sub)? ?totals?|sum|mean|average)[:\s]*$)", re.I)
# Among cells that are joined by line ends, one that may start a remark or an empty row.
_ODD_START = re.compile(r"\n(?:[^\w+-]|(?=[gstma])(?:grand|su[bm]|total|mean|average))", re.I)
_UNIT = re.compile(
    r"[(\[]?(db[mw]?|k?m|m?w|deg|°|%|[kmg]?b(it)?(ps|/s)|[kmgt]i?b|linear)[)\]]?", re.I
)


def check_renaming(options: ReadOptions) -> None:
    """Refuse a renaming that matched nothing, once all tables are read."""
    seen = {header for table in options.tables.values() for header in table.origin.header}
    keys = set(map(headers.key, seen)) if options.columns else set()
    if idle := options.plan.keys() - options.tables.keys() - {"profile", "association"}:
        raise InputError(f"the plan has a section [{min(idle)}], but no such table was given")
    if unused := [old for old in options.columns or () if headers.key(old) not in keys]:
        raise InputError(
            f"columns= (--columns) renames {_text.listing(unused)}, but the headers are "
            f"{_text.listing(sorted(seen), 20) or 'absent'}"
        )


def _topic_of(title: str) -> str | None:
    return "gains" if headers.stated_values(title) else headers.element_in(title)


@dataclass(frozen=True)
class Origin:
    """Says where a cell stands."""

    label: str
    unit: str
    header: tuple[str, ...]
    margin: int = 0

    def line(self, line: int) -> str:
        """Name a line."""
        return f"{self.label}, header" if line < 0 else f"{self.label}, {self.unit} {line}"

    def cell(self, line: int, column: int) -> str:
        """Name a cell, by the column's position from 0."""
        title = self.header[column] if column < len(self.header) else ""
        place = f"{self.line(line)}, column {self.margin + column + 1}"
        return f"{place} ({title!r})" if title else place

    def error(self, line: int, column: int, cell: str, problem: object) -> InputError:
        """Return the error for a cell's contents."""
        return InputError(f"{self.cell(line, column)}: {cell.strip()[:60]!r} {problem}")


def _span(cells: list[str]) -> int:
    return next((k for k in range(len(cells), 0, -1) if spelling.trim(cells[k - 1])), 0)


def _has_content(cells: list[str]) -> bool:
    if cells and cells[0][:1].isalnum():  # Nearly every row, so it is worth a short cut.
        return True
    first = next(filter(None, map(spelling.trim, cells)), "")
    return bool(first) and not first.startswith("```")  # A table pasted with its Markdown fence.


def _merit(cells: list[str]) -> tuple[int, int] | None:
    """Rate a row as the header, or return `None` if it is data."""
    texts = [spelling.trim(cell) for cell in cells[: _span(cells)]]
    known = sum(headers.is_known(t) or bool(cell_headers.describe(t)) for t in texts[:30])
    numbers = [text for text in texts if spelling.is_data(text)]
    if numbers:
        # Names may be numbers, but then they are distinct and whole.
        named = len(set(numbers)) == len(numbers) and all(
            re.fullmatch(r"[0-9]+( ?[^\W\d].*)?", text) for text in numbers
        )
        cornered = headers.is_known(texts[0]) or headers.is_corner(texts[0])
        counting = texts == [str(k) for k in range(len(texts))] and len(texts) > 1
        if not (counting or (named and (cornered or known > 2))):
            return None
    return known, len(texts)


def _find_header(head: list[Row]) -> tuple[int, bool]:
    """Return where the table starts among its first rows, and whether with a header."""
    later = [cells for _, cells in head[len(head) // 2 :]]
    span = statistics.median_high(map(_span, later))
    width = statistics.median_high(map(len, later))
    widest = max(map(_span, later))
    best: tuple[tuple[bool, int, int], int] | None = None
    first = None
    for at, (_, cells) in enumerate(head):
        merit = _merit(cells)
        if merit is None:
            if len(cells) >= width and first is None:
                first = at
            # Above the header, a narrow row with a number is a remark like "Frequency, 3.5".
            if _span(cells) >= span and (best or span > 2 or at >= len(head) // 2):
                break
            continue
        known, filled = merit
        fits = filled >= max(span - 1, min(span, 2)) or (known and len(cells) >= width)
        # A title may use known words too, but it does not reach over every column.
        rank = filled >= widest, known, filled
        if fits and (best is None or (rank > best[0] and not _is_units(cells))):
            best = rank, at
    return (best[1], True) if best else (first or 0, False)


def _margin(head: list[Row]) -> int:
    """Count the empty columns to the left of a table that has a header."""

    def indent(rows: list[Row]) -> int:
        return min(next(k for k, c in enumerate(cells) if spelling.trim(c)) for _, cells in rows)

    margin = indent(head[len(head) // 2 :])
    if not margin:
        return 0
    start, headed = _find_header([(line, cells[margin:]) for line, cells in head])
    return margin if headed and indent(head[start:]) == margin else 0


class Table:
    """A table whose rows can be read once.

    Attributes:
        header: The headers after renaming, with `None` for a column to ignore. Empty if there is
            no header.
        plan: What the user's plan and options say about it, and its kind once that is known.
        sample: The first rows.
        empty: The columns that those leave empty.
        used: What each column was read as.
        decimal: The decimal mark that the user named.
        point_is_usual: Whether ``1.234`` may be taken for a decimal without further evidence.
    """

    def __init__(self, source: Any, topic: str, options: ReadOptions, section: str) -> None:
        self.notes: list[str] = []
        self.used: dict[int | None, str] = {}
        self.plan = own = options.plan.get(section, plan.TablePlan()).filled(options)
        self.decimal, delimiter, margin = options.decimal, ",", 0
        self.topic, self.section, block = topic, section, None
        if frame.is_frame(source):
            label, unit, rows = "the frame", "row", frame.from_frame(source)
            head = [next(rows)]
            start, headed = 0, True
        else:
            if not isinstance(source, files.File) and not files.is_path(source):
                raise InputError(
                    f"expected a file's name or a pandas frame, not {type(source).__name__}"
                )
            file = source if isinstance(source, files.File) else files.read(source)
            reader = registry.identify(file).rows
            if reader is None:
                raise InputError(f"{file.label} is not a table, such as CSV, .xlsx or GeoJSON")
            wanted = Wanted(
                topic=topic,
                topic_of=_topic_of,
                role_of=lambda text: (plan.describe(text, topic) or "").partition(" ")[0],
                sheet=own.sheet,
                encoding=options.encoding,
                notes=self.notes,
            )
            found = reader(file, wanted)
            label, unit, delimiter = file.label, found.unit, found.delimiter
            block = found.block
            rows = (
                row for row in found.rows if row[0] > own.skip or row[0] < 0 if _has_content(row[1])
            )
            head = list(itertools.islice(rows, SAMPLE_ROWS))
            if not head:
                raise InputError(f"{label} is empty")
            if known := list(own.header) or cell_headers.missing_header(head[0][1]):
                head.insert(0, (0, known))
            elif margin := _margin(head):
                head = [(line, cells[margin:]) for line, cells in head]
                rows = ((line, cells[margin:]) for line, cells in rows)
            start, headed = (0, True) if known else _find_header(head)
        self.point_is_usual = delimiter in ", "
        if start:
            self.notes.append(f"Skipped the text above {unit} {head[start][0]} of {label}.")
        self.header_line, self._raw = head[start] if headed else (0, [])
        body = head[start + headed :]
        written = [spelling.name(cell) for cell in self._raw]
        if headed and body:
            # A header that is merged with the cell below it stands there too.
            units = [
                "" if c == top else c
                for top, c in itertools.zip_longest(self._raw, body[0][1], fillvalue="")
            ]
            if _is_units(units, named=headers.is_corner(written[0])):
                written, body = list(map(_with_unit, written, units)), body[1:]
        self.width = _span(written) if headed else max(_span(cells) for _, cells in body)
        self.origin = Origin(label, unit, tuple(written[: self.width]), margin)
        self.header = own.renamed(self.origin.header, topic, label, options.columns)
        options.tables[section] = self
        rows = own.sifted(itertools.chain(body, rows), self.origin.header, label)
        self.notes += (f"Read only the rows whose {k!r} the plan keeps." for k in own.keep)
        self.sample = list(itertools.islice(rows, SAMPLE_ROWS))
        self._rows: Iterator[Row] = itertools.chain(self.sample, rows)
        self._padded = unit == "row"
        self._block = block if body and not (margin or own.keep or own.missing) else None
        self._first_line = body[0][0] if body else 0
        self.empty = {
            k for k in range(self.width) if not any(c[k:] and c[k] for _, c in self.sample)
        }

    def restart(self, rows: list[Row]) -> None:
        """Have these rows, which were read already, to be read again."""
        self._rows, self._block, self.sample = iter(rows), None, rows[:SAMPLE_ROWS]

    def cells(self, k: int) -> list[str]:
        """Return what a column holds in the first rows, less the blanks."""
        return [c[k].strip() for _, c in self.sample if c[k:] and not spelling.is_blank(c[k])]

    def __iter__(self) -> Iterator[Row]:
        """Yield each row of data, with at least `width` cells."""
        width, origin, count = self.width, self.origin, 0
        skipped: list[int] = []
        short: list[int] = []
        hashed: list[int] = []
        for line, cells in self._rows:
            remark = cells and _REMARK.match(cells[0]) and not _is_numbered(cells, width)
            if remark or cells == self._raw:
                skipped.append(line)
                continue
            if cells and cells[0][:1] == "#" and not spelling.is_blank(cells[0]):
                hashed.append(line)
            if len(cells) < width:
                short.append(line)
                cells += [""] * (width - len(cells))
            elif len(cells) > width and (span := _span(cells)) > width:
                raise origin.error(
                    line,
                    span - 1,
                    cells[span - 1],
                    f"lies beyond the table's {width} columns; give the column a header, or put "
                    "quotes around a cell that holds the delimiter",
                )
            count += 1
            yield line, cells
        if not count:
            raise InputError(
                f"{origin.label} has no rows of data" + " to keep" * bool(self.plan.keep)
            )
        if skipped:
            self.notes.append(
                f"Skipped {origin.label}, {origin.unit} {_text.listing(skipped)}: a comment, a "
                "summary or the header again."
            )
        if 0 < len(hashed) < count:
            self.notes.append(
                f"Read {origin.label}, {origin.unit} {_text.listing(hashed)}, as data; a comment "
                "has a space and a word after its #."
            )
        if short and not self._padded:
            self.notes.append(
                f"{origin.label} has too few cells on line {_text.listing(short)}; those at the "
                "end were taken as empty."
            )

    def blocks(self) -> Iterator[Block]:
        """Yield the same rows as iterating does, many at a time and by column."""
        if quick := self._block and self._block(self._first_line, self.width):
            firsts = "\n".join(["", *quick[1](0).cells, ""])
            if not (_ODD_START.search(firsts) or (self._raw and f"\n{self._raw[0]}\n" in firsts)):
                yield quick
                return
        rows = iter(self)
        while batch := list(itertools.islice(rows, _BLOCK_ROWS)):
            yield _by_column(batch)

    def uses(self) -> list[ColumnUse]:
        """Say how each column was read, or before that how its header is understood."""
        roles = plan.roles(self.origin.header, self.header, self.topic)
        return [
            ColumnUse(
                source=self.origin.label,
                header=text,
                meaning=self.used.get(k) if self.used else role,
                role=role,
            )
            for k, (text, role) in enumerate(zip(self.origin.header, roles, strict=True))
        ]

    def name_column(self, kind: headers.Element, *, generic: bool = False) -> int | None:
        """Return the column that best names the elements of `kind`."""
        ranks = [headers.name_rank(h or "", kind, generic=generic) for h in self.header]
        found = sorted(((k in self.empty, r), k) for k, r in enumerate(ranks) if r is not None)
        if len(found) > 1 and found[0][0] == found[1][0]:
            raise self.repeated(found[0][1], found[1][1])
        return found[0][1] if found else None

    def site_column(self, rrh: int) -> int | None:
        """Return a column of sites beside the column `rrh`, which may only number their cells."""
        sites = (k for k, header in enumerate(self.header) if headers.is_site(header or ""))
        return next((k for k in sites if k != rrh), None)

    def repeated(self, first: int, second: int) -> InputError:
        """Return the error for two columns that mean the same."""
        return InputError(
            f"{self.origin.cell(self.header_line, second)} says the same as column "
            f"{self.origin.margin + first + 1}; remove or rename one"
        )


def _by_column(rows: list[Row]) -> Block:
    return np.array([line for line, _ in rows]), lambda k: Text.of([cells[k] for _, cells in rows])


def _is_units(cells: list[str], *, named: bool = False) -> bool:
    """Tell a row of units. Where rows are `named`, one with no name may hold only dashes."""
    filled = [text for cell in cells if (text := spelling.trim(cell)) not in ("", "-")]
    if not filled:
        return named and not spelling.trim(cells[0])
    # The first cell alone is a name, even if it is "M".
    return filled != [spelling.trim(cells[0])] and all(_UNIT.fullmatch(text) for text in filled)


def _with_unit(header: str, cell: str) -> str:
    unit = spelling.trim(cell).strip("()[] -")
    stated = "".join(headers.words(header)[1:]).endswith(headers.key(unit))
    return header if stated else f"{header} ({unit})"


def _is_numbered(cells: list[str], width: int) -> bool:
    """Tell ``#12`` with values beside it, or ``#N/A``, from a comment."""
    if "#" not in cells[0] or re.match(r"\s*#+\s+[^\d\s]", cells[0]):
        return False
    return spelling.is_blank(cells[0]) or any(map(spelling.is_data, cells[1:width]))
