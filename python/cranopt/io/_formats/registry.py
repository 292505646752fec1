"""The file formats, each recognised by its contents alone."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from cranopt._errors import InputError
from cranopt.io._formats import delimited, geojson, kml, layers, matlab, npy, parquet, workbook
from cranopt.io._formats.files import File
from cranopt.io._formats.rows import Rows, Wanted

MANIFEST = "cranopt.json"

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook; save it as plain .xlsx or CSV",
    b"%PDF": "is a PDF document; export its table as CSV",
    **{
        bytes([0x80, protocol]): "is a pickle, which could run code and so is never opened; "
        "save the data as .npz or CSV"
        for protocol in range(2, 6)
    },
}


@dataclass(frozen=True)
class Format:
    """How to tell a format, and how to get its rows or its arrays by name."""

    matches: Callable[[File], bool]
    rows: Callable[[File, Wanted], Rows] | None = None
    arrays: Callable[[File], dict[str, Any]] | None = None


SAVED = Format(lambda file: MANIFEST in file.members)
_FORMATS = (
    Format(
        lambda file: file.data.startswith(b"\x93NUMPY"),
        arrays=lambda file: {"": npy.read_npy(file.data, file.label)},
    ),
    # MATLAB puts a block of its own in front.
    Format(
        lambda file: (
            b"\x89HDF" in (file.data[:4], file.data[512:516]) or file.data.startswith(b"MATLAB 7")
        ),
        arrays=matlab.read_hdf5,
    ),
    Format(lambda file: file.data.startswith(b"MATLAB 5.0 MAT"), arrays=matlab.read_mat),
    SAVED,
    Format(lambda file: "[Content_Types].xml" in file.members, rows=workbook.read),
    Format(lambda file: any(name.endswith(".npy") for name in file.members), arrays=npy.read_npz),
    Format(parquet.matches, rows=parquet.read),
    Format(layers.matches, rows=layers.read),
    Format(kml.matches, rows=kml.read),
    Format(geojson.matches, rows=geojson.read),
    Format(lambda file: not file.is_zip, rows=delimited.read),
)
_IDENTIFIED: WeakKeyDictionary[File, Format] = WeakKeyDictionary()


def identify(file: File) -> Format:
    """Return the first format that matches. A file is examined only once."""
    if file not in _IDENTIFIED:
        _IDENTIFIED[file] = _examine(file)
    return _IDENTIFIED[file]


def _examine(file: File) -> Format:
    for magic, problem in _UNREADABLE.items():
        if file.data.startswith(magic):
            raise InputError(f"{file.label} {problem}")
    for each in _FORMATS:
        if each.matches(file):
            return each
    raise InputError(
        f"{file.label} is a ZIP archive, but not .xlsx, .npz, .kmz, a shapefile or a saved file; "
        "unpack it, or export the table as CSV"
    )
