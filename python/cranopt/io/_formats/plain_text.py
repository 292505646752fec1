"""Delimited text so plain that it can be split many lines at a time."""

import itertools
from collections.abc import Iterator

import numpy as np

from cranopt.io._formats.rows import Block

_BLOCK_BYTES = 2**20


def blocks(data: bytes, delimiter: str, first_line: int, width: int) -> Iterator[Block] | None:
    """Return the columns from a line on, if those lines are ASCII, unquoted and of one width."""
    if delimiter not in ",;\t|" or b"\0" in data or data.count(b"\r") != data.count(b"\r\n"):
        return None
    start, stop = 0, len(data)
    for _ in range(first_line - 1):
        start = data.find(b"\n", start) + 1
    while stop > start and data[stop - 1] in b"\r\n":
        stop -= 1
    cuts = [start]
    while cuts[-1] < stop:
        cuts.append(data.find(b"\n", cuts[-1] + _BLOCK_BYTES, stop) + 1 or stop + 1)
    pieces = [slice(a, min(b - 1, stop)) for a, b in itertools.pairwise(cuts)]
    if not all(_is_plain(data[piece], ord(delimiter), width) for piece in pieces):
        return None
    return _split((data[piece].decode() for piece in pieces), delimiter, first_line, width)


def _is_plain(piece: bytes, delimiter: int, width: int) -> bool:
    if not piece.isascii() or b'"' in piece or len(piece) > 2 * _BLOCK_BYTES:
        return False
    codes = np.frombuffer(piece + b"\n", np.uint8)
    marks = codes[(codes == delimiter) | (codes == ord("\n"))]
    line = [delimiter] * (width - 1) + [ord("\n")]
    return len(marks) % width == 0 and bool((marks.reshape(-1, width) == line).all())


def _split(texts: Iterator[str], delimiter: str, line: int, width: int) -> Iterator[Block]:
    for text in texts:
        cells = text.replace("\r", "").replace("\n", delimiter).split(delimiter)
        count = len(cells) // width
        yield range(line, line + count), [cells[k::width] for k in range(width)]
        line += count
