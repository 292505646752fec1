"""Networks and results as GeoJSON, for a map in QGIS."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt._network import Network
from cranopt._results import Comparison, Run
from cranopt.io._export import Result, flat_table, to_json
from cranopt.io._formats import files
from cranopt.io._formats.geojson import LOCAL_CRS


def write_geojson(result: Result, path: files.PathLike, *, crs: str | None = None) -> None:
    """Write RRHs and UEs as points, and a result's links as lines, atomically.

    Each feature has the property ``kind``, which is ``"rrh"``, ``"ue"`` or ``"link"``, and the
    columns of that table of `to_frame`. A number that is not finite becomes ``null``.

    Args:
        result: A `Network` or a result. A day has features for each period.
        path: The file to write.
        crs: The coordinate reference system of the network's positions, in metres, as a PROJ
            string or a code such as ``"EPSG:32631"``. With it, the file has longitudes and
            latitudes; without it, the metres as they are.

    Raises:
        InputError: The RRHs or the UEs have no positions, or `crs` does not fit them.
    """
    if isinstance(result, Run):
        raise InputError("a run has no map; write one of its ticks, such as run.last")
    if isinstance(result, Comparison):
        raise InputError("a comparison has no positions; write its before or its after")
    tables = {"rrh": flat_table(result, "rrhs"), "ue": flat_table(result, "ues")}
    if unplaced := [f"{kind.upper()}s" for kind, table in tables.items() if "x_m" not in table]:
        raise InputError(
            f"GeoJSON needs positions, and the {' and the '.join(unplaced)} have none; give them "
            "in a table with 'latitude' and 'longitude', or 'x_m' and 'y_m'"
        )
    places = {
        kind: dict(zip(table[kind], _coordinates(table["x_m"], table["y_m"], crs), strict=True))
        for kind, table in tables.items()
    }
    if not isinstance(result, Network):
        tables["link"] = flat_table(result, "links")
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if crs is None:
        # Without this, a GIS takes the metres for degrees.
        head["crs"] = {"type": "name", "properties": {"name": LOCAL_CRS}}
    with files.atomic(path) as stream:
        stream.write(f'{json.dumps(head)[:-1]}, "features": ['.encode())
        for k, feature in enumerate(_features(tables, places)):
            stream.write(f"{',' if k else ''}\n{to_json(feature, indent=None)}".encode())
        stream.write(b"\n]}\n")


def _coordinates(x_m: Any, y_m: Any, crs: str | None) -> Any:
    if crs is None:
        return np.column_stack([x_m, y_m]).tolist()
    pyproj = require("pyproj", "geo")
    try:
        plane = pyproj.CRS(crs)
        to_degrees = pyproj.Transformer.from_crs(plane, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"crs= must be a PROJ string or an EPSG code, not {crs!r}") from None
    if not plane.is_projected or plane.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"crs= must be the plane of the network's metres, which {crs!r} is not")
    degrees = np.column_stack(to_degrees.transform(x_m.tolist(), y_m.tolist()))
    if not np.isfinite(degrees).all():
        raise InputError(f"some positions lie outside crs={crs!r}; is it the network's?")
    return degrees.round(9).tolist()


def _features(tables: dict[str, Any], places: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for kind, columns in tables.items():
        for values in zip(*columns.values(), strict=True):
            row = dict(zip(columns, values, strict=True))
            if kind == "link":
                ends = [places[end][row[end]] for end in ("rrh", "ue")]
                geometry = {"type": "LineString", "coordinates": ends}
            else:
                geometry = {"type": "Point", "coordinates": places[kind][row[kind]]}
            yield {"type": "Feature", "properties": {"kind": kind, **row}, "geometry": geometry}
