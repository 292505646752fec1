"""MATLAB's ``string`` arrays, whose text lies in a file's store of objects.

MathWorks does not publish the layout; it is described in github.com/foreverallama/matio.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

_REFERENCE = 0xDD000000
_MISSING = 2**64 - 1


def read(reference: Any, cell: Callable[[int], bytes], order: str) -> Any:
    """Return the texts that a variable refers to, in MATLAB's order, or `None` if laid out anew.

    Args:
        reference: The variable's own numbers: a mark, a shape, the object and its class.
        cell: Returns the bytes of a cell of the store. The first is the index of the others.
        order: The byte order, as for `struct`.
    """
    mark, *shape, number, _ = np.ravel(reference).tolist()
    if mark != _REFERENCE or shape != [2, 1, 1]:
        return None
    index = np.frombuffer(cell(0), f"{order}u4")
    if not 2 <= index[0] <= 4:
        return None
    saved, objects = int(index[3]) // 4, int(index[4]) // 4
    block = int(index[objects + 6 * number + 3])
    at = saved
    for _ in range(block):  # Each is a count and as many triples, padded to 8 bytes.
        at += (3 * int(index[at]) + 2) // 2 * 2
    if not block or index[at] != 1:
        return None
    return _texts(cell(2 + int(index[at + 3])), order)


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
