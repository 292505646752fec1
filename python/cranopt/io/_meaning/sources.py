"""The choice of a reader for a source of gains."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from cranopt._checks import is_sparse
from cranopt._errors import InputError
from cranopt.io._formats import files, frame, registry
from cranopt.io._meaning import gain_table, gains_from_arrays, gains_from_tables, gains_from_tracers
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.gain_units import SUBCARRIERS
from cranopt.io._meaning.headers import Element, Values
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table, check_renaming


def opened(source: Any) -> Any:
    """Read a file, so that a pipe is read only once. Return anything else as it is."""
    is_file = files.is_path(source) and not os.path.isdir(source)  # noqa: PTH112 (never raises)
    return files.read(source) if is_file else source


def read(source: Any, options: ReadOptions) -> GainTable:
    """Read what `opened` returned."""
    label = "the array"
    if isinstance(source, files.File):
        label = source.label
        if (found := registry.identify(source)) is registry.SAVED:
            raise InputError(f"{label} is a saved file; open it with load or read_network")
        if found.arrays is not None:
            source = gains_from_arrays.from_file(source)

    if isinstance(source, GainTable):
        table = source
    elif isinstance(source, files.File) or frame.is_frame(source):
        table = gains_from_tables.read(Table(source, "gains", options), options)
    elif (
        tracer := "deepmimo" if files.is_path(source) else gains_from_tracers.kind_of(source)
    ) == "map":
        return gains_from_tracers.radio_map(source, "the radio map", options)
    elif tracer == "deepmimo":
        table = gains_from_tracers.deepmimo(source, options)
    elif tracer == "paths" and options.variable in (None, "a"):
        table = gains_from_tracers.paths(source, label)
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
        name = gains_from_arrays.choose(variables, options, label)
        if "cell_centers" in variables or getattr(variables[name], "ndim", 0) == 3:
            return gains_from_tracers.radio_map(variables, label, options, name)
        table = gains_from_arrays.read(variables, name, label, options)
    return gain_table.sampled(table, options.sample, options.seed)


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
    options = ReadOptions.among(locals())
    table = read(opened(source), options)
    check_renaming(options)
    if not sparse or is_sparse(table.gain):
        return table
    from scipy.sparse import csc_array

    channel = None if table.channel is None else csc_array(table.channel)
    return dataclasses.replace(table, gain=csc_array(table.gain), channel=channel)
