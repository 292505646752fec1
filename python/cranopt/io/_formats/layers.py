"""Rows of a shapefile, or of a layer of a GeoPackage, through GDAL.

GDAL sees only a copy in an empty folder, so a file cannot lead it to others.
"""

import contextlib
import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import features, files, limits
from cranopt.io._formats.features import Feature
from cranopt.io._formats.rows import Rows, Wanted
from cranopt.io._formats.shapes import Shape

_SHAPEFILE = b"\0\0\x27\x0a"
# A primary key with one of these names only counts the rows.
_COUNTERS = ("", "fid", "id", "ogc_fid", "objectid")


def _zipped(file: files.File) -> dict[str, str]:
    names = (PurePosixPath(name) for name in file.members if not name.startswith("__MACOSX"))
    return {name.stem: str(name.with_suffix("")) for name in names if name.suffix.lower() == ".shp"}


def matches(file: files.File) -> bool:
    """Whether the file is a GeoPackage, a shapefile, or a ZIP archive of shapefiles."""
    is_package = file.data.startswith(b"SQLite format 3\0") and file.data[68:70] == b"GP"
    return is_package or file.data.startswith(_SHAPEFILE) or bool(_zipped(file))


def _shapefile(file: files.File, folder: str, wanted: Wanted) -> str:
    ends = (".shp", ".shx", ".dbf", ".prj", ".cpg")
    if zipped := _zipped(file):
        archive = files.archive(file.data, file.label)
        stem = zipped[wanted.choose(zipped, file.label, "layer")]
        names = {name[len(stem) :].lower(): name for name in file.members if name.startswith(stem)}
        parts = [files.member(archive, names[end]) if end in names else None for end in ends]
    else:
        parts = [file.data, *(files.beside(file, end, replacing=True) for end in ends[1:])]
    if not all(parts[:3]) or not (parts[0] or b"").startswith(_SHAPEFILE):
        raise InputError(f"{file.label} needs its .shp, .shx and .dbf files together")
    features.check_crs((parts[3] or b"").decode("latin-1"), file.label)
    for end, data in zip(ends, parts, strict=True):
        if data:
            Path(folder, f"copy{end}").write_bytes(data)
    return str(Path(folder, "copy.shp"))


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return the rows of the layer that is named, or is on topic, or is first with geometry."""
    pyogrio, shapely = require("pyogrio", "geo"), require("shapely", "geo")
    what = "a GeoPackage" if file.data.startswith(b"SQLite") else "a shapefile"
    with files.parsing(file.label, what), tempfile.TemporaryDirectory() as folder:
        if what == "a GeoPackage":
            (copy := Path(folder, "copy.gpkg")).write_bytes(file.data)
            # The latest edits are in a journal for as long as the file is open in a GIS.
            Path(f"{copy}-wal").write_bytes(files.beside(file, "-wal") or b"")
            # The prefix leaves GDAL no choice of driver.
            path, layer = f'GPKG:"{copy}"', _prepare(copy, wanted, file.label)
        else:
            path, layer = _shapefile(file, folder, wanted), None
        info = pyogrio.read_info(path, layer=layer)
        limits.check_features(info["features"], len(info["fields"]) + 1, file.label)
        meta, keys, geometries, columns = pyogrio.raw.read(
            path, layer=layer, datetime_as_string=True, return_fids=True
        )
        values = dict(zip(meta["fields"], map(_values, columns, meta["dtypes"]), strict=True))
        if (key := info["fid_column"] or "").lower() not in _COUNTERS:
            values = {key: keys.tolist(), **values}
        drawn = [None] * len(keys) if geometries is None else shapely.from_wkb(geometries)
        found = [
            Feature(Shape().add(geometry), dict(zip(values, row, strict=True)))
            for geometry, *row in zip(drawn, *values.values(), strict=True)
        ]
    crs = None if '["undefined ' in (meta["crs"] or "")[:30].lower() else meta["crs"]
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
            "AND table_name != 'layer_styles' "  # QGIS keeps these there.
            "ORDER BY data_type = 'attributes', rowid"
        )
        layer = wanted.choose([name for (name,) in listed], label, "layer")
        if layer.lower() not in widths:
            raise InputError(f"layer {layer!r} of {label} is a view; export it as a stored layer")
        quoted = layer.replace('"', '""')
        (size,) = database.execute(f'SELECT count(*) FROM "{quoted}"').fetchone()
    width, defaults = widths[layer.lower()]
    limits.check_features(size, width, label)
    limits.check_bytes(size * defaults, limits.UNPACKED_BYTES, label)
    return layer
