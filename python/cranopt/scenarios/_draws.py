"""The random numbers of a block of UEs: from a stream, or tied to each site and UE."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cranopt._types import Floats, Ints
from cranopt.scenarios import _keys, _options
from cranopt.scenarios._keys import Keys

# Numbering these otherwise would change what a seed gives.
_STATE, _SHADOWING, _FADING, _PHASE, _DEPTH = range(5)
# A hash holds four draws of 16 bits.
_LANES, _LANE_BITS = 4, 16
_SQUARES_PER_STEP = 10


@dataclass(frozen=True)
class Streamed:
    """A small random layout's draws. Shapes are (UE, mast), but (UE, RRH) for fading and phase."""

    seed: int
    start: int

    def _stream(self, purpose: int) -> np.random.Generator:
        return _options.generator(self.seed, 1, self.start, purpose)

    def state(self, masts: Ints | slice) -> np.random.Generator:
        """Return the generator for `Propagation.draw_db`. A stream always covers all masts."""
        return self._stream(_STATE)

    def shadowing(self, shape: tuple[int, ...]) -> Any:
        """Return standard normal numbers."""
        return self._stream(_SHADOWING).standard_normal(shape, np.float32)

    def depth(self, shape: tuple[int, ...]) -> Any:
        """Return uniform numbers, for the distance that each link runs indoors."""
        return self._stream(_DEPTH).random(shape, np.float32)

    def fading(self, shape: tuple[int, ...]) -> Any:
        """Return exponential numbers of mean 1."""
        return self._stream(_FADING).standard_exponential(shape, np.float32)

    def phase(self, shape: tuple[int, ...]) -> Any:
        """Return uniform angles in radians."""
        return self._stream(_PHASE).uniform(0, 2 * math.pi, shape)


@dataclass(frozen=True)
class Lattice:
    """Fixed points of the plane, whose independent draws the masts between them blend.

    A site's draws depend on its own position alone. They are the same throughout a small square.
    A site that lies across an edge takes the square of one of its masts; draws change little from
    one square to the next, so removing that mast hardly moves the others.

    Attributes:
        corners: The keys of the four points around each square, shape (4, square).
        weights: Theirs in the blend. The squares of each four add up to 1, to keep the variance.
        square_of: The square of each mast.
    """

    corners: Keys
    weights: Any
    square_of: Ints

    @classmethod
    def around(cls, masts_m: Floats, square_m: float) -> Self:
        """Place masts on the lattice."""
        from scipy.spatial import KDTree

        points, point_of = np.unique(masts_m, axis=0, return_inverse=True)
        # Sorted points make the choice of a site's first mast independent of the rows' order.
        first = KDTree(points).query_ball_point(points, square_m / 2)
        anchors = points[[min(near) for near in first]][point_of.ravel()]
        squares = np.rint(anchors / square_m).astype(np.int64)
        squares, square_of = np.unique(squares, axis=0, return_inverse=True)
        low, past = np.divmod(squares, _SQUARES_PER_STEP)
        angle = past.T * (math.pi / 2 / _SQUARES_PER_STEP)
        shares, steps = (np.cos(angle), np.sin(angle)), [(0, 0), (0, 1), (1, 0), (1, 1)]
        return cls(
            np.array([_keys.of_numbers(low + np.array(step)) for step in steps]),
            np.array([shares[i][0] * shares[j][1] for i, j in steps], dtype=np.float32),
            square_of.ravel(),
        )

    @classmethod
    def apart(cls, masts: Keys) -> Self:
        """Give each mast a point of its own, so that their draws are independent."""
        return cls(masts[None], np.ones((1, 1), np.float32), np.arange(len(masts)))


@functools.cache
def _normal_quantiles() -> Any:
    from scipy.special import ndtri

    return ndtri((np.arange(2**_LANE_BITS) + 0.5) / 2**_LANE_BITS).astype(np.float32)


def _to_uniform(normal: Any) -> Any:
    from scipy.special import ndtr

    return np.minimum(ndtr(normal), np.float32(1 - 2**-24))


class Tied:
    """The same draws as `Streamed`, each a function of the seed, one UE and one site or RRH."""

    def __init__(self, stream: Streamed, ues: Keys, rrhs: Keys, lattice: Lattice) -> None:
        self._stream, self._ues, self._rrhs, self._lattice = stream, ues[:, None], rrhs, lattice
        self._hashes: dict[int, list[Keys]] = {}
        self._normals: dict[int, Any] = {}

    def _normal(self, number: int) -> Any:
        """Return one of the independent normal draws of each UE and mast."""
        lattice, (salt, lane) = self._lattice, divmod(number, _LANES)
        if salt not in self._hashes:
            self._hashes[salt] = [_keys.mix(self._ues ^ keys, salt) for keys in lattice.corners]
        if number not in self._normals:
            shift = np.uint64(lane * _LANE_BITS)
            blend: Any = sum(
                weight * _normal_quantiles().take((bits >> shift).astype(np.uint16))
                for bits, weight in zip(self._hashes[salt], lattice.weights, strict=True)
            )
            self._normals[number] = blend.take(lattice.square_of, axis=1)
        return self._normals[number]

    def state(self, masts: Ints | slice) -> np.random.Generator:
        """Return the generator for `Propagation.draw_db`, for some of the masts."""
        shape = len(self._ues), len(self._lattice.square_of[masts])
        spare = self._stream.state(masts).bit_generator
        return _TiedGenerator(spare, shape, lambda call: self._normal(call)[:, masts])

    def shadowing(self, shape: tuple[int, ...]) -> Any:
        """Return standard normal numbers."""
        return self._normal(0)

    def depth(self, shape: tuple[int, ...]) -> Any:
        """Return uniform numbers, for the distance that each link runs indoors."""
        return _to_uniform(self._normal(-1))  # A model's own draws count up from 1.

    def fading(self, shape: tuple[int, ...]) -> Any:
        """Return exponential numbers of mean 1."""
        return -np.log(_keys.uniform(self._ues ^ self._rrhs, _FADING))

    def phase(self, shape: tuple[int, ...]) -> Any:
        """Return uniform angles in radians."""
        return 2 * math.pi * _keys.uniform(self._ues ^ self._rrhs, _PHASE)


class _TiedGenerator(np.random.Generator):
    """A real generator, since a user's model may call any method. The usual ones are tied."""

    def __init__(self, spare: Any, shape: tuple[int, int], normal: Callable[[int], Any]) -> None:
        super().__init__(spare)
        self._shape, self._source, self._calls = shape, normal, 0

    def _is_for_links(self, size: Any, *parameters: Any) -> bool:
        if size is None:
            size = np.broadcast_shapes(*map(np.shape, parameters))
        return np.array_equal(size, self._shape)

    def _next(self) -> Any:
        self._calls += 1
        return self._source(self._calls)

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        if out is None and self._is_for_links(size):
            return _to_uniform(self._next()).astype(dtype, copy=False)
        return super().random(size, dtype, out)

    def standard_normal(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        if out is None and self._is_for_links(size):
            return self._next().astype(dtype)
        return super().standard_normal(size, dtype, out)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        if self._is_for_links(size, low, high):
            return low + np.subtract(high, low) * self.random(self._shape)
        return super().uniform(low, high, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        if self._is_for_links(size, loc, scale):
            return loc + scale * self.standard_normal(self._shape)
        return super().normal(loc, scale, size)
