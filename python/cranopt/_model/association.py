"""Which RRHs serve which UEs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cranopt import _checks
from cranopt._checks import is_sparse
from cranopt._engine import LinkSet
from cranopt._errors import InputError
from cranopt._types import Bools, Floats, Ints, Matrix


class Labels(NamedTuple):
    """The names in the network that an association came from."""

    rrhs: tuple[str, ...]
    ues: tuple[str, ...]
    # A UE without links is then the user's doing, and not a gap to fill.
    edited: bool = False


def labelled(links: LinkSet, labels: Labels | None) -> Association:
    """Return an association that remembers names."""
    association = Association(links)
    association._labels = labels
    return association


def labels_of(association: Association) -> Labels | None:
    """Return the names that an association remembers, if any."""
    return association._labels


def link_set(matrix: Matrix, what: str = "an association") -> LinkSet:
    """Return the core's form of an `Association`, or of a dense or sparse boolean matrix."""
    if isinstance(matrix, Association):
        return matrix._links
    if isinstance(matrix, LinkSet):
        return matrix
    table: Any = matrix.tocoo() if is_sparse(matrix) else _checks.array(matrix, what)
    if len(table.shape) != 2 or not table.shape[0]:
        raise InputError(f"{what} must be an (RRH, UE) matrix, not of shape {table.shape}")
    values: Any
    if is_sparse(matrix):
        stored = table.data != 0
        rrhs, ues, values = table.row[stored], table.col[stored], table.data[stored]
    else:
        rrhs, ues = np.nonzero(table)
        values = table[rrhs, ues]
    if (values != 1).any():
        bad = int(np.argmax(values != 1))
        raise InputError(
            f"{what} must hold only true and false, but has {values[bad]} for RRH {rrhs[bad]} "
            f"and UE {ues[bad]}"
        )
    return _from_pairs(rrhs, ues, table.shape)


def per_rrh(association: Association, values: Floats) -> Floats:
    """Add up, for each RRH, the values of the UEs that it serves."""
    rrhs, ues = association.links.T
    return np.bincount(rrhs, values[ues], association.shape[0]).astype(float)


def _from_pairs(rrhs: Ints, ues: Ints, shape: tuple[int, int]) -> LinkSet:
    keys = np.sort(ues.astype(np.int64) * shape[0] + rrhs.astype(np.int64))
    keys = keys[np.diff(keys, prepend=-1) > 0]  # The first call of np.unique is slow.
    start = np.searchsorted(keys, np.arange(shape[1] + 1, dtype=np.int64) * shape[0])
    return LinkSet(rrhs=shape[0], start=start, rrh=keys % shape[0])


class Association:
    """An immutable, hashable set of links between RRHs and UEs.

    Only the links are stored, so it suits sparse networks too.

    One that comes from a network or a result remembers that network's names. Another network that
    shares a UE's name with it takes its links by name: those of UEs and RRHs that have gone, or are
    no longer heard, are left out, and a UE left with none starts on its strongest RRH. Otherwise
    the links go by position, as do the RRHs if they are as many as before and all have other names.
    Equality and the methods here go by position alone.

    Args:
        matrix: Booleans of shape (RRH, UE), dense or SciPy sparse; true where the RRH serves
            the UE.
    """

    __slots__ = ("_labels", "_links")

    def __init__(self, matrix: Matrix) -> None:
        self._links = link_set(matrix)
        self._labels: Labels | None = matrix._labels if isinstance(matrix, Association) else None

    @classmethod
    def from_links(cls, links: Any, shape: tuple[int, int]) -> Association:
        """Build from (RRH index, UE index) pairs and the (RRH count, UE count) `shape`."""
        if not isinstance(shape, tuple | list) or len(shape) != 2:
            raise InputError(f"shape must be (RRH count, UE count), not {shape!r}")
        shape = (
            _checks.integer(shape[0], "RRH count"),
            _checks.integer(shape[1], "UE count", least=0),
        )
        pairs = _checks.array(links, "links")
        if pairs.size == 0:
            pairs = np.empty((0, 2), dtype=int)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise InputError("links must be pairs of integers: (RRH index, UE index)")
        outside = ((pairs < 0) | (pairs >= shape)).any(axis=1)
        if outside.any():
            raise InputError(f"link {pairs[outside][0].tolist()} lies outside the shape {shape}")
        return cls(_from_pairs(pairs[:, 0], pairs[:, 1], shape))

    @property
    def shape(self) -> tuple[int, int]:
        """(RRH count, UE count)."""
        return self._links.shape

    @property
    def num_links(self) -> int:
        """The number of links."""
        return len(self._links.rrh)

    @property
    def cluster_size(self) -> Ints:
        """How many RRHs serve each UE, shape (UE,). Above 1 is CoMP."""
        return np.diff(self._links.start)

    @property
    def links(self) -> Ints:
        """(RRH index, UE index) rows, shape (links, 2), ordered by UE and then RRH."""
        ues = np.repeat(np.arange(self.shape[1]), self.cluster_size)
        return np.column_stack([self._links.rrh, ues])

    @property
    def matrix(self) -> Bools:
        """Read-only dense booleans, shape (RRH, UE). For a large network see `to_sparse`."""
        matrix = np.zeros(self.shape, dtype=bool)
        matrix[tuple(self.links.T)] = True
        return _checks.frozen(matrix)

    def to_sparse(self) -> Matrix:
        """Return the booleans as a SciPy CSC array of shape (RRH, UE)."""
        from scipy.sparse import csc_array

        parts = (np.ones(self.num_links, dtype=bool), self._links.rrh, self._links.start)
        return csc_array(parts, shape=self.shape, copy=True)

    def serving(self, ue: int) -> Ints:
        """Return the indices of the RRHs that serve the UE with index `ue`."""
        ue = _checks.integer(ue, "the UE index", least=0, most=self.shape[1] - 1)
        start = self._links.start
        return self._links.rrh[start[ue] : start[ue + 1]]

    def with_link(self, rrh: int, ue: int) -> Association:
        """Return a copy in which RRH index `rrh` serves UE index `ue`."""
        link = self.from_links([[rrh, ue]], self.shape)
        return self._edited(np.vstack([self.links, link.links]))

    def without_link(self, rrh: int, ue: int) -> Association:
        """Return a copy in which RRH index `rrh` does not serve UE index `ue`."""
        return self.difference(self.from_links([[rrh, ue]], self.shape))

    def difference(self, other: Association) -> Association:
        """Return the links that `other` lacks."""
        if not isinstance(other, Association) or other.shape != self.shape:
            raise InputError(f"expected an Association of shape {self.shape}, not {other!r}")
        mine, weights = self.links, [1, self.shape[0]]
        return self._edited(mine[~np.isin(mine @ weights, other.links @ weights)])

    def _edited(self, pairs: Ints) -> Association:
        labels = self._labels and self._labels._replace(edited=True)
        return labelled(_from_pairs(pairs[:, 0], pairs[:, 1], self.shape), labels)

    def _key(self) -> tuple[object, ...]:
        return self.shape, self._links.start.tobytes(), self._links.rrh.tobytes()

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Association) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.links, self.shape, self._labels)

    def __repr__(self) -> str:
        return (
            f"<Association: {self.shape[0]} RRHs, {self.shape[1]} UEs, {self.num_links} links, "
            f"{np.count_nonzero(self.cluster_size > 1)} UEs in CoMP>"
        )


def _rebuild(pairs: Ints, shape: tuple[int, int], labels: Labels | None) -> Association:
    return labelled(_from_pairs(pairs[:, 0], pairs[:, 1], shape), labels)
