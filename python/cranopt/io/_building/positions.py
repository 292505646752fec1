"""Positions in metres, from metres or from latitude and longitude."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._types import Floats
from cranopt.io._meaning import headers
from cranopt.io._meaning.element_tables import ElementTable, header_of, locate
from cranopt.io._meaning.headers import Element

_EARTH_RADIUS_M = 6.371e6
# Farther than this from the others, a point is checked for signs of a mistake.
_STRAY_M = 100e3
# No real layout is this small, but a city's is if its degrees are taken for metres.
_SMALLEST_M = 1.0


def _directions(latitude: Floats, longitude: Floats) -> Any:
    lat, lon = np.radians(latitude), np.radians(longitude)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _refuse_strays(table: ElementTable, centre: Floats) -> None:
    latitude, longitude = table.columns["latitude_deg"], table.columns["longitude_deg"]
    away, swapped = (
        _EARTH_RADIUS_M * np.linalg.norm(_directions(*pair) - centre, axis=1)
        for pair in ((latitude, longitude), (longitude, latitude))
    )
    causes = {
        "latitude and longitude look swapped; exchange them": (swapped < away / 10),
        "0, 0 usually means no GPS fix; remove or mend the row": (latitude == 0) & (longitude == 0),
    }
    for cause, suspect in causes.items():
        for row in np.flatnonzero(suspect & (away > _STRAY_M))[:1]:
            raise InputError(
                f"{locate(table, int(row), 'latitude_deg')}: {latitude[row]:g}, "
                f"{longitude[row]:g} is far from the other positions; {cause}"
            )


def in_degrees(tables: Mapping[Element, ElementTable]) -> bool:
    """Whether latitude and longitude place the elements. Where a table has both, metres win."""
    return any("latitude_deg" in t.columns and "x_m" not in t.columns for t in tables.values())


def _origin(tables: Mapping[Element, ElementTable]) -> Floats | None:
    """Return the direction from the Earth's centre of the position that is most in the middle."""
    for table in tables.values():
        if "latitude_deg" not in table.columns:
            continue
        points = _directions(table.columns["latitude_deg"], table.columns["longitude_deg"])
        points = points[~np.isnan(points).any(axis=1)]
        if len(points):
            # The median of directions works across the date line, and ignores strays.
            away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
            return np.asarray(points[np.argmin(away)])
    return None


def _degrees(direction: Floats) -> tuple[float, float]:
    latitude, longitude = np.arcsin(direction[2]), np.arctan2(direction[1], direction[0])
    return round(float(np.degrees(latitude)), 4), round(float(np.degrees(longitude)), 4)


def _plane(centre: Floats) -> str:
    latitude, longitude = _degrees(centre)
    return f"+proj=aeqd +lat_0={latitude:.4f} +lon_0={longitude:.4f} +datum=WGS84 +units=m"


def crs(tables: Mapping[Element, ElementTable]) -> str | None:
    """Return the PROJ string of the plane that `project` uses, or `None` if metres were given."""
    centre = _origin(tables) if in_degrees(tables) else None
    return None if centre is None else _plane(centre)


def _bare_axes(table: ElementTable) -> tuple[str, str, str] | None:
    """Return a table's label and its headers for x and y, if those state no unit."""
    across, up = header_of(table, "x_m"), header_of(table, "y_m")
    if across is None or up is None:
        return None
    (label, x), (_, y) = across, up
    fields = [headers.field(header, "rrh") for header in (x, y)]
    return None if any(field and field.unit for field in fields) else (label, x, y)


def _check_metres(tables: Mapping[Element, ElementTable], notes: list[str]) -> None:
    """Refuse degrees under headers such as x and y, and remark on values that may be either."""
    placed = [table for table in tables.values() if "x_m" in table.columns]
    bare = [(table, axes) for table in placed if (axes := _bare_axes(table))]
    if not bare:
        return
    points = np.vstack([np.column_stack([t.columns["x_m"], t.columns["y_m"]]) for t in placed])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return
    reach, extent = np.abs(points).max(axis=0), float(np.ptp(points, axis=0).max())
    # A floor plan starts near its origin, whereas a region is far from 0, 0 for its size.
    if reach.max() > 180 or reach.min() > 90 or reach.max() <= 3 * extent:
        return
    if extent == 0 and not in_degrees(tables):
        return
    meant = ("longitude", "latitude") if reach[1] <= 90 else ("latitude", "longitude")
    renamed = {
        header: "" if "latitude_deg" in table.columns else name
        for table, axes in bare
        for header, name in zip(axes[1:], meant, strict=True)
    }
    flags = " ".join(f"--columns {shlex.quote(f'{old}={new}')}" for old, new in renamed.items())
    label, x, y = bare[0][1]
    advice = f"{meant[0]} and {meant[1]}, give columns={renamed} ({flags})"
    seen = f"{x!r} and {y!r} of {label} put everything within {extent:.2g} m"
    if extent < _SMALLEST_M:
        raise InputError(
            f"{seen}, so they look like degrees. If they are {advice}; if they are metres, call "
            "them 'x_m' and 'y_m' in the file"
        )
    notes.append(f"{seen}. If they are not metres but {advice}.")


def project(tables: Mapping[Element, ElementTable], notes: list[str]) -> dict[Element, Any]:
    """Return (x, y) rows for the tables that have positions, all in one plane; NaN if unknown."""
    placed = {kind: t.columns for kind, t in tables.items() if "x_m" in t.columns}
    located = {kind: t for kind, t in tables.items() if "latitude_deg" in t.columns}
    if not in_degrees(tables):
        _check_metres(tables, notes)
        return {kind: np.column_stack([c["x_m"], c["y_m"]]) for kind, c in placed.items()}
    if placed.keys() - located.keys():
        _check_metres(tables, notes)
        raise InputError(
            "one of the RRHs and the UEs is placed in metres and the other by latitude and "
            "longitude; use the same for both"
        )
    if (centre := _origin(tables)) is None:
        return {}
    for table in located.values():
        _refuse_strays(table, centre)
    plane = require("pyproj", "geo").Proj(_plane(centre))
    latitude, longitude = _degrees(centre)
    notes.append(
        f"Positions are metres east and north of latitude {latitude:.4f}, longitude "
        f"{longitude:.4f}."
    )
    pairs = {k: (t.columns["latitude_deg"], t.columns["longitude_deg"]) for k, t in located.items()}
    return {
        k: np.column_stack(plane(lon.tolist(), lat.tolist())) for k, (lat, lon) in pairs.items()
    }
