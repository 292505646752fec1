"""Rows of delimited text, such as CSV."""

import codecs
import csv
import io
import itertools
import re
import statistics
from collections.abc import Iterator
from functools import partial

from cranopt._errors import InputError
from cranopt.io._formats import files, limits, plain_text, spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row, Rows, Wanted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Byte by byte, since a file that was edited on two systems mixes UTF-8 and a code page.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_END = "\ud800"  # No decoded text holds a lone surrogate.


def _encoding(data: bytes, given: str | None) -> str | None:
    """Return the encoding that the file marks or the user names, if any."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if given is None and max(even, odd) > max(4 * min(even, odd), min(len(data), 4096) / 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return given


def decoded(file: files.File, given: str | None, notes: list[str]) -> Iterator[str]:
    """Yield a file's lines."""
    encoding = _encoding(file.data, given)
    lenient, warned = encoding in (None, "utf-8-sig"), False
    try:
        stream = io.TextIOWrapper(
            io.BytesIO(file.data), encoding or "utf-8", "surrogateescape" if lenient else "strict"
        )
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding= (--encoding) must be a name such as 'utf-8' or 'cp1251', not {encoding!r}"
        ) from None
    try:
        while line := stream.readline(limits.LINE_CHARACTERS):
            if len(line) == limits.LINE_CHARACTERS:
                raise InputError(
                    f"{file.label} has a line above the limit of {limits.LINE_CHARACTERS:,} "
                    "characters; write it as a long table, with a row for each UE and RRH"
                )
            if "\0" in line:
                raise InputError(
                    f"{file.label} is binary or damaged; expected a table, a GIS file, arrays, "
                    "a raster or a saved file"
                )
            if line.isascii():
                yield line
                continue
            mended = line.translate(_WESTERN)
            if not warned and mended != line:
                warned = True
                notes.append(
                    f"{file.label} is not UTF-8, so it was read as Western European text; if "
                    "names look wrong, give its code page with encoding= (--encoding)."
                )
            yield mended
    except UnicodeError as error:
        raise InputError(
            f"{file.label} is truncated or not {encoding} text ({error}); give its encoding with "
            "encoding= (--encoding)"
        ) from None


def _delimiter(lines: list[str], spaced: bool) -> str:
    """Return the delimiter that finds the most numbers in the later lines, which are data."""
    lines = [line[:20_000] for line in lines if line.strip() and line[0] != "#"]
    # Commas that the header lacks are within cells, such as a latitude with its longitude.
    everywhere = [mark for mark in "\t;|" if lines and all(mark in line for line in lines)]
    if len(everywhere) == 1 and "," not in lines[0]:
        return everywhere[0]
    first, lines = lines[:10], lines[len(lines) // 2 :][-20:] or [""]

    def score(delimiter: str) -> tuple[bool, bool, int]:
        heads, rows = (
            [next(csv.reader([x], delimiter=delimiter, skipinitialspace=True)) for x in part]
            for part in (first, lines)
        )
        width = statistics.median_high(map(len, rows))
        # Cells that hold lists have more numbers, but no header to match.
        headed = any(len(row) == width and not any(map(spelling.is_number, row)) for row in heads)
        return (
            width > 1,
            headed,
            statistics.median_high(sum(map(spelling.is_number, r)) for r in rows),
        )

    # A tie goes against the comma, which may be a decimal mark.
    best = max("\t;|,", key=score)
    if score(best)[0]:
        return best
    bare = all(spelling.is_number(x) or spelling.is_blank(x) for x in lines[-1].split())
    return " " if (spaced or bare) and score(" ")[0] else ","


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return the rows of delimited text."""
    lines = decoded(file, wanted.encoding, wanted.notes)
    head = list(itertools.islice(lines, SAMPLE_ROWS))
    if head and (hint := re.fullmatch(r'"?sep=([^\w"])"?\W*', head[0], re.IGNORECASE)):
        head[0], delimiter = "\n", hint[1].replace("\n", ",")
    else:
        delimiter = _delimiter(head, spaced=not file.label.lower().endswith(".csv"))
    rows = _split(itertools.chain(head, lines), delimiter, file.label)
    return Rows(rows, "line", delimiter, partial(plain_text.block, file.data, delimiter))


def _split(lines: Iterator[str], delimiter: str, label: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.strip().removeprefix("# ") + "\n" for line in lines)
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line, problem = 1, "a quote is never closed"
    try:
        for cells in reader:
            if cells and cells[-1].endswith(_END):
                if cells == [_END]:
                    return
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        problem = "a quote is never closed, or a cell is far too long"
    raise InputError(f"{label}, line {line}: {problem}; mend that line")
