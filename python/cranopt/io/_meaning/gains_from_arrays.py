"""Gains from named arrays, and the names and positions that lie beside them."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._checks import is_sparse
from cranopt._errors import InputError
from cranopt._model.gains import own
from cranopt._types import Floats, Matrix
from cranopt.io._formats import files, limits, registry, spelling
from cranopt.io._meaning import gain_units, headers
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import ReadOptions

_SIDES: dict[Element, str] = {"rrh": "(?:rrh|tx|bs|site)", "ue": "(?:ue|rx|user)"}
_POSITIONS = "(?:xyz?|pos|positions?|loc|locations?)m?"


def from_file(file: files.File) -> dict[str, Any]:
    """Return a binary file's arrays by name; one with no name goes under ``""``."""
    reader = registry.identify(file).arrays
    if reader is None:
        raise InputError(f"{file.label} holds no arrays; expected .npy, .npz, .mat or HDF5")
    return reader(file)


def numeric(value: Any, what: str, kinds: str = "iuf") -> Any:
    """Return an array of numbers from an array or a tensor."""
    if isinstance(value, InputError):
        raise value
    if hasattr(value, "numpy") and not isinstance(value, np.ndarray):
        value = value.numpy()
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.result_type(value, float)), np.nan)
    return _checks.array(value, what, kinds=kinds)


def coordinates(value: Any, count: int, what: str) -> dict[str, Floats]:
    """Return the columns of `count` positions, which lie along either axis."""
    points = np.atleast_2d(numeric(value, what)).astype(float)
    if points.ndim == 2 and (len(points) != count or points.shape[1] not in (2, 3)):
        points = points.T
    if points.shape not in ((count, 2), (count, 3)):
        raise InputError(f"{what} has shape {np.shape(value)}, not ({count}, 2) or ({count}, 3)")
    return dict(zip(("x_m", "y_m", "height_m"), points.T, strict=False))


def _find(variables: Mapping[str, Any], pattern: str) -> str | None:
    return next((name for name in variables if re.fullmatch(pattern, headers.key(name))), None)


def _size(variables: Mapping[str, Any], kind: Element) -> set[int]:
    """Return the counts of `kind` that its names or positions admit."""
    for suffix in ("(?:names?|ids?)", _POSITIONS):
        name = _find(variables, _SIDES[kind] + suffix)
        if name and not isinstance(variables[name], InputError):
            shape = np.shape(variables[name])
            if suffix != _POSITIONS:
                return {int(np.prod(shape))}
            if len(shape) == 2:
                return {shape[0] if shape[1] in (2, 3) else shape[1]}
    return set()


def elements(
    variables: Mapping[str, Any], kind: Element, count: int, label: str, notes: list[str]
) -> ElementTable:
    """Gather what the variables say about `count` elements of `kind`."""
    columns: dict[str, Floats] = {}
    if name := _find(variables, _SIDES[kind] + _POSITIONS):
        columns = coordinates(variables[name], count, f"{name!r} in {label}")
    for name, value in variables.items():
        field = headers.field(name, kind)
        # Without a prefix or a unit, "x" or "power" could be anything.
        if not field or field.name == "power":
            continue
        shared = all(field.name in fields for fields in headers.FIELDS.values())
        whose = not shared or re.match(_SIDES[kind], headers.key(name))
        if whose and (field.unit or field.name in ("priority", "budget")):
            given = numeric(value, f"{name!r} in {label}").astype(float).ravel()
            if len(given) not in (1, count):
                raise InputError(
                    f"{name!r} in {label} has {len(given)} values, but there are {count} "
                    f"{kind.upper()}s"
                )
            converted = [field.dimension.convert(x, field.unit) for x in given.tolist()]
            columns[field.name] = np.full(count, converted)
    names = None
    if name := _find(variables, _SIDES[kind] + "(?:names?|ids?)"):
        if isinstance(variables[name], InputError):
            notes.append(f"Names were not read: {variables[name]}.")
        else:
            names = _names(variables[name], count, f"{name!r} in {label}")
    return ElementTable(size=count, names=names, columns=columns)


def _names(value: Any, count: int, what: str) -> tuple[str, ...]:
    def text(item: Any) -> str:
        if isinstance(item, bytes):
            return item.decode(errors="replace")
        return str(int(item) if isinstance(item, float) and item.is_integer() else item)

    names = tuple(spelling.trim(text(item)) for item in np.ravel(value).tolist())
    if len(names) != count:
        raise InputError(f"{what} has {len(names)} names, but the gains need {count}")
    if bad := [name for name, times in Counter(names).items() if times > 1 or not name]:
        raise InputError(f"{what} has the empty or repeated name {_text.listing(bad)}")
    return names


def choose(variables: Mapping[str, Any], options: ReadOptions, label: str) -> str:
    """Return the name of the variable that holds the gains."""
    if options.variable is not None:
        if not isinstance(options.variable, str) or options.variable not in variables:
            raise InputError(
                f"{label} has no variable {options.variable!r}; it has {_text.listing(variables)}"
            )
        return options.variable
    choices = [name for name in variables if headers.is_value(name) or name == "channel"]
    if len(choices) > 1:
        choices = [n for n in choices if headers.stated_values(n) == options.values] or choices
    choices = choices or [
        name
        for name, value in variables.items()
        if len(variables) == 1
        or (
            min(getattr(value, "shape", (0,))[:2] or (0,)) > 1
            and value.ndim > 1
            and not re.fullmatch(f".*{_POSITIONS}|cellcenters", headers.key(name))
        )
    ]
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
        scale = gain_units.Scale(
            gain_units.resolve(options.values, name, what, notes), options.subcarriers
        )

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
        kind: _size(variables, kind)
        or ({options.known[kind].size} if kind in options.known else ())
        for kind in _SIDES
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
        raise InputError(f"{what} has shape {matrix.shape}, but gains are an (RRH, UE) matrix")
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
