"""Rows of text cells, from delimited text, a workbook or a frame."""

import codecs
import csv
import io
import itertools
import re
import statistics
from collections.abc import Iterator
from typing import Any, TypeAlias

from cranopt import _text
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io import _files, _headers, _limits, _numbers

# The line number, and the cells.
Row: TypeAlias = tuple[int, list[str]]

SAMPLE_ROWS = 200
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


def _lines(file: _files.File, given: str | None, notes: list[str]) -> Iterator[str]:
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
        while line := stream.readline(_limits.LINE_CHARACTERS):
            if len(line) == _limits.LINE_CHARACTERS:
                raise InputError(
                    f"{file.label} has a line above the limit of {_limits.LINE_CHARACTERS:,} "
                    "characters; write it as a long table, with a row for each UE and RRH"
                )
            if "\0" in line:
                raise InputError(
                    f"{file.label} is binary or damaged; expected CSV, TSV, .xlsx, .npy, .npz, "
                    ".mat or a saved file"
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
    lines = lines[len(lines) // 2 :][-20:] or [""]

    def score(delimiter: str) -> tuple[bool, int]:
        rows = [next(csv.reader([x], delimiter=delimiter, skipinitialspace=True)) for x in lines]
        return (
            statistics.median_high(map(len, rows)) > 1,
            statistics.median_high(sum(map(_numbers.is_number, row)) for row in rows),
        )

    # A tie goes against the comma, which may be a decimal mark.
    best = max("\t;|,", key=score)
    if score(best)[0]:
        return best
    bare = all(_numbers.is_number(x) or _numbers.is_blank(x) for x in lines[-1].split())
    return " " if (spaced or bare) and score(" ")[0] else ","


def from_text(
    file: _files.File, encoding: str | None, notes: list[str]
) -> tuple[Iterator[Row], str]:
    """Return the rows of delimited text, and the delimiter."""
    lines = _lines(file, encoding, notes)
    head = list(itertools.islice(lines, SAMPLE_ROWS))
    if head and (hint := re.fullmatch(r'"?sep=([^\w"])"?\W*', head[0], re.IGNORECASE)):
        head[0], delimiter = "\n", hint[1].replace("\n", ",")
    else:
        delimiter = _delimiter(head, spaced=not file.label.lower().endswith(".csv"))
    return _split(itertools.chain(head, lines), delimiter, file.label), delimiter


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


def from_workbook(
    file: _files.File, sheet: str | None, topic: str, notes: list[str]
) -> Iterator[Row]:
    """Yield the rows of the sheet that is named, or is about `topic`, or is first with numbers."""
    openpyxl = require("openpyxl", "excel")
    archive = _files.archive(file.data, file.label, _limits.WORKBOOK_BYTES)
    with _files.parsing(file.label, "an .xlsx workbook"):
        parts = (_files.member(archive, n) for n in archive.namelist() if n.endswith(".xml"))
        has_formulas = False
        for part in parts:
            if b"<!ENTITY" in part:
                raise ValueError("it declares XML entities")
            has_formulas |= re.search(rb"[<:]f[ >]", part) is not None

        def book(results: bool) -> Any:
            return openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=results)

        chosen = _sheet(book(True).worksheets, sheet, topic, file.label, notes)
        views = [chosen, book(False)[chosen.title]] if has_formulas else [chosen]
        for view in views:
            view.reset_dimensions()  # Some writers record a wrong extent.
        rows = enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1)
    cells = 0
    while True:
        with _files.parsing(file.label, "an .xlsx workbook"):
            batch = [
                (line, list(map(_cell, row[0], row[-1])))
                for line, row in itertools.islice(rows, 256)
            ]
        if not batch:
            return
        cells += sum(len(row) for _, row in batch)
        if batch[-1][0] > 2**20 or cells > _limits.MATRIX_ENTRIES:
            raise InputError(f"{file.label} has cells far outside its table; delete them")
        yield from batch


def _cell(result: Any, formula: Any) -> str:
    # A formula that was never calculated must not pass for an empty cell.
    value = formula.value if result.value is None and result.data_type == "n" else result.value
    return "" if value is None else str(value)


def _sheet(sheets: list[Any], name: str | None, topic: str, label: str, notes: list[str]) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.casefold().strip() == str(name).casefold().strip():
                return sheet
        titles = _text.listing(sheet.title for sheet in sheets)
        raise InputError(f"{label} has no sheet {name!r}; it has {titles}")

    def merit(sheet: Any) -> tuple[bool, bool, bool]:
        about = "gains" if _headers.stated_values(sheet.title) else _headers.element_in(sheet.title)
        rows = sheet.iter_rows(max_row=SAMPLE_ROWS, max_col=50, values_only=True)
        numbers = any(_numbers.is_number(str(cell)) for row in rows for cell in row)
        return about == topic, sheet.sheet_state == "visible", numbers

    if len(sheets) == 1:
        return sheets[0]
    chosen = max(sheets, key=merit)
    advice = "; choose another with sheet= (--sheet)" if topic == "gains" else ""
    notes.append(f"Read sheet {chosen.title!r} of {label}{advice}.")
    return chosen


def is_frame(source: object) -> bool:
    """Tell a pandas frame without importing pandas."""
    return hasattr(type(source), "itertuples")


def from_frame(frame: Any) -> Iterator[Row]:
    """Yield a frame's header as row -1, and then its rows. An index that names things is kept."""
    index = frame.index
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        header = ["" if name is None else str(name) for name in index.names]
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
    else:
        header, levels = [], []
    yield -1, header + [str(column) for column in frame.columns]
    columns = [*levels, *(column for _, column in frame.items())]
    for line, row in enumerate(zip(*columns, strict=True)):
        yield line, list(map(str, row))
