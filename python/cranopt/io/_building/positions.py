"""Positions in metres, from metres or from latitude and longitude."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._types import Floats
from cranopt.io._meaning.element_tables import ElementTable, locate
from cranopt.io._meaning.headers import Element

_EARTH_RADIUS_M = 6.371e6
# Farther than this from the others, a point is checked for signs of a mistake.
_STRAY_M = 100e3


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


def project(tables: Mapping[Element, ElementTable], notes: list[str]) -> dict[Element, Any]:
    """Return (x, y) rows for the tables that have positions, all in one plane; NaN if unknown."""
    placed = {kind: t.columns for kind, t in tables.items() if "x_m" in t.columns}
    located = {kind: t for kind, t in tables.items() if "latitude_deg" in t.columns}
    if not in_degrees(tables):
        return {kind: np.column_stack([c["x_m"], c["y_m"]]) for kind, c in placed.items()}
    if placed.keys() - located.keys():
        raise InputError(
            "one of the RRHs and the UEs is placed in metres and the other by latitude and "
            "longitude; use the same for both"
        )
    pairs = {k: (t.columns["latitude_deg"], t.columns["longitude_deg"]) for k, t in located.items()}
    # The median of directions is at home on both sides of the date line, and ignores strays.
    known = [d[~np.isnan(d).any(axis=1)] for d in (_directions(*p) for p in pairs.values())]
    points = next((d for d in known if len(d)), None)
    if points is None:
        return {}
    centre = points[np.argmin(np.linalg.norm(points - np.median(points, axis=0), axis=1))]
    for table in located.values():
        _refuse_strays(table, centre)
    latitude = round(float(np.degrees(np.arcsin(centre[2]))), 4)
    longitude = round(float(np.degrees(np.arctan2(centre[1], centre[0]))), 4)
    plane = require("pyproj", "geo").Proj(
        proj="aeqd", lat_0=latitude, lon_0=longitude, ellps="WGS84"
    )
    notes.append(
        f"Positions are metres east and north of latitude {latitude:.4f}, longitude "
        f"{longitude:.4f}."
    )
    return {
        k: np.column_stack(plane(lon.tolist(), lat.tolist())) for k, (lat, lon) in pairs.items()
    }
