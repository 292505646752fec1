"""Type aliases shared across the package."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cranopt._elements import RRH, UE

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.integer[Any]]
# A NumPy array, nested lists or a SciPy sparse array; SciPy is not imported to say so.
Matrix: TypeAlias = Any

RRHKey: TypeAlias = RRH | str | int
UEKey: TypeAlias = UE | str | int
Group: TypeAlias = UEKey | Iterable[UEKey] | Bools | Ints | None
# An Association, a Matrix of booleans, a mapping from UEs to their RRHs, or None.
Links: TypeAlias = Any
Limits: TypeAlias = ArrayLike | Mapping[RRHKey, float]

Combining: TypeAlias = Literal["coherent", "noncoherent", "phased"]
Method: TypeAlias = Literal["search", "link-test", "utility", "exact", "fixed"]
