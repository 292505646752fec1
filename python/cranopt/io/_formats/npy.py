"""NumPy's .npy and .npz files, read without pickle and without trusting their headers."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cranopt._errors import InputError
from cranopt.io._formats import files, limits


class PickledError(InputError):
    """An array holds Python objects."""


def read_npy(data: bytes, label: str) -> NDArray[Any]:
    """Return a read-only array over `data`."""
    stream = io.BytesIO(data)
    with files.parsing(label, "a .npy file"):
        form: Any = np.lib.format
        first = form.read_magic(stream) == (1, 0)
        header = form.read_array_header_1_0 if first else form.read_array_header_2_0
        shape, fortran, dtype = header(stream)
        if dtype.hasobject:
            raise PickledError(
                f"{label} holds pickled objects, which could run code and so are never opened; "
                "save it as an array of numbers or of str"
            )
        limits.check_entries(shape, label)
        if min(shape, default=0) < 0:
            raise ValueError("negative size")
        flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return flat.reshape(shape, order="F" if fortran else "C")


def read_npz(file: files.File) -> dict[str, Any]:
    """Return the arrays by name. A pickled one is left as the error to raise if it is needed."""
    archive = files.archive(file.data, file.label)
    arrays: dict[str, Any] = {}
    with files.parsing(file.label, "a .npz file"):
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if name != member:
                try:
                    arrays[name] = read_npy(
                        files.member(archive, member), f"{name!r} in {file.label}"
                    )
                except PickledError as error:
                    arrays[name] = error
        if arrays.keys() >= {"format", "shape", "data"}:
            return {"": _sparse(arrays, file.label)}
    return arrays


def _sparse(arrays: dict[str, Any], label: str) -> Any:
    """Rebuild what scipy.sparse.save_npz wrote."""
    from scipy import sparse

    form, shape = arrays["format"].astype(str).item(), tuple(arrays["shape"].tolist())
    limits.check_elements(shape, label)
    if form == "coo":
        where = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((arrays["data"], tuple(where)), shape=shape, copy=True)
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array}[form]
    return build((arrays["data"], arrays["indices"], arrays["indptr"]), shape=shape, copy=True)
