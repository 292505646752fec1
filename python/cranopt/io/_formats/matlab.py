"""Variables from MATLAB files, and from plain HDF5."""

import io
import struct
import zlib
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._extras import require
from cranopt.io._formats import files, limits, matlab_strings

_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = frozenset([1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18])
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_OBJECT = 17
_COMPLEX = 0x800


class ObjectError(InputError):
    """A variable is a MATLAB object. It stands in for the value, to be raised if that is needed."""

    def __init__(self, name: str, label: str) -> None:
        super().__init__(
            f"{name!r} in {label} is a MATLAB object, such as a table, which only MATLAB can open; "
            "save it as numbers or text"
        )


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


def _class(parts: list[tuple[int, memoryview]], order: str) -> int:
    return int(struct.unpack(f"{order}II", parts[0][1])[0]) & 0xFF if parts else 0


def _matrices(file: files.File, order: str) -> list[memoryview]:
    """Return the file's variables, unpacked."""
    found, unpacked = [], 0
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
        if kind == _MATRIX and len(contents):
            found.append(contents)
    return found


def _fields(parts: list[tuple[int, memoryview]], order: str) -> dict[str, memoryview]:
    """Return the fields of a single structure."""
    (width,), names = struct.unpack(f"{order}i", parts[3][1]), bytes(parts[4][1])
    return {
        names[k * width : (k + 1) * width].partition(b"\0")[0].decode("latin-1"): child
        for k, (_, child) in enumerate(parts[5:])
    }


def _store(matrix: memoryview, order: str) -> list[memoryview]:
    """Return the cells in which a file keeps its objects. They lie in a file within the file."""
    inner = _elements(_elements(matrix, order)[3][1][8:], order)[0][1]
    wrapper = _fields(_elements(inner, order), order).get("MCOS")
    if wrapper is None:
        return []
    return [cell for _, cell in _elements(_elements(wrapper, order)[4][1], order)[3:]]


def read_mat(file: files.File) -> dict[str, Any]:
    """Return the variables of a file of version 5 to 7, with a structure's fields among them."""
    from scipy.io import loadmat

    def cell(number: int) -> bytes:
        if not store:
            store.extend(_store(named[""], order))
        return bytes(_elements(store[number], order)[3][1])

    def element(kind: int, data: bytes | memoryview) -> bytes:
        return b"".join([struct.pack(f"{order}II", kind, len(data)), data, bytes(-len(data) % 8)])

    def convert(name: str, matrix: memoryview) -> Any:
        parts = _elements(matrix, order)
        if not parts:
            return np.empty((0, 0))
        if _is_plain(matrix, order, file.label):
            parts[2] = (1, memoryview(b"v"))  # A field has no name of its own, and SciPy needs one.
            whole = element(_MATRIX, b"".join(element(*part) for part in parts))
            return _tidy(loadmat(io.BytesIO(file.data[:128] + whole))["v"])
        value = None
        if _class(parts, order) == _OBJECT and bytes(parts[3][1]) == b"string" and "" in named:
            reference = np.frombuffer(_elements(parts[4][1], order)[3][1], f"{order}u4")
            value = strings.read(reference)
        elif _class(parts, order) == _CELL:
            value = _joined([convert(name, child) for _, child in parts[3:]])
        return ObjectError(name, file.label) if value is None else value

    variables: dict[str, Any] = {}
    named: dict[str, memoryview] = {}
    store: list[memoryview] = []
    with files.parsing(file.label, "a MATLAB file"):
        order = {b"IM": "<", b"MI": ">"}[file.data[126:128]]
        strings = matlab_strings.Strings(cell, order)
        for matrix in _matrices(file, order):
            parts = _elements(matrix, order)
            name = parts[1 if _class(parts, order) == _OBJECT else 2][1]
            named[bytes(name).decode("latin-1")] = matrix
        fields: dict[str, memoryview] = {}
        for key, matrix in named.items():
            parts = _elements(matrix, order)
            is_structure = _class(parts, order) == _STRUCT
            if is_structure and (np.frombuffer(parts[1][1], f"{order}i4") == 1).all():
                fields = {**_fields(parts, order), **fields}
            elif key:
                variables[key] = convert(key, matrix)
        return {**{key: convert(key, matrix) for key, matrix in fields.items()}, **variables}


def _joined(cells: list[Any]) -> Any:
    """Return cells that each hold one text or one number as an array, or else `None`."""
    items = []
    for cell in cells:
        if not isinstance(cell, np.ndarray):
            return None
        if cell.dtype.kind == "U":
            items.append("".join(cell.ravel()))
        elif cell.size == 1 and isinstance(cell.item(), str | int | float):
            items.append(cell.item())
        else:
            return None
    return np.array(items, dtype=object if any(isinstance(i, str) for i in items) else float)


def _tidy(value: Any) -> Any:
    """Turn a cell array of texts or numbers into a plain array."""
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    joined = _joined(list(value.flat))
    if joined is None:
        return value
    return joined if joined.dtype == object else joined.reshape(value.shape)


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

    def stored(number: int) -> bytes:
        return bytes(numbers(root[root["#subsystem#/MCOS"][0, number]]).tobytes())

    strings = matlab_strings.Strings(stored, "<")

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
        if "MATLAB_empty" in node.attrs:
            return None
        if "MATLAB_object_decode" in node.attrs:
            texts = strings.read(value) if kind == b"string" else None
            return ObjectError(node.name.rpartition("/")[2], file.label) if texts is None else texts
        if kind == b"char":
            return np.array([row.astype("<u2").tobytes().decode("utf-16-le") for row in value])
        if kind == b"cell":
            cells = [node.file[reference] for reference in value.flat]
            flat = all(
                isinstance(cell, h5py.Dataset)
                and (held := cell.attrs.get("MATLAB_class")) != b"cell"
                and (held in (b"char", b"string") or cell.size == 1)
                for cell in cells
            )
            return _joined([convert(cell) for cell in cells]) if flat else None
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
