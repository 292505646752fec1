"""Rows of an .xlsx workbook."""

import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from cranopt import _text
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
        has_formulas = False
        for part in parts:
            if b"<!ENTITY" in part:
                raise ValueError("it declares XML entities")
            has_formulas |= re.search(rb"[<:]f[ >]", part) is not None

        def book(results: bool) -> Any:
            return openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=results)

        chosen = _sheet(book(True).worksheets, wanted, file.label)
        views = [chosen, book(False)[chosen.title]] if has_formulas else [chosen]
        for view in views:
            view.reset_dimensions()  # Some writers record a wrong extent.
        rows = enumerate(zip(*(view.iter_rows() for view in views), strict=True), 1)
    cells = 0
    while True:
        with files.parsing(file.label, "an .xlsx workbook"):
            batch = [
                (line, list(map(_cell, row[0], row[-1])))
                for line, row in itertools.islice(rows, 256)
            ]
        if not batch:
            return
        cells += sum(len(row) for _, row in batch)
        if batch[-1][0] > 2**20 or cells > limits.MATRIX_ENTRIES:
            raise InputError(f"{file.label} has cells far outside its table; delete them")
        yield from batch


def _cell(result: Any, formula: Any) -> str:
    # A formula that was never calculated must not pass for an empty cell.
    value = formula.value if result.value is None and result.data_type == "n" else result.value
    if type(value) in (int, float) and "%" in re.sub(
        r'"[^"]*"|\\.', "", result.number_format or ""
    ):
        return f"{100 * value:.15g}%"  # As it is shown, so that a header's % is not applied again.
    return "" if value is None else str(value)


def _sheet(sheets: list[Any], wanted: Wanted, label: str) -> Any:
    if (name := wanted.sheet) is not None:
        for sheet in sheets:
            if sheet.title.casefold().strip() == str(name).casefold().strip():
                return sheet
        titles = _text.listing(sheet.title for sheet in sheets)
        raise InputError(f"{label} has no sheet {name!r}; it has {titles}")

    def merit(sheet: Any) -> tuple[bool, bool, bool]:
        rows = sheet.iter_rows(max_row=SAMPLE_ROWS, max_col=50, values_only=True)
        numbers = any(spelling.is_number(str(cell)) for row in rows for cell in row)
        return wanted.topic_of(sheet.title) == wanted.topic, sheet.sheet_state == "visible", numbers

    if len(sheets) == 1:
        return sheets[0]
    chosen = max(sheets, key=merit)
    advice = "; choose another with sheet= (--sheet)" if wanted.topic == "gains" else ""
    wanted.notes.append(f"Read sheet {chosen.title!r} of {label}{advice}.")
    return chosen
