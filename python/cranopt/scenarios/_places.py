"""Where RRHs and UEs are, and the distance and direction between them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.scenarios import _geometry, _options, _propagation

# The WGS 84 ellipsoid.
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_990_14e-3


@dataclass(frozen=True)
class Drawn:
    """UE positions that a layout drew, with the two shifts by which it wraps around, if any."""

    positions_m: Floats
    period_m: Floats | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.positions_m, dtype=dtype)


@dataclass(frozen=True)
class Places:
    """The RRHs or the UEs.

    Attributes:
        points: Rows of metres east and north, or of latitude and longitude in degrees.
        height_m: NaN where none is given.
        geographic: Whether the points are in degrees.
    """

    points: Floats
    height_m: Floats
    geographic: bool = False

    def fixed_m(self) -> Floats:
        """Return rough metres east and north, each row worked out from its own point alone."""
        if not self.geographic:
            return self.points
        latitude, longitude = self.points.T
        # One scale for a whole degree of latitude keeps the axes square.
        east = ((longitude + 180) % 360 - 180) * np.cos(np.radians(np.rint(latitude)))
        return np.column_stack([east, latitude]) * math.radians(_EQUATOR_M)


def places(given: ArrayLike | Places, kind: str, height_m: ArrayLike | None) -> Places:
    """Check the positions and heights of one kind of element."""
    what, name = f"{kind.lower()}_positions_m", f"{kind.lower()}_height_m"
    if isinstance(given, Places):
        _propagation.lengths(given.height_m[~np.isnan(given.height_m)], name)
        return given
    rows = _checks.array(given, what).astype(float)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or not len(rows):
        raise InputError(f"{what} must have shape ({kind}, 2) or ({kind}, 3), not {rows.shape}")
    good = (np.abs(rows) <= _options.MAX_LENGTH_M).all(axis=1)
    if not good.all():
        raise InputError(f"row {good.argmin()} of {what} is {rows[good.argmin()]}, not a position")
    if rows.shape[1] == 3:
        if height_m is not None:
            raise InputError(f"{what} holds heights already; leave out {name}")
        height_m = rows[:, 2]
    heights = np.nan if height_m is None else _propagation.lengths(height_m, name)
    return Places(rows[:, :2], _options.each(heights, name, kind, len(rows)))


def masts(rrhs: Places, height_m: Floats) -> tuple[Ints, Ints | slice]:
    """Return one RRH at each distinct point and height, and which of those each RRH is at."""
    rows = np.column_stack([rrhs.points, height_m])
    _, first, mast_of = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(rows):
        return np.arange(len(rows)), slice(None)
    return first, mast_of.ravel()


class Plane:
    """Masts and UEs in metres, on a plane that may wrap around."""

    def __init__(self, masts: Floats, ues: Floats, period_m: Floats | None = None) -> None:
        self._masts, self._ues, self._period_m = np.ascontiguousarray(masts.T), ues, period_m

    def only(self, masts: Ints) -> "Plane":
        """Return the plane with some of its masts."""
        return Plane(self._masts[:, masts].T, self._ues, self._period_m)

    def around(self, block: Ints) -> tuple[Floats, float]:
        """Return each mast's distance to the centre of some UEs, and their radius about it."""
        ues = self._ues[block]
        centre = (ues.min(axis=0) + ues.max(axis=0)) / 2
        return self._from(centre[None])[2][0], float(np.hypot(*(ues - centre).T).max())

    def offsets(self, block: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """Return metres east, north and along the ground from mast to UE, shape (UE, mast)."""
        return self._from(self._ues[block])

    def _from(self, ues: Floats) -> tuple[Floats, Floats, Floats]:
        x, y = ues[:, :1] - self._masts[0], ues[:, 1:] - self._masts[1]
        if self._period_m is not None:
            x, y = _geometry.wrap(x, y, self._period_m)
        return x, y, np.sqrt(x * x + y * y)


class Globe:
    """Masts and UEs in degrees. No projection is used, since its origin would follow the rows."""

    def __init__(self, masts: Floats, ues: Floats) -> None:
        self._masts, self._ues = _from_centre(masts), _from_centre(ues)
        self._sin, self._cos = np.sin(np.radians(masts.T)), np.cos(np.radians(masts.T))

    def offsets(self, block: Ints | slice) -> tuple[Floats, Floats, Floats]:
        """Return what `Plane.offsets` does, with true north at each mast."""
        x, y, z = self._ues[:, block, None] - self._masts[:, None]
        (sin_lat, sin_lon), (cos_lat, cos_lon) = self._sin, self._cos
        north = cos_lat * z - sin_lat * (cos_lon * x + sin_lon * y)
        # The chord is 1 m short of the ground distance at 100 km.
        return cos_lon * y - sin_lon * x, north, np.sqrt(x * x + y * y + z * z)


def ground(
    rrhs: Places, masts: Ints, ues: Places, drawn: Drawn | None, real: type
) -> Plane | Globe:
    """Return the surface on which the RRHs `masts` and the UEs lie."""
    if rrhs.geographic:
        return Globe(rrhs.points[masts], ues.points)
    if drawn is None:
        return Plane(rrhs.points[masts], ues.points)
    origin = rrhs.points.mean(axis=0)  # Single precision needs small numbers.
    return Plane(
        (rrhs.points[masts] - origin).astype(real),
        (ues.points - origin).astype(real),
        drawn.period_m,
    )


def _from_centre(degrees: Floats) -> Floats:
    """Return metres from the centre of the Earth, shape (3, point)."""
    latitude, longitude = np.radians(degrees.T)
    radius = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring, up = radius * np.cos(latitude), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.array([ring * np.cos(longitude), ring * np.sin(longitude), up])
