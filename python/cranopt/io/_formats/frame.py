"""Rows of a pandas frame."""

from collections.abc import Iterator
from typing import Any

from cranopt.io._formats.rows import Row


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
