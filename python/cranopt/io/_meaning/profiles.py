"""Tables with a factor on the demand for each period of a day."""

from typing import Any

from cranopt._errors import InputError
from cranopt.io._formats import spelling
from cranopt.io._formats.spelling import Unreadable
from cranopt.io._meaning import element_tables, quantities
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table


def read_profile(source: Any, options: ReadOptions) -> dict[str, float] | list[float]:
    """Read one column of factors, after one of the periods' names if there are two."""
    table = Table(source, "links", options)
    if table.width > 2:
        raise InputError(
            f"{table.origin.label} has {table.width} columns, but a profile has only the period "
            "and its factor on the demand"
        )
    k, factors, lines = table.width - 1, [], dict[str, int]()
    in_percent = bool(table.header) and "%" in (table.header[k] or "")
    for line, cells in table:
        try:
            number, unit = spelling.split(cells[k], table.decimal or ".,")
            factors.append(quantities.FRACTION.convert(number, unit or "%" * in_percent))
        except Unreadable as problem:
            raise table.origin.error(line, k, cells[k], problem) from None
        if k:
            element_tables.add_name(lines, table.origin, line, 0, cells[0])
    return dict(zip(lines, factors, strict=True)) if k else factors
