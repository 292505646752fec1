"""The choice of a reader for a source of gains."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from cranopt._association import is_sparse
from cranopt._errors import InputError
from cranopt.io import _files, _gain_table, _rows, _tabular, _tracers, _variables
from cranopt.io._gain_table import GainTable, Request
from cranopt.io._headers import Element, Values
from cranopt.io._table import Dialect, Table
from cranopt.io._values import SUBCARRIERS


def opened(source: Any) -> Any:
    """Read a file, so that a pipe is read only once. Return anything else as it is."""
    is_file = _files.is_path(source) and not os.path.isdir(source)  # noqa: PTH112 (never raises)
    return _files.read(source) if is_file else source


def read(source: Any, request: Request, dialect: Dialect, sheet: str | None) -> GainTable:
    """Read what `opened` returned."""
    label = "the array"
    if isinstance(source, _files.File):
        label = source.label
        if source.kind == "saved":
            raise InputError(f"{label} is a saved file; open it with load or read_network")
        if source.kind not in ("text", "xlsx"):
            source = _variables.from_file(source)

    if isinstance(source, GainTable):
        table = source
    elif isinstance(source, _files.File) or _rows.is_frame(source):
        table = _tabular.read(Table(source, "gains", dialect, sheet), request)
    elif (tracer := "deepmimo" if _files.is_path(source) else _tracers.kind_of(source)) == "map":
        return _tracers.radio_map(source, "the radio map", request)
    elif tracer == "deepmimo":
        table = _tracers.deepmimo(source, request)
    elif tracer == "paths" and request.variable in (None, "a"):
        table = _tracers.paths(source, label)
    else:
        if isinstance(source, Mapping):
            variables = {str(name): value for name, value in source.items() if value is not None}
        elif is_sparse(source) or isinstance(source, list | tuple) or hasattr(source, "__array__"):
            variables = {"": source}
        else:
            raise InputError(
                f"cannot read gains from {type(source).__name__}; give a file's name, a frame, an "
                "array, or an object of Sionna RT or DeepMIMO"
            )
        name = _variables.choose(variables, request, label)
        if "cell_centers" in variables or getattr(variables[name], "ndim", 0) == 3:
            return _tracers.radio_map(variables, label, request, name)
        table = _variables.read(variables, name, label, request)
    return _gain_table.sampled(table, request.sample, request.seed)


def read_gains(
    source: Any,
    *,
    values: Values | None = None,
    rows: Element | None = None,
    columns: Mapping[str, str] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    subcarriers: int = SUBCARRIERS,
    sample: int | None = None,
    seed: int = 0,
    sparse: bool = False,
) -> GainTable:
    """Read gains alone, with their names and positions, from any source of `read_network`.

    Args:
        sparse: Whether to return a SciPy CSC array. From a table, no dense matrix is then formed.

    The other arguments are those of `read_network`.
    """
    request = Request(
        values=values,
        rows=rows,
        variable=variable,
        subcarriers=subcarriers,
        sparse=sparse,
        sample=sample,
        seed=seed,
    )
    dialect = Dialect(columns=columns, encoding=encoding, decimal=decimal)
    table = read(opened(source), request, dialect, sheet)
    dialect.finish()
    if not sparse or is_sparse(table.gain):
        return table
    from scipy.sparse import csc_array

    channel = None if table.channel is None else csc_array(table.channel)
    return dataclasses.replace(table, gain=csc_array(table.gain), channel=channel)
