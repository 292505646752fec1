"""Rows of a GeoJSON file. GDAL is kept out of it, since it fetches a CRS that a file links to."""

import json
import re
from typing import Any

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import features, files, limits
from cranopt.io._formats.features import Feature
from cranopt.io._formats.rows import Rows, Wanted
from cranopt.io._formats.shapes import Shape

# What stands for a CRS where positions are metres in a plane with no place on Earth.
LOCAL_CRS = 'LOCAL_CS["Local metres",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


def matches(file: files.File) -> bool:
    """Whether the file is a JSON object that has features."""
    head = file.data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(re.match(rb'\s*\{\s*"', head)) and any(b'"Feature' in t for t in (head, file.data))


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return a row for each feature."""
    limits.check_bytes(len(file.data), limits.MARKUP_BYTES, file.label, "holds")
    with files.parsing(file.label, "GeoJSON"):
        root = json.loads(file.data)
        items = [root] if root["type"] == "Feature" else root["features"]
        crs = _crs(root.get("crs"), file.label)
        # In a table of gains, a column of identifiers would pass for an RRH.
        with_id = wanted.topic != "gains" and all(item.get("id") is not None for item in items)
        found = [_feature(item, with_id) for item in items]
    return features.to_rows(found, crs, file.label, wanted)


def _crs(member: Any, label: str) -> str:
    if member is None:
        return features.WGS84
    properties = member.get("properties", {})
    name = str(properties.get("name") or f"{member.get('type')}:{properties.get('code')}")
    if name == LOCAL_CRS:
        return name
    if re.search(r"CRS:?84h?$", name, re.IGNORECASE):
        return features.WGS84
    if re.fullmatch(r"(?i)(?=.*\b(EPSG|ESRI)\b)[\w:,.+/-]+", name):
        return name
    raise InputError(
        f"{label} does not name its coordinate system by an EPSG code, and links are never "
        f"followed; export it in {features.WGS84}"
    )


def _feature(item: Any, with_id: bool) -> Feature:
    attributes = dict(item.get("properties") or {})
    if with_id and "id" not in map(str.casefold, attributes):
        attributes["id"] = item["id"]
    drawn = item.get("geometry")
    if drawn and drawn["type"] == "Point" and len(drawn["coordinates"]) == 1:
        raise ValueError("a position needs two numbers")
    shape = drawn and require("shapely.geometry", "geo").shape(drawn)
    return Feature(Shape().add(shape), attributes)
