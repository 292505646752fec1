"""Rows of a layer of a GeoPackage."""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

from cranopt import _text
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import features, files, limits, shapes
from cranopt.io._formats.features import Feature
from cranopt.io._formats.rows import Rows, Wanted


def matches(file: files.File) -> bool:
    """Whether the file is an SQLite database that calls itself a GeoPackage."""
    return file.data.startswith(b"SQLite format 3\0") and file.data[68:70] == b"GP"


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return the rows of the layer that is named, or is on topic, or is first with geometry."""
    pyogrio = require("pyogrio", "geo")
    with files.parsing(file.label, "a GeoPackage"), tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.gpkg")
        copy.write_bytes(file.data)
        layer = _prepare(copy, wanted, file.label)
        # The prefix leaves GDAL no choice of driver.
        meta, _, geometries, columns = pyogrio.raw.read(
            f'GPKG:"{copy}"', layer=layer, datetime_as_string=True
        )
        names = meta["fields"].tolist()
        values = list(map(_values, columns, meta["dtypes"]))
        if geometries is None:
            geometries = [None] * max(map(len, values), default=0)
        found = [
            Feature(shapes.from_wkb(geometry), dict(zip(names, row, strict=True)))
            for geometry, *row in zip(geometries, *values, strict=True)
        ]
    crs = meta["crs"]
    if crs is not None and '["undefined ' in crs[:30].lower():
        crs = None
    return features.to_rows(found, crs, file.label, wanted)


def _values(column: Any, declared: Any) -> list[Any]:
    # Whole numbers with gaps arrive as floats, and would name a cell "12.0".
    if column.dtype.kind == "f" and str(declared).startswith(("int", "bool")):
        return [None if value != value else int(value) for value in column.tolist()]
    return list(column.tolist())


def _prepare(copy: Path, wanted: Wanted, label: str) -> str:
    """Leave only stored tables in the copy, and return the layer to read, checked for size."""
    import sqlite3  # Some builds of Python lack it.

    with contextlib.closing(sqlite3.connect(copy, isolation_level=None)) as database:
        # Views, triggers and virtual tables are programs: they can open files, or never end.
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE NOT (sql LIKE 'CREATE TABLE %' OR sql LIKE "
            "'CREATE INDEX %' OR sql LIKE 'CREATE UNIQUE INDEX %')"
        )
    with contextlib.closing(sqlite3.connect(copy)) as database:
        widths = {}
        for (table,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'"):
            query = "SELECT hidden, length(dflt_value) FROM pragma_table_xinfo(?)"
            columns = database.execute(query, [table]).fetchall()
            if any(hidden for hidden, _ in columns):
                raise InputError(f"{label} has computed columns in {table!r}; export it again")
            # A default is stored once, but read for every row.
            widths[table.lower()] = len(columns), sum(size or 0 for _, size in columns)
        for system in database.execute("SELECT * FROM gpkg_spatial_ref_sys"):
            features.check_crs(" ".join(map(str, system)), label)
        listed = database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') "
            "ORDER BY data_type = 'attributes', rowid"
        )
        layer = _choose([name for (name,) in listed], wanted, label)
        if layer.lower() not in widths:
            raise InputError(f"layer {layer!r} of {label} is a view; export it as a stored layer")
        quoted = layer.replace('"', '""')
        (size,) = database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()
    width, defaults = widths[layer.lower()]
    limits.check_features(size, width, label)
    limits.check_bytes(size * defaults, limits.UNPACKED_BYTES, label)
    return layer


def _choose(layers: list[str], wanted: Wanted, label: str) -> str:
    if wanted.sheet is not None:
        return features.named(layers, wanted, label, "layer")
    layers = [layer for layer in layers if layer != "layer_styles"]  # QGIS keeps these there.
    if not layers:
        raise InputError(f"{label} has no layer of features or attributes")
    chosen = max(layers, key=lambda layer: wanted.topic_of(layer) == wanted.topic)
    if others := [layer for layer in layers if layer != chosen]:
        advice = "; choose another with sheet= (--sheet)" if wanted.topic == "gains" else ""
        wanted.notes.append(
            f"Read layer {chosen!r} of {label}, not {_text.listing(others)}{advice}."
        )
    return chosen
