"""Keeping the RRHs that each UE receives best, on each carrier."""

from typing import Any

import numpy as np

from cranopt._model.names import Names
from cranopt._model.spectrum import carrier_names
from cranopt._types import Floats, Ints, Matrix


def by_carrier(carrier: Any, rrhs: Names) -> list[Ints]:
    """Return the RRHs of each carrier, in order of first appearance."""
    labels = np.array(carrier_names(carrier, rrhs))
    return [np.flatnonzero(labels == label) for label in dict.fromkeys(labels)]


def _split(received: Floats, count: int) -> tuple[Ints, Floats]:
    count = min(count, received.shape[1])
    kept = np.argpartition(received, -count, axis=1)[:, -count:]
    np.put_along_axis(received, kept, 0, axis=1)
    return kept, received.sum(axis=1, dtype=float)


def keep(received: Floats, count: int, carriers: list[Ints] | None) -> tuple[Ints, Floats]:
    """Return each row's sorted columns to keep, and the sum of the others on each carrier."""
    if carriers is None:
        kept, others = _split(received, count)
        return np.sort(kept, axis=1), others
    parts = [_split(received[:, rrhs], count) for rrhs in carriers]
    kept = np.hstack([rrhs[part[0]] for rrhs, part in zip(carriers, parts, strict=True)])
    return np.sort(kept, axis=1), np.array([part[1] for part in parts])


def matrix(values: Any, columns: Ints | None, num_rrhs: int) -> Matrix:
    """Turn each UE's row of values into shape (RRH, UE), sparse if only some `columns` are kept."""
    if columns is None:
        return values.T
    from scipy.sparse import csc_array

    starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    return csc_array((values.ravel(), columns.ravel(), starts), shape=(num_rrhs, len(values)))
