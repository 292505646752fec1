"""Gains from named arrays, and the names and positions that lie beside them."""

import re
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from cranopt import _text
from cranopt._checks import is_sparse
from cranopt._errors import InputError
from cranopt._model.gains import own
from cranopt._types import Matrix
from cranopt.io._formats import files, limits, registry
from cranopt.io._formats.matlab import ObjectError
from cranopt.io._meaning import array_elements, gain_units, headers
from cranopt.io._meaning.array_elements import POSITIONS, elements, numeric
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.options import ReadOptions

# Sionna RT's received signal strength, and its usual spellings.
RECEIVED = ("rss", "rssw", "rssdbm")


def from_file(file: files.File) -> dict[str, Any]:
    """Return a binary file's arrays by name; one with no name goes under ``""``."""
    reader = registry.identify(file).arrays
    if reader is None:
        raise InputError(f"{file.label} holds no arrays; expected .npy, .npz, .mat or HDF5")
    return reader(file)


def indexed(variables: Mapping[str, Any], text: Any, label: str) -> tuple[str, Any] | None:
    """Return the name and the part that text such as ``g[:,:,0]`` picks, if it has an index."""
    match = re.fullmatch(r"([^[]*)\[(.*)\]", text) if isinstance(text, str) else None
    if not match or text in variables or match[1].strip() not in variables:
        return None
    name, terms = match[1].strip(), [term.strip() for term in match[2].split(",")]
    what = f"{name!r} in {label}" if name else label
    if is_sparse(variables[name]):
        raise InputError(f"{what} is one sparse matrix; leave out the index in {text!r}")
    array = numeric(variables[name], what, "iufc")
    if len(terms) != array.ndim or not all(
        term == ":" or (re.fullmatch("[0-9]{1,9}", term) and int(term) < size)
        for term, size in zip(terms, array.shape, strict=True)
    ):
        raise InputError(
            f"{text!r} does not fit {what}, which has shape {array.shape}; write : or a number "
            "from 0 for each axis"
        )
    return name, array[tuple(slice(None) if term == ":" else int(term) for term in terms)]


def how_to_index(name: str, axes: int) -> str:
    """Advise on picking one matrix from a stack."""
    zeros = ["0"] * (axes - 2)
    last, first = (f"{name}[{','.join(t)}]" for t in ([":", ":", *zeros], [*zeros, ":", ":"]))
    return (
        f"for one drop of a stack set variable= (--variable) to {last!r} if the drops come last, "
        f"or to {first!r} if they come first"
    )


def choose(variables: Mapping[str, Any], options: ReadOptions, label: str) -> str:
    """Return the name of the variable that holds the gains."""
    if options.variable is not None:
        if not isinstance(options.variable, str) or options.variable not in variables:
            raise InputError(
                f"{label} has no variable {options.variable!r}; it has {_text.listing(variables)}"
            )
        return options.variable
    objects = [value for value in variables.values() if isinstance(value, ObjectError)]
    variables = {n: v for n, v in variables.items() if not isinstance(v, ObjectError)}
    choices = [name for name in variables if headers.is_value(name) or name == "channel"]
    if len(choices) > 1:
        choices = [n for n in choices if headers.stated_values(n) == options.values] or choices
    choices = choices or [
        name
        for name, value in variables.items()
        if headers.key(name) in RECEIVED and len(getattr(value, "shape", ())) == 3
    ]
    choices = choices or [
        name
        for name, value in variables.items()
        if len(variables) == 1
        or (
            min(getattr(value, "shape", (0,))[:2] or (0,)) > 1
            and value.ndim > 1
            and not re.fullmatch(f".*{POSITIONS}|cellcenters", headers.key(name))
        )
    ]
    if not choices and objects:
        raise objects[0]
    if len(choices) != 1:
        raise InputError(
            f"{label} has {_text.listing(choices or variables, 12) or 'no variables'}; name the "
            "one with the gains in variable= (--variable)"
        )
    return choices[0]


