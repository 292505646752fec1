"""Where rasters lie: one grid over them all, and positions in its coordinates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._types import Floats
from cranopt.io._formats import limits
from cranopt.io._formats.raster import Raster
from cranopt.io._meaning import pixels
from cranopt.io._meaning.element_tables import ElementTable

_WGS84 = "EPSG:4326"
# No map of path loss has pixels of under 5 cm, or of over 0.05 degrees.
_LARGEST_PIXEL_DEG = 0.05


def _apply(transform: Any, x: Any, y: Any, *, inverse: bool = False) -> tuple[Any, Any]:
    if transform is None:
        return x, y
    a, b, c, d, e, f = (~transform if inverse else transform)[:6]
    return a * x + b * y + c, d * x + e * y + f


def _corners(transform: Any, shape: tuple[int, int]) -> tuple[Any, Any]:
    return _apply(transform, np.array([0, 0, 1, 1]) * shape[1], np.array([0, 1, 0, 1]) * shape[0])


def _reproject(source: Any, target: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    warp = require("rasterio.warp", "raster")
    try:
        new_x, new_y = warp.transform(source, target, x, y)
    except Exception as error:  # GDAL's errors have no public base.
        raise InputError(
            f"cannot convert between latitude and longitude and the raster's coordinates ({error})"
        ) from error
    return np.array(new_x), np.array(new_y)


def lookup(raster: Raster, x: Any, y: Any) -> tuple[Any, Any, Any]:
    """Return the rows and columns of the points that are in a raster, and a mask of those."""
    column, row = _apply(raster.transform, x, y, inverse=True)
    height, width = raster.shape
    inside = (row >= 0) & (row <= height) & (column >= 0) & (column <= width)
    rows, columns = row[inside].astype(int), column[inside].astype(int)
    return np.minimum(rows, height - 1), np.minimum(columns, width - 1), inside


@dataclass(frozen=True)
class Grid:
    """The pixels of the finest raster, continued over all the others. See `Raster`."""

    shape: tuple[int, int]
    transform: Any
    crs: Any

    def corners(self) -> Floats:
        """Return the four corners as (x, y) rows."""
        return np.column_stack(_corners(self.transform, self.shape))

    def centres(self, rows: Any, columns: Any) -> tuple[Any, Any]:
        """Return x and y of pixels."""
        return _apply(self.transform, columns + 0.5, rows + 0.5)

    def mark(self, target: Any, raster: Raster, mask: Any) -> None:
        """Set the pixels of `target` whose centres lie in a raster's `mask`."""
        x, y = _apply(self.transform, *_corners(raster.transform, raster.shape), inverse=True)
        left, top = round(x[0]), round(y[0])
        if np.allclose([x - left, y - top], _corners(None, raster.shape), rtol=0, atol=1e-5):
            target[top : top + raster.shape[0], left : left + raster.shape[1]] |= mask
        elif mask.any():
            columns = np.arange(max(0, int(x.min())), min(self.shape[1], math.ceil(x.max())))
            for row in range(max(0, int(y.min())), min(self.shape[0], math.ceil(y.max()))):
                down, across, inside = lookup(raster, *self.centres(row, columns))
                target[row, columns[inside]] |= mask[down, across]

    @property
    def _on_earth(self) -> bool:
        return self.crs is not None and (self.crs.is_geographic or self.crs.is_projected)

    @property
    def _unit_m(self) -> float:
        return float(self.crs.linear_units_factor[1]) if self._on_earth else 1.0

    @property
    def plane(self) -> str | None:
        """The system of the positions in metres, if it has a place on Earth."""
        if not self._on_earth or self.crs.is_geographic:
            return None
        own = self.crs if self._unit_m == 1 else self.crs.from_dict(self.crs.to_dict(), units="m")
        return str(own.to_string())

    def columns(self, x: Any, y: Any) -> dict[str, Floats]:
        """Return positions in every form that is known, to go with an RRH table of either."""
        columns: dict[str, Floats] = {}
        if self.transform is None:
            return columns
        if not (self._on_earth and self.crs.is_geographic):
            columns.update(x_m=x * self._unit_m, y_m=y * self._unit_m)
        if self._on_earth:
            longitude, latitude = _reproject(self.crs, _WGS84, x, y)
            columns.update(latitude_deg=latitude, longitude_deg=longitude)
        return columns

    def locate(self, users: ElementTable, label: str) -> tuple[Any, Any]:
        """Return the UEs' positions in the rasters' coordinates."""
        if self.transform is None:
            raise InputError(
                f"{label} does not say where it lies, so the UEs' positions cannot be found in it; "
                "export it as GeoTIFF, or put its world file (.tfw) beside it"
            )
        if self._on_earth and "latitude_deg" in users.columns:
            degrees = pixels.positions(users, "longitude_deg", "latitude_deg")
            return _reproject(_WGS84, self.crs, *degrees.T)
        if "x_m" not in users.columns:
            raise InputError(
                f"{label} names no coordinate system, so latitude and longitude cannot be found in "
                "it; put its .prj file beside it, or give the UEs 'x_m' and 'y_m'"
            )
        if self._on_earth and self.crs.is_geographic:
            raise InputError(f"{label} is in degrees; give the UEs 'latitude' and 'longitude'")
        x, y = pixels.positions(users, "x_m", "y_m").T / self._unit_m
        return x, y


def common(rasters: Sequence[Raster], label: str, notes: list[str]) -> Grid:
    """Return the grid that covers the rasters."""
    rasterio, first = require("rasterio", "raster"), rasters[0]
    if any(each.transform is None for each in rasters):
        for each in rasters:
            if each.transform is not None or each.shape != first.shape:
                raise InputError(
                    f"{first.label} and {each.label} cannot be laid over each other, as not all "
                    "rasters say where they lie; export them as GeoTIFF"
                )
        notes.append(f"{label} does not say where it lies, so the UEs have no positions.")
        return Grid(first.shape, None, None)
    named = [each for each in rasters if each.crs is not None]
    for each in named:
        if each.crs != named[0].crs:
            raise InputError(
                f"{named[0].label} and {each.label} have different coordinate systems; export or "
                "warp them to one"
            )
    finest = min((each.transform for each in rasters), key=lambda t: abs(t.determinant))
    corners = np.hstack([_corners(each.transform, each.shape) for each in rasters])
    # Rounding must not add a row or a column.
    at = np.round(_apply(finest, *corners, inverse=True), 4)
    low, high = np.floor(at.min(axis=1)), np.ceil(at.max(axis=1))
    width, height = (int(size) for size in np.nan_to_num(high - low, nan=math.inf))
    limits.check_entries((height, width), f"the area of {label}", "use rasters of one region")
    crs = named[0].crs if named else None
    small = math.sqrt(abs(finest.determinant)) < _LARGEST_PIXEL_DEG
    if crs is None and small and (np.abs(corners).max(axis=1) <= (360, 90)).all():
        crs = rasterio.crs.CRS.from_string(_WGS84)
        notes.append(f"{label} names no coordinate system; it was taken for WGS 84 degrees.")
    x, y = _apply(finest, *low)
    return Grid((height, width), rasterio.Affine(*finest[:2], x, *finest[3:5], y), crs)
