"""Type aliases shared across the package."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.integer[Any]]
# A NumPy array, nested lists or a SciPy sparse array; SciPy is not imported to say so.
Matrix: TypeAlias = Any

# An Association, a Matrix of booleans, a mapping from UEs to their RRHs, or None.
Links: TypeAlias = Any

Combining: TypeAlias = Literal["coherent", "noncoherent", "phased"]
Method: TypeAlias = Literal["search", "link-test", "utility", "exact", "fixed"]
