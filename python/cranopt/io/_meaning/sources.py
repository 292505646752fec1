"""The choice of a reader for a source of gains."""

import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import Any

from cranopt._checks import is_sparse
from cranopt._errors import InputError, warn
from cranopt._model.standards import SUBCARRIERS
from cranopt.io._formats import files, frame, raster, registry
from cranopt.io._meaning import (
    array_elements,
    deepmimo,
    evidence,
    gain_table,
    gains_from_arrays,
    gains_from_rasters,
    gains_from_tables,
    gains_from_tracers,
    headers,
    radio_maps,
    scenes,
    traced_paths,
)
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.headers import Element, Values
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import check_renaming


def opened(source: Any) -> Any:
    """Read a file, so that a pipe is read only once. Return anything else as it is."""
    is_file = files.is_path(source) and (
        not os.path.isdir(source) or files.parquet_parts(files.to_path(source))  # noqa: PTH112
    )
    return files.read(source) if is_file else source


def is_table(source: Any) -> bool:
    """Whether what `opened` returned has rows."""
    if not isinstance(source, files.File):
        return frame.is_frame(source)
    return not raster.matches(source) and registry.identify(source).rows is not None


def _is_map(variables: Mapping[str, Any], name: str, label: str, options: ReadOptions) -> bool:
    """Tell a radio map from a matrix, and refuse three axes that could be a stack of drops."""
    shape, key = getattr(variables[name], "shape", ()), headers.key(name)
    if "cell_centers" in variables:
        return True
    if len(shape) != 3:
        return len(shape) == 2 and key in ("rss", "rssw") and options.values is None
    if key in radio_maps.NAMES or options.variable not in (None, name):
        return True
    doubt = (
        f"{f'{name!r} in ' if name else ''}{label} has shape {shape} and no cell_centers, so it "
        f"could be a stack of drops or a radio map; {gains_from_arrays.how_to_index(name, 3)}; for "
        f"a map of (RRH, y, x) set it to {f'{name}[:,:,:]'!r}"
    )
    if options.sample is None:
        raise InputError(doubt)
    warn(f"{doubt}. It was read as a map")
    return True


def _arrays(source: Any, label: str, options: ReadOptions) -> GainTable:
    if isinstance(source, Mapping):
        variables = {str(name): value for name, value in source.items() if value is not None}
    elif is_sparse(source) or isinstance(source, list | tuple) or hasattr(source, "__array__"):
        variables = {"": source}
    else:
        raise InputError(
            f"cannot read gains from {type(source).__name__}; give a file's name, a frame, an "
            "array, or an object of Sionna RT or DeepMIMO"
        )
    if picked := gains_from_arrays.indexed(variables, options.variable, label):
        name, variables[picked[0]] = picked
    else:
        name = gains_from_arrays.choose(variables, options, label)
    if _is_map(variables, name, label, options):
        table = radio_maps.read(variables, label, options, name)
    else:
        table = gains_from_arrays.read(variables, name, label, options)
        table = gain_table.sampled(table, options.sample, options.seed)
    stated = {"total_power_w", "power_per_rb_w"} & table.rrhs.columns.keys()
    power = array_elements.unused_power(variables)
    if power and power != name and not stated and not scenes.power_is_given(options):
        warn(
            f"{power!r} in {label} was ignored, as it could be the total power or that on one "
            f"resource block; set {flag('total_power_w')} or {flag('power_per_rb_w')}, or save it "
            "under a name like 'total_power_dbm' or 'power_per_rb_w'"
        )
    return table


def _read(source: Any, options: ReadOptions) -> GainTable:
    label = "the array"
    if not is_table(source):
        options.refuse(("bin_m", "logged_sinr"), "to anything but a log")
    if isinstance(source, files.File):
        label = source.label
        if raster.matches(source):
            return gains_from_rasters.read([source], label, options)
        if (found := registry.identify(source)) is registry.SAVED:
            raise InputError(f"{label} is a saved file; open it with load or read_network")
        if found.arrays is not None:
            source = gains_from_arrays.from_file(source)

    if isinstance(source, GainTable):
        table = source
    elif isinstance(source, files.File) or frame.is_frame(source):
        table = gains_from_tables.read(evidence.opened(source, "gains", options, "source"), options)
    elif files.is_path(source):
        folder = files.to_path(source)
        if not deepmimo.is_scenario(folder) and (rasters := raster.listed(folder)):
            return gains_from_rasters.read(rasters, str(source), options)
        table = deepmimo.read(source, options)
    elif (tracer := gains_from_tracers.kind_of(source)) == "map":
        return radio_maps.read(source, "the radio map", options)
    elif tracer == "deepmimo":
        table = deepmimo.read(source, options)
    elif tracer == "paths" and options.variable in (None, "a"):
        table = traced_paths.read(source, label, options)
    else:
        return _arrays(source, label, options)
    return gain_table.sampled(table, options.sample, options.seed)


def read(source: Any, options: ReadOptions) -> GainTable:
    """Read what `opened` returned."""
    table = _read(source, options)
    if isinstance(source, GainTable) and table.scene_noise_w is not None:
        table = dataclasses.replace(table, rrhs=scenes.identify(table.rrhs, options))
    return scenes.apply(table, options)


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
    missing: float | str | Iterable[float | str] | None = None,
    repeats: str | None = None,
    plan: Any = None,
    bin_m: float | None = None,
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
    table = _read(opened(source), options)
    check_renaming(options)
    if not sparse or is_sparse(table.gain):
        return table
    from scipy.sparse import csc_array

    channel = None if table.channel is None else csc_array(table.channel)
    return dataclasses.replace(table, gain=csc_array(table.gain), channel=channel)
