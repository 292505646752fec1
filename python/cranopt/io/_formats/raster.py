"""Bands of GeoTIFF files and ASCII grids, read one at a time through rasterio."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import files, limits

SUFFIXES = (".tif", ".tiff", ".asc", ".tif.gz", ".tiff.gz", ".asc.gz")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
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
    with (
        files.parsing(file.label, "a GeoTIFF or an ASCII grid"),
        rasterio.MemoryFile(file.data) as memory,
        memory.open(driver=driver) as dataset,
    ):
        for shape in (dataset.shape, dataset.block_shapes[0]):
            limits.check_entries((dataset.count, *shape), file.label, "crop or coarsen it")
        yield dataset


def _beside(file: files.File, *suffixes: str) -> str | None:
    """Return the text of the small file with the same stem."""
    path = files.to_path(file.label.removesuffix(".gz"))
    for suffix in (*suffixes, *map(str.upper, suffixes)):
        if path.with_suffix(suffix).is_file():
            return files.read(path.with_suffix(suffix)).data.decode("utf-8-sig", "replace")
    return None


def describe(file: files.File) -> Raster:
    """Read the header, and the .prj and world files beside it."""
    rasterio = require("rasterio", "raster")
    with _opened(file) as dataset:
        transform, crs = dataset.transform, dataset.crs or None
        colours = [colour.name for colour in dataset.colorinterp]
        if "complex" in dataset.dtypes[0]:
            raise InputError(f"{file.label} holds complex numbers; export path loss in dB")
        is_picture = dataset.dtypes[0] == "uint8" and colours[0] in ("red", "palette")
        bands = {
            number: text or ""
            for number, text in enumerate(dataset.descriptions, 1)
            if colours[number - 1] != "alpha" or number == 1
        }
        shape, unit = dataset.shape, dataset.units[0] or ""
    if crs is None and (text := _beside(file, ".prj")):
        with files.parsing(f"the .prj file of {file.label}", "a coordinate system"), rasterio.Env():
            crs = rasterio.crs.CRS.from_wkt(text)
    if transform.is_identity:
        transform = None
        if text := _beside(file, ".tfw", ".tifw", ".wld"):
            with files.parsing(f"the world file of {file.label}", "six numbers"):
                a, d, b, e, x, y = map(float, text.split())
            # A world file places the centre of the first pixel, not its corner.
            transform = rasterio.Affine(a, b, x - (a + b) / 2, d, e, y - (d + e) / 2)
    if transform is not None and (transform.is_degenerate or not np.isfinite(transform[:6]).all()):
        raise InputError(f"{file.label} has an impossible pixel size or origin; export it again")
    return Raster(
        label=file.label,
        shape=shape,
        transform=transform,
        crs=crs,
        bands=bands,
        unit=unit,
        is_picture=is_picture,
    )


def band(file: files.File, number: int) -> Any:
    """Return a band after its scale and offset, with NaN where it has no data."""
    with _opened(file) as dataset:
        values = dataset.read(number, out_dtype="float64")
        values[dataset.read_masks(number) == 0] = np.nan
        values *= dataset.scales[number - 1]
        values += dataset.offsets[number - 1]
        return values


def listed(folder: Path) -> list[Path]:
    """Return a folder's rasters, by their names, with cell2 before cell10."""
    paths = [p for p in files_in(folder) if p.name.lower().endswith(SUFFIXES) and p.name[0] != "."]
    return sorted(paths, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(20), p.name))


def files_in(folder: Path) -> list[Path]:
    """Return what a folder holds, sorted."""
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
