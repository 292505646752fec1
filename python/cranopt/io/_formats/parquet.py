"""Rows of a Parquet or GeoParquet file."""

import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cranopt import _text
from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import features, files, limits
from cranopt.io._formats.features import Feature
from cranopt.io._formats.rows import Row, Rows, Wanted
from cranopt.io._formats.shapes import Shape

_BATCH_CELLS = 2**18
_WHAT = "a Parquet file"


def matches(file: files.File) -> bool:
    """Whether the file starts as Parquet does, and not as text whose first header is ``PAR1``."""
    return file.data.startswith(b"PAR1") and (file.data.endswith(b"PAR1") or b"\0" in file.data)


def read(file: files.File, wanted: Wanted) -> Rows:
    """Return the rows, with the index of a pandas frame first."""
    if file.parts:
        return Rows(_of_folder(file, wanted), "row")
    parquet, arrow = require("pyarrow.parquet", "parquet"), require("pyarrow", "parquet")
    label = file.label
    with files.parsing(label, _WHAT):
        source = parquet.ParquetFile(arrow.BufferReader(file.data))
        schema, size = source.schema_arrow, _checked_size(source.metadata, label)
        if nested := [field.name for field in schema if arrow.types.is_nested(field.type)]:
            wanted.notes.append(f"Ignored nested {_text.named('column', nested)} of {label}.")
        names = [name for name in schema.names if name not in nested]
        if len(set(names)) < len(names):
            raise InputError(f"{label} has two columns of the same name; rename one")
        # Text that repeats stays packed until it is measured. Delta encodings do not allow that.
        delta = {c.path_in_schema for c in _chunks(source.metadata) if "DELTA" in str(c.encodings)}
        packed = [name for name in names if name not in delta]
        source = parquet.ParquetFile(arrow.BufferReader(file.data), read_dictionary=packed)
        if geo := json.loads((schema.metadata or {}).get(b"geo", b"{}")):
            limits.check_features(size, len(names), label)
            return _from_shapes(names, _records(source, names, label), geo, label, wanted)
        header, names, counter = _index_first(schema, names)
        records = _records(source, names, label)
        if counter is not None:
            records = ((number, *row) for number, row in zip(counter, records, strict=False))
    body = ((line, list(map(features.cell, row))) for line, row in enumerate(records, 1))
    return Rows(itertools.chain([(-1, header)], body), "row")


def _of_folder(folder: files.File, wanted: Wanted) -> Iterator[Row]:
    """Yield the rows of all parts. A subfolder such as ``cell=A`` gives its rows a column."""
    first, line, size = None, 0, 0
    for part in folder.parts:
        inner = Path(part.label).relative_to(files.to_path(folder.label)).parts[:-1]
        keys = dict(unquote(name).partition("=")[::2] for name in inner if "=" in name)
        keys = {name: "" if v == "__HIVE_DEFAULT_PARTITION__" else v for name, v in keys.items()}
        rows = read(part, wanted).rows
        if (header := [*next(rows)[1], *keys]) != first:
            if first:
                raise InputError(f"{part.label} has other columns than the rest of {folder.label}")
            yield -1, (first := header)
        for line, (_, cells) in enumerate(rows, line + 1):  # noqa: B020 (it goes on counting)
            limits.check_bytes(
                size := size + len(cells) + sum(map(len, cells)),
                limits.UNPACKED_BYTES,
                folder.label,
            )
            yield line, [*cells, *keys.values()]


def _chunks(metadata: Any) -> Iterator[Any]:
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        yield from map(group.column, range(group.num_columns))


def _checked_size(metadata: Any, label: str) -> int:
    size = sum(metadata.row_group(k).num_rows for k in range(metadata.num_row_groups))
    limits.check_entries((size, metadata.num_columns), label)
    unpacked = sum(chunk.total_uncompressed_size for chunk in _chunks(metadata))
    limits.check_bytes(unpacked, limits.UNPACKED_BYTES, label)
    return int(size)


def _index_first(schema: Any, names: list[str]) -> tuple[list[str], list[str], Any]:
    """Return the header, the columns to read, and the values of an index that is not stored."""
    index = (schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in index if name in names]
    unnamed = [name for name in stored if name.startswith(("__index_level_", "__null_dask_index"))]
    # As in a frame, unnamed whole numbers only count the rows.
    kept = [n for n in stored if n not in unnamed or "int" not in str(schema.field(n).type)]
    names = kept + [name for name in names if name not in stored]
    header = ["" if name in unnamed else name for name in names]
    for level in index:
        if isinstance(level, dict) and level["name"] is not None:
            counter = itertools.count(level["start"], level["step"])
            return [str(level["name"]), *header], names, counter
    return header, names, None


def _records(source: Any, names: list[str], label: str) -> Iterator[tuple[Any, ...]]:
    compute = require("pyarrow.compute", "parquet")
    batches = source.iter_batches(1 + _BATCH_CELLS // (1 + len(names)), columns=names)
    size = 0
    while True:
        with files.parsing(label, _WHAT):
            if (batch := next(batches, None)) is None:
                return
            columns = []
            for column in map(batch.column, names):
                if hasattr(column, "dictionary"):
                    lengths = compute.binary_length(column.dictionary).take(column.indices)
                    size += compute.sum(lengths).as_py() or 0
                    limits.check_bytes(size, limits.UNPACKED_BYTES, label)
                    column = column.dictionary_decode()
                elif str(column.type).endswith(("string", "binary")):
                    size += column.nbytes
                    limits.check_bytes(size, limits.UNPACKED_BYTES, label)
                columns.append(column.to_pylist())
        yield from zip(*columns, strict=True)


def _from_shapes(
    names: list[str], records: Iterator[tuple[Any, ...]], geo: Any, label: str, wanted: Wanted
) -> Rows:
    primary = geo["primary_column"]
    if geo["columns"][primary]["encoding"] != "WKB":
        raise InputError(f"{label} does not encode its geometry as WKB; export it so")
    crs = geo["columns"][primary].get("crs", features.WGS84)
    if isinstance(crs, dict):
        # A bound CRS has the shift to WGS 84. Where that is in a file, its source does without.
        shift = crs.get("transformation", {}).get("parameters", ())
        in_file = any(isinstance(each.get("value"), str) for each in shift)
        crs = json.dumps(crs["source_crs"] if in_file else crs)
    found, from_wkb = [], require("shapely", "geo").from_wkb
    for record in records:
        attributes = dict(zip(names, record, strict=True))
        found.append(Feature(Shape().add(from_wkb(attributes.pop(primary))), attributes))
    return features.to_rows(found, crs, label, wanted)
