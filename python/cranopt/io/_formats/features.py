"""Rows from the features of a GIS file, each of which is a geometry with attributes."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cranopt import _text
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import files, limits, shapes
from cranopt.io._formats.rows import Rows, Wanted
from cranopt.io._formats.shapes import Place, Shape

WGS84 = "EPSG:4326"

_POSITION = ("latitude", "longitude", "x", "y", "position")
# The parts of a CRS's definition that make PROJ open a file or an address.
_OUTSIDE = re.compile(
    r"PARAMETERFILE|OVERVIEW_FILE|PROJ4_GRIDS|GEOIDMODEL|PROJ-based|\b(?:init|file|model)\s*=|"
    r"grids\s*=(?!@null[\s\"])",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Feature:
    """A geometry, its attributes, and its height above the ground if the file states one."""

    shape: Shape
    attributes: Mapping[str, object]
    height_m: float | None = None


def check_crs(definition: str, label: str) -> None:
    """Refuse a coordinate reference system that is not complete in itself."""
    if _OUTSIDE.search(definition):
        raise InputError(
            f"{label} has a coordinate system that refers to other files, which are never "
            f"opened; export it in {WGS84}"
        )


def to_rows(features: Sequence[Feature], crs: str | None, label: str, wanted: Wanted) -> Rows:
    """Return a row for each feature: its attributes, then its position.

    Args:
        crs: The coordinate reference system of the shapes, or `None` if the file has none.
    """
    if not features:
        raise InputError(f"{label} has no features")
    header = list(dict.fromkeys(name for feature in features for name in feature.attributes))
    limits.check_features(len(features), len(header) + 1, label)
    kept = dict(enumerate(features, 1))
    roles = {name: wanted.role_of(name) for name in header}
    own = {"latitude", "longitude"} <= {*roles.values()}
    placed: dict[str, list[float]] = {}
    if own and any(len(feature.shape.points) != 1 for feature in features if feature.shape):
        wanted.notes.append(f"{label} is placed by its columns, since its shapes are not points.")
    elif any(feature.shape for feature in features):
        places = _places(kept, crs, label, wanted)
        kept = {number: kept[number] for number in places}
        placed = _coordinates(places, crs, label)
        if repeated := [name for name in header if roles[name] in _POSITION]:
            header = [name for name in header if name not in repeated]
            wanted.notes.append(
                f"{label} is placed by its geometry, not by {_text.named('column', repeated)}."
            )
        if "height" not in roles.values():
            placed |= _heights(list(kept.values()), label, wanted)
    body = (
        (
            number,
            [cell(feature.attributes.get(name)) for name in header]
            + [cell(column[k]) for column in placed.values()],
        )
        for k, (number, feature) in enumerate(kept.items())
    )
    return Rows(itertools.chain([(-1, [*header, *placed])], body), "feature")


def cell(value: object) -> str:
    """Write a value as a table's cell would hold it."""
    return "" if value is None or value != value else str(value)


def _places(
    features: Mapping[int, Feature], crs: str | None, label: str, wanted: Wanted
) -> dict[int, Place]:
    """Return the places of the features that are kept, by number, with NaN for no geometry."""
    all_shapes = [feature.shape for feature in features.values()]
    corners = (point for shape in all_shapes for outline in shape.outlines for point in outline)
    geographic = crs is not None and all(abs(point[1]) <= 90 for point in corners)
    found = shapes.places(all_shapes, geographic=geographic)
    places: dict[int, Place] = {}
    for number, shape, place in zip(features, all_shapes, found, strict=True):
        if shape and place is None:
            kind = "several points" if shape.points else "a polygon" if shape.outlines else "a line"
            raise InputError(
                f"{label}, feature {number} is {kind} with no one clear position; remove it, make "
                "it a point, or give every feature the attributes 'latitude' and 'longitude'"
            )
        places[number] = place or (math.nan, math.nan)
    drawn = {places[n] for n, f in features.items() if f.shape.outlines and not f.shape.points}
    if drawn:
        wanted.notes.append(f"Polygons of {label} stand at a wedge's tip, or else at their centre.")
    # A map of sectors often marks each site with a pin too, which is no further cell.
    pins = {n for n, f in features.items() if places[n] in drawn and not f.shape.outlines}
    if pins and wanted.topic == "rrh":
        wanted.notes.append(
            f"Skipped {label}, feature {_text.listing(sorted(pins))}: a point that marks the site "
            "of sectors."
        )
        return {number: place for number, place in places.items() if number not in pins}
    return places


def _coordinates(
    places: Mapping[int, Place], crs: str | None, label: str
) -> dict[str, list[float]]:
    xs, ys = map(list, zip(*places.values(), strict=True))
    if crs is None:
        return {"x": xs, "y": ys}
    if crs != WGS84:
        check_crs(crs, label)
        pyproj = require("pyproj", "geo")
        with files.parsing(label, "in a known coordinate system"):
            system = pyproj.CRS(crs)
            if system.is_engineering:
                metres = system.axis_info[0].unit_conversion_factor
                return {"x_m": [x * metres for x in xs], "y_m": [y * metres for y in ys]}
            if system.is_geocentric:
                raise InputError(f"{label} has geocentric coordinates; export it in {WGS84}")
            xs, ys = pyproj.Transformer.from_crs(system, WGS84, always_xy=True).transform(xs, ys)
    for (number, place), x, y in zip(places.items(), xs, ys, strict=True):
        if not math.isnan(place[0]) and not (-180 <= x <= 360 and abs(y) <= 90):
            meant = "a longitude and a latitude" if crs == WGS84 else "in the file's system"
            raise InputError(
                f"{label}, feature {number}: {place[0]:.10g}, {place[1]:.10g} is not {meant}; "
                "export the file again with its true coordinate system"
            )
    return {"latitude": ys, "longitude": xs}


def _heights(features: Sequence[Feature], label: str, wanted: Wanted) -> dict[str, list[float]]:
    if any(f.height_m is None and any(p[2:] and p[2] for p in f.shape.points) for f in features):
        wanted.notes.append(
            f"Ignored altitudes in {label} that are not above the ground; give heights in an "
            "attribute 'height_m'."
        )
    if not any(feature.height_m for feature in features):
        return {}
    return {"height_m": [feature.height_m or math.nan for feature in features]}
