"""Points in hexagons and hot spots, hexagonal lattices, and wrap-around."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from cranopt import _checks
from cranopt._types import Floats
from cranopt.scenarios import _options

# Rows: the steps to two neighbouring sites, 60 degrees apart, at unit spacing.
_STEPS = np.array([[1, 0], [0.5, math.sqrt(3) / 2]])
_Vector: TypeAlias = tuple[int, int]


@dataclass(frozen=True, kw_only=True)
class HotSpots:
    """Discs, centred at random in a layout, in which some of the UEs or sites gather.

    Attributes:
        count: The number of discs.
        share: The fraction of the UEs or sites that lie in them, from 0 to 1.
        radius_m: The radius of each, in metres.
    """

    count: int = 3
    share: float = 0.5
    radius_m: float = 50.0

    def __post_init__(self) -> None:
        _checks.integer(self.count, "the count of hot spots", least=0, most=10**6)
        _options.settle(self, share=(0, 1), radius_m=(0, 1e6))


HotSpotsLike: TypeAlias = HotSpots | Mapping[str, Any] | int


def gather(
    points: Floats,
    given: HotSpotsLike,
    uniform: Callable[[int], Floats],
    rng: np.random.Generator,
    what: str = "hot_spots",
) -> Floats:
    """Move a random share of `points` into discs, whose centres `uniform` draws."""
    if not isinstance(given, HotSpots | Mapping):
        given = HotSpots(count=given)
    spots = _options.instance(HotSpots, given, what)
    if spots.count:
        moved = rng.permutation(len(points))[: round(spots.share * len(points))]
        radius = spots.radius_m * np.sqrt(rng.random(len(moved)))
        angle = rng.uniform(0, 2 * math.pi, len(moved))
        centres = uniform(spots.count)[np.arange(len(moved)) % spots.count]
        points[moved] = centres + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return points


def in_hexagon(rng: np.random.Generator, count: int, radius_m: float) -> Floats:
    """Draw uniform points in a hexagon about the origin with a corner at (0, radius)."""
    # A hexagon is three rhombi, each spanned by two corners 120 degrees apart.
    angles = math.pi / 2 + 2 * math.pi / 3 * (rng.integers(3, size=(count, 1)) + np.arange(2))
    corners = radius_m * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    points: Floats = (rng.random((count, 2, 1)) * corners).sum(axis=1)
    return points


def _dot(a: _Vector, b: _Vector) -> int:
    """Return twice the inner product of two lattice vectors."""
    return 2 * (a[0] * b[0] + a[1] * b[1]) + a[0] * b[1] + a[1] * b[0]


def _reduced(a: _Vector, b: _Vector) -> tuple[_Vector, _Vector]:
    """Return the two shortest vectors that span the same lattice (Lagrange's reduction)."""
    while True:
        times = round(_dot(a, b) / _dot(a, a))
        b = (b[0] - times * a[0], b[1] - times * a[1])
        if _dot(b, b) >= _dot(a, a):
            return a, b
        a, b = b, a


def hex_sites(count: int) -> tuple[Floats, Floats]:
    """Return a compact patch of sites at unit spacing, and two shifts by which it tiles the plane.

    Any count works: of all the sublattices with that many sites to a period, this takes the one
    that keeps a site furthest from its own images. For 7, 19, 37, ... that is the usual hexagon.
    """
    forms = ((w, skew) for w in range(1, count + 1) if count % w == 0 for skew in range(w))
    bases = ((_reduced((w, 0), (skew, count // w)), w) for w, skew in forms)
    basis, width = max(bases, key=lambda item: _dot(item[0][0], item[0][0]))
    period = np.array(basis) @ _STEPS
    cells = np.column_stack(np.divmod(np.arange(count), width)[::-1]) @ _STEPS
    x, y = wrap(cells[:, 0], cells[:, 1], period)
    order = np.lexsort((np.arctan2(y, x).round(6), np.hypot(x, y).round(6)))
    return np.column_stack([x, y])[order], period


def wrap(x: Floats, y: Floats, period: Floats) -> tuple[Floats, Floats]:
    """Return the shortest image of each offset; `period` has two reduced shifts, shorter first."""
    (ax, ay), (bx, by) = period.tolist()
    if ay == bx == 0:
        return x - ax * np.rint(x / ax), y - by * np.rint(y / by)
    length = math.hypot(ax, ay)
    cos, sin = ax / length, ay / length
    skew, pitch = bx * cos + by * sin, by * cos - bx * sin
    along, across = x * cos + y * sin, y * cos - x * sin
    # Images lie in rows along the first shift; the nearest is in one of the two rows either side.
    row = np.floor(across / pitch)
    u0, v0 = along - row * skew, across - row * pitch
    u1, v1 = u0 - skew, v0 - pitch
    u0, u1 = u0 - length * np.rint(u0 / length), u1 - length * np.rint(u1 / length)
    second = u1 * u1 + v1 * v1 < u0 * u0 + v0 * v0
    u, v = u0 + second * (u1 - u0), v0 + second * (v1 - v0)
    return u * cos - v * sin, u * sin + v * cos
