"""Variables from MATLAB files, and from plain HDF5."""

import io
import struct
import zlib
from typing import Any

import numpy as np

from cranopt._extras import require
from cranopt.io._formats import files, limits

_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = frozenset([1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18])
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX = 0x800


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    """Split version 5 data into (type, contents)."""
    found, at = [], 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:
            kind, size, start, after = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start = at + 8
            after = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(len(data), after):
            raise ValueError("a variable is cut short")
        found.append((kind, data[start : start + size]))
        at = after
    return found


def _is_plain(matrix: memoryview, order: str, label: str) -> bool:
    """Whether a variable is numbers, text, or cells and structures of them.

    SciPy's reader trusts the types and sizes that a file declares, and crashes on wrong ones.
    """
    parts = _elements(matrix, order)
    if not parts:
        return True
    (flags, _) = struct.unpack(f"{order}II", parts[0][1])
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT) and not _CHAR <= kind <= _LAST_NUMERIC:
        return False
    shape = np.frombuffer(parts[1][1], f"{order}i4").tolist()
    if len(shape) < 2 or min(shape) < 0:
        raise ValueError("a variable has an impossible shape")
    if kind == _SPARSE:
        limits.check_elements(shape, label)
    else:
        limits.check_entries(shape, label)
    children = parts[{_CELL: 3, _STRUCT: 5}.get(kind, len(parts)) :]
    own = parts[: len(parts) - len(children)]
    expected = {_CELL: 3, _STRUCT: 5, _CHAR: 4}.get(
        kind, (6 if kind == _SPARSE else 4) + bool(flags & _COMPLEX)
    )
    if len(own) != expected or any(part[0] not in _NUMBER_TYPES for part in own):
        raise ValueError("a variable has unknown parts")
    if kind in (_CELL, _STRUCT) and len(children) < np.prod(shape):
        return False
    return all(part == _MATRIX and _is_plain(child, order, label) for part, child in children)


def read_mat(file: files.File) -> dict[str, Any]:
    """Return the variables of a file of version 5 to 7, with a structure's fields among them."""
    from scipy.io import loadmat

    variables: dict[str, Any] = {}
    with files.parsing(file.label, "a MATLAB file"):
        order = {b"IM": "<", b"MI": ">"}[file.data[126:128]]
        unpacked = 0
        for kind, contents in _elements(memoryview(file.data)[128:], order):
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(contents, 8)
                size = struct.unpack(f"{order}II", tag)[1]
                limits.check_bytes(unpacked := unpacked + size, limits.UNPACKED_BYTES, file.label)
                inflater = zlib.decompressobj()
                whole = inflater.decompress(contents, size + 16)
                if not inflater.eof:
                    raise ValueError("a variable is cut short")
                ((kind, contents),) = _elements(memoryview(whole), order)
            if kind == _MATRIX and _is_plain(contents, order, file.label):
                tag = struct.pack(f"{order}II", kind, len(contents))
                variables.update(loadmat(io.BytesIO(b"".join([file.data[:128], tag, contents]))))
        for name, value in list(variables.items()):
            if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
                fields = {field: value[field].item() for field in value.dtype.names}
                variables = {**fields, **variables}
                del variables[name]
        return {name: _tidy(value) for name, value in variables.items() if name[:2] != "__"}


def _tidy(value: Any) -> Any:
    """Turn a cell array of text into an array of text, and trim a char matrix's padding."""
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype == object and all(np.asarray(cell).dtype.kind == "U" for cell in value.flat):
        return np.array(["".join(np.ravel(cell)) for cell in value.flat], dtype=str)
    return value


def read_hdf5(file: files.File) -> dict[str, Any]:
    """Return the variables of a MATLAB 7.3 or HDF5 file, at the top or one group down."""
    h5py = require("h5py", "hdf5")
    matlab = file.data.startswith(b"MATLAB")
    unpacked = 0

    def numbers(dataset: Any) -> Any:
        nonlocal unpacked
        if dataset.external or dataset.is_virtual:
            raise ValueError("it refers to other files")
        limits.check_entries(dataset.shape, f"{dataset.name} in {file.label}")
        unpacked += dataset.nbytes
        limits.check_bytes(unpacked, limits.UNPACKED_BYTES, file.label)
        if h5py.check_string_dtype(dataset.dtype):
            return np.array(dataset.asstr()[()], dtype=str)
        value = np.asarray(dataset[()])
        return (
            value["real"] + 1j * value["imag"] if value.dtype.names == ("real", "imag") else value
        )

    def convert(node: Any) -> Any:
        if "MATLAB_sparse" in node.attrs:
            from scipy.sparse import csc_array

            shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
            limits.check_elements(shape, file.label)
            data, indices = (numbers(node[n]) if n in node else [] for n in ("data", "ir"))
            starts = numbers(node["jc"]).astype(np.int64)
            return csc_array((data, np.array(indices, dtype=np.int64), starts), shape=shape)
        value = numbers(node)
        if not matlab:
            return value
        value, kind = value.T, node.attrs.get("MATLAB_class", b"")
        if "MATLAB_empty" in node.attrs or "MATLAB_object_decode" in node.attrs:
            return None
        if kind == b"char":
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le") for row in value])
        if kind == b"cell":
            cells = [node.file[reference] for reference in value.flat]
            texts = all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells)
            return np.concatenate([convert(cell) for cell in cells]) if texts else None
        return value

    def walk(group: Any, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in group:
            if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink):
                node = group[name]
                if isinstance(node, h5py.Dataset) or "MATLAB_sparse" in node.attrs:
                    found[name] = convert(node)
                elif depth:
                    found = {**walk(node, depth - 1), **found}
        return found

    with (
        files.parsing(file.label, "a MATLAB 7.3 or HDF5 file"),
        h5py.File(io.BytesIO(file.data), "r") as root,
    ):
        return {name: value for name, value in walk(root, 1).items() if value is not None}