def to_gain(
    matrix: Matrix, name: str, label: str, options: ReadOptions, notes: list[str]
) -> tuple[Matrix, gain_units.Scale]:
    """Check an array of any shape and convert it to linear gain."""
    what = f"{name!r} in {label}" if name else label
    values = matrix.data if is_sparse(matrix) else matrix
    if values.dtype.kind == "c":
        if options.values not in (None, "gain"):
            raise InputError(f"{what} holds complex amplitudes; leave out values= (--values)")
        scale = gain_units.Scale("gain")
        with np.errstate(over="ignore", under="ignore"):
            values = np.abs(values).astype(float) ** 2
    else:
        kind = gain_units.resolve(options.values, name, what, notes)
        scale = gain_units.Scale(kind, options.subcarriers, options.missing)

    def where(at: int) -> str:
        if is_sparse(matrix):
            index: Any = matrix.indices[at], np.searchsorted(matrix.indptr, at, "right") - 1
        else:
            index = np.unravel_index(at, matrix.shape)
        return f"{what}, at index {[int(k) for k in index]} from 0"

    scale.check_array(values, where)
    gain: Any = scale.linear(values)
    notes[:0] = scale.report(what, int(np.count_nonzero(gain)), int(np.prod(matrix.shape)))
    if is_sparse(matrix):
        gain = type(matrix)((gain, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)
        gain.eliminate_zeros()
    return gain, scale


def _is_transposed(
    shape: tuple[int, ...], variables: Mapping[str, Any], options: ReadOptions, label: str
) -> bool | None:
    """Whether the rows are UEs, or `None` if nothing says."""
    if options.rows is not None:
        return options.rows == "ue"
    sizes = {
        kind: array_elements.sizes(variables, kind)
        or ({options.known[kind].size} if kind in options.known else ())
        for kind in get_args(headers.Element)
    }
    upright = (shape[0] in sizes["rrh"]) + (shape[1] in sizes["ue"])
    turned = (shape[1] in sizes["rrh"]) + (shape[0] in sizes["ue"])
    if upright != turned:
        return turned > upright
    if shape[0] > shape[1]:
        raise InputError(
            f"{label} has shape {shape}, which as (RRH, UE) means more RRHs than UEs; set rows= "
            "(--rows) to ue or rrh to say what each row is"
        )
    return None


def read(variables: Mapping[str, Any], name: str, label: str, options: ReadOptions) -> GainTable:
    """Read the matrix under `name`."""
    notes: list[str] = []
    what, matrix = f"{name!r} in {label}" if name else label, variables[name]
    if is_sparse(matrix):
        limits.check_elements(matrix.shape, what)
        matrix = own(matrix, "channel" if matrix.dtype.kind == "c" else what)
    else:
        matrix = np.atleast_2d(numeric(matrix, what, "iufc"))
    if matrix.ndim != 2 or 0 in matrix.shape:
        advice = (
            "" if 0 in matrix.shape or matrix.ndim < 3 else f"; {how_to_index(name, matrix.ndim)}"
        )
        raise InputError(
            f"{what} has shape {matrix.shape}, but gains are an (RRH, UE) matrix{advice}"
        )
    limits.check_elements(matrix.shape, what)
    gain, scale = to_gain(matrix, name, label, options, notes)
    channel: Any = None
    if matrix.dtype.kind == "c":
        channel = matrix if is_sparse(matrix) else np.where(gain > 0, matrix, 0).astype(complex)
    transposed = _is_transposed(matrix.shape, variables, options, what)
    if transposed is None:
        notes.append("Each row was taken for an RRH; if it is a UE, set rows= (--rows) to ue.")
    elif transposed:
        gain, channel = (
            m if m is None else m.T.tocsc() if is_sparse(m) else m.T for m in (gain, channel)
        )
    rrhs = elements(variables, "rrh", gain.shape[0], label, notes)
    ues = elements(variables, "ue", gain.shape[1], label, notes)
    return GainTable(
        gain=gain, channel=channel, rrhs=rrhs, ues=ues, values=scale.kind, notes=tuple(notes)
    )
