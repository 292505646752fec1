"""Delimited text so plain that the core can split it."""

from functools import cache

import numpy as np

from cranopt._engine import split_columns
from cranopt.io._formats.rows import Block, Text


def block(data: bytes, delimiter: str, first_line: int, width: int) -> Block | None:
    """Return the columns from a line on, if those lines are ASCII, unquoted and of one width."""
    start, stop = 0, len(data)
    for _ in range(first_line - 1):
        start = data.find(b"\n", start) + 1
    while stop > start and data[stop - 1] in b"\r\n":
        stop -= 1
    head = data[:start]  # It was counted in lines of any ending and any encoding.
    if delimiter not in ",;\t|" or b"\0" in head or head.count(b"\r") != head.count(b"\r\n"):
        return None
    if not (columns := split_columns(data, start, stop, delimiter, width)):
        return None
    lines = np.arange(first_line, first_line + len(columns[0][1]))
    return lines, cache(lambda k: Text(columns[k][0].split("\n")[:-1], columns[k][1]))
