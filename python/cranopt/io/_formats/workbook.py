"""Rows of an .xlsx workbook."""

import io
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import files, limits, spelling
from cranopt.io._formats.rows import SAMPLE_ROWS, Row, Rows, Wanted


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return the rows of the sheet that is named, or is on topic, or is first with numbers."""
    return Rows(_rows(file, wanted), "row")


def _rows(file: files.File, wanted: Wanted) -> Iterator[Row]:
    openpyxl = require("openpyxl", "excel")
    archive = files.archive(file.data, file.label, limits.WORKBOOK_BYTES)
    with files.parsing(file.label, "an .xlsx workbook"):
        parts = (files.member(archive, n) for n in archive.namelist() if n.endswith(".xml"))
        has_formulas = stale = False
        for part in parts:
            if b"<!ENTITY" in part:
                raise ValueError("it declares XML entities")
            has_formulas |= re.search(rb"[<:]f[ >]", part) is not None
            stale |= b'fullCalcOnLoad="1"' in part

        def book(results: bool) -> Any:
            return openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=results)

        sheets = {sheet.title: sheet for sheet in book(True).worksheets}
        chosen = sheets[wanted.choose(sheets, file.label, "sheet", lambda t: _merit(sheets[t]))]
        views = [chosen, book(False)[chosen.title]] if has_formulas else [chosen]
        for view in views:
            view.reset_dimensions()  # Some writers record a wrong extent.
        with chosen._get_source() as stream:  # noqa: SLF001 (no public way without loading it whole)
            merged = re.findall(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"', stream.read())
        number = openpyxl.utils.column_index_from_string
        below = defaultdict(list)
        for column, top, bottom in merged:
            below[int(top)].append((number(column.decode()) - 1, int(bottom)))
        rows = enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1)
    cells, spans = 0, dict[int, tuple[int, str]]()
    while True:
        with files.parsing(file.label, "an .xlsx workbook"):
            batch = [
                (line, [_cell(*pair, stale=stale) for pair in zip(row[0], row[-1], strict=False)])
                for line, row in itertools.islice(rows, 256)
            ]
        if not batch:
            return
        cells += sum(len(row) for _, row in batch)
        if batch[-1][0] > 2**20 or cells > limits.MATRIX_ENTRIES:
            raise InputError(f"{file.label} has cells far outside its table; delete them")
        # A value that is merged down a column is that of each row.
        for line, row in batch:
            spans = {k: span for k, span in spans.items() if line <= span[0]}
            for k, (_, text) in spans.items():
                row += [""] * (k + 1 - len(row))
                row[k] = text
            spans |= {k: (bottom, row[k]) for k, bottom in below.get(line, ()) if k < len(row)}
            yield line, row


def _cell(result: Any, formula: Any, *, stale: bool) -> str:
    # A formula that was never calculated must not pass for an empty cell, or for XlsxWriter's 0.
    blank = result.data_type == "n" and (result.value is None or (stale and result.value == 0))
    value = formula.value if blank else result.value
    if type(value) in (int, float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", result.number_format or ""
    ):
        return f"{100 * value:.15g}%"  # As it is shown, so that a header's % is not applied again.
    return "" if value is None else str(value)


def _merit(sheet: Any) -> tuple[bool, bool]:
    rows = sheet.iter_rows(max_row=SAMPLE_ROWS, max_col=50, values_only=True)
    numbers = any(spelling.is_number(str(cell)) for row in rows for cell in row)
    return sheet.sheet_state == "visible", numbers
