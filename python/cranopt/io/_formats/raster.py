"""Bands of GeoTIFF files and ASCII grids, read one at a time through rasterio."""

import contextlib
import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import features, files, limits

SUFFIXES = (".tif", ".tiff", ".asc", ".tif.gz", ".tiff.gz", ".asc.gz")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_COMPANIONS = (".prj", ".tfw", ".tifw", ".wld")
_ASCII = re.compile(rb"\s*(?:ncols\s+\d+\s+nrows|nrows\s+\d+\s+ncols)\s", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Raster:
    """What a file's header says.

    Attributes:
        shape: Rows and columns.
        transform: The affine map from (column, row) to (x, y), or `None` if it is not placed.
        crs: rasterio's coordinate reference system, or `None`.
        bands: The description of each band but those of transparency, by its number from 1.
        unit: The unit of the first band.
        is_picture: Whether the bands are marked as colours.
    """

    label: str
    shape: tuple[int, int]
    transform: Any
    crs: Any
    bands: dict[int, str]
    unit: str
    is_picture: bool


def matches(file: files.File) -> bool:
    """Whether a file is a TIFF image or an ASCII grid."""
    return file.data.startswith(_TIFF) or bool(_ASCII.match(file.data[:200]))


@contextlib.contextmanager
def _opened(file: files.File) -> Iterator[Any]:
    rasterio = require("rasterio", "raster")
    # From memory and with one driver, a file cannot send GDAL to other files or to the network.
    driver = "GTiff" if file.data.startswith(_TIFF) else "AAIGrid"
    found = {f"copy{end}": files.beside(file, end, replacing=True) for end in _COMPANIONS}
    found["copy.tif.aux.xml"] = files.beside(file, ".aux.xml")
    with files.parsing(file.label, "a GeoTIFF or an ASCII grid"), contextlib.ExitStack() as stack:
        folder = secrets.token_hex(8)
        for name, data in {**found, "copy.tif": file.data}.items():
            if data:
                features.check_crs("" if data is file.data else data.decode("latin-1"), file.label)
                memory = stack.enter_context(
                    rasterio.MemoryFile(data, dirname=folder, filename=name)
                )
        dataset = stack.enter_context(memory.open(driver=driver))
        for shape in (dataset.shape, dataset.block_shapes[0]):
            limits.check_entries((dataset.count, *shape), file.label, "crop or coarsen it")
        yield dataset


def _has_alpha(dataset: Any) -> bool:
    """GDAL marks any fourth band of bytes as transparency, but a real one is on or off."""
    if dataset.count == 1 or dataset.colorinterp[-1].name != "alpha":
        return False
    return bool(np.isin(dataset.read(dataset.count), (0, 255, 65535)).all())


def describe(file: files.File) -> Raster:
    """Read the header, and the files beside it that GDAL would."""
    rasterio = require("rasterio", "raster")
    with _opened(file) as dataset:
        transform, crs = None if dataset.transform.is_identity else dataset.transform, dataset.crs
        if "complex" in dataset.dtypes[0]:
            raise InputError(f"{file.label} holds complex numbers; export path loss in dB")
        colour = dataset.colorinterp[0].name
        is_picture = dataset.dtypes[0] == "uint8" and colour in ("red", "palette")
        texts = dataset.descriptions[: dataset.count - _has_alpha(dataset)]
        bands = {number: text or "" for number, text in enumerate(texts, 1)}
        shape, unit = dataset.shape, dataset.units[0] or ""
    if not crs and (text := files.beside(file, ".prj", replacing=True)):
        with files.parsing(f"the .prj file of {file.label}", "a coordinate system"), rasterio.Env():
            crs = rasterio.crs.CRS.from_wkt(text.decode("utf-8-sig"))
    if transform is not None and (transform.is_degenerate or not np.isfinite(transform[:6]).all()):
        raise InputError(f"{file.label} has an impossible pixel size or origin; export it again")
    return Raster(
        label=file.label,
        shape=shape,
        transform=transform,
        crs=crs or None,
        bands=bands,
        unit=unit,
        is_picture=is_picture,
    )


def band(file: files.File, number: int) -> Any:
    """Return a band after its scale and offset, with NaN where it has no data."""
    with _opened(file) as dataset:
        values = dataset.read(number, out_dtype="float64")
        if dataset.colorinterp[-1].name == "alpha" and not _has_alpha(dataset):
            values[values == dataset.nodata] = np.nan
        else:
            values[dataset.read_masks(number) == 0] = np.nan
        values *= dataset.scales[number - 1]
        values += dataset.offsets[number - 1]
        return values


def listed(folder: Path) -> list[Path]:
    """Return a folder's rasters, by their names, with cell2 before cell10."""
    paths = [p for p in files_in(folder) if p.name.lower().endswith(SUFFIXES) and p.name[0] != "."]
    return files.by_number(paths)


def files_in(folder: Path) -> list[Path]:
    """Return what a folder holds, sorted."""
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
