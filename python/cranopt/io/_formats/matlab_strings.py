"""MATLAB's ``string`` arrays, whose text lies in a file's store of objects.

MathWorks does not publish the layout; it is described in github.com/foreverallama/matio.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

_REFERENCE = 0xDD000000
_MISSING = 2**64 - 1


class Strings:
    """The string arrays of one file.

    Args:
        cell: Returns the bytes of a cell of the store. The first is the index of the others.
        order: The byte order, as for `struct`.
    """

    def __init__(self, cell: Callable[[int], bytes], order: str) -> None:
        self._cell, self._order = cell, order
        self._found: dict[int, Any] = {}

    @cached_property
    def _cells(self) -> list[int | None]:
        """The cell in which each object keeps its one saved property, by the object's number."""
        index = np.frombuffer(self._cell(0), f"{self._order}u4").tolist()
        if not 2 <= index[0] <= 4:
            return []
        at, objects, end = (offset // 4 for offset in index[3:6])
        blocks = []
        while at < objects:  # Each is a count and as many triples, padded to 8 bytes.
            blocks.append(2 + index[at + 3] if index[at] == 1 else None)
            at += (3 * index[at] + 2) // 2 * 2
        return [blocks[block] if block else None for block in index[objects + 3 : end : 6]]

    def read(self, reference: Any) -> Any:
        """Return the texts that a variable refers to, or `None` if the layout is unknown."""
        mark, *shape, number, _ = np.ravel(reference).tolist()
        if mark != _REFERENCE or shape != [2, 1, 1] or not self._cells:
            return None
        if (at := self._cells[number]) is None:
            return None
        if at not in self._found:
            self._found[at] = _texts(self._cell(at), self._order)
        return self._found[at]


def _texts(data: bytes, order: str) -> Any:
    """Unpack a version, a shape, each text's length, and then all the text as UTF-16."""
    words = np.frombuffer(data, f"{order}u8")
    if words[0] != 1:
        return None
    start = 2 + int(words[1])
    if start > min(34, len(words)):
        raise ValueError("a string array has an impossible shape")
    end = start + math.prod(words[2:start].tolist())
    lengths = [0 if length == _MISSING else length for length in words[start:end].tolist()]
    at, texts = 8 * end, []
    if at + 2 * sum(lengths) > len(data):
        raise ValueError("a string array is cut short")
    for length in lengths:
        texts.append(data[at : at + 2 * length].decode(f"utf-16-{'le' if order == '<' else 'be'}"))
        at += 2 * length
    # As str, each would take the room of the longest.
    return np.array(texts, dtype=object)
