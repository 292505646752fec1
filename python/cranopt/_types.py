"""Type aliases shared across the package."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.integer[Any]]
# A NumPy array, nested lists or a SciPy sparse array; SciPy is not imported to say so.
Matrix: TypeAlias = Any


class _Association(Protocol):
    def to_sparse(self) -> Matrix: ...


class _Sparse(Protocol):
    def tocsc(self) -> Any: ...


class _Array(Protocol):
    def __array__(self) -> Any: ...


# An Association, a matrix of booleans, a mapping from UEs to their RRHs, or None.
Links: TypeAlias = (
    _Association | _Sparse | _Array | Sequence[Sequence[int]] | Mapping[Any, Any] | None
)

Combining: TypeAlias = Literal["coherent", "noncoherent", "phased"]
Method: TypeAlias = Literal["search", "link-test", "utility", "exact", "fixed"]
