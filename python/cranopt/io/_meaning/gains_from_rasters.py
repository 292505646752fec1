"""Gains from a raster for each RRH: the bands of one file, or the files of a folder.

The rasters may differ in extent and resolution. Only one band is in memory at a time.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt.io._formats import files, limits, raster
from cranopt.io._formats.raster import Raster
from cranopt.io._meaning import gain_table, gains_from_arrays, headers, pixels, raster_grids
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable, listed
from cranopt.io._meaning.options import ReadOptions, flag

# A median in this range is no field strength in dBuV/m, and no RSRP index.
_PATH_LOSS_DB = (95, 250)


def _file(source: files.File | Path) -> files.File:
    return source if isinstance(source, files.File) else files.read(source)


def _stem(label: str) -> str:
    return Path(label.removesuffix(".gz")).stem


def _names(found: Sequence[Raster], label: str, options: ReadOptions) -> tuple[str, ...] | None:
    """Name the RRHs after their files, or after their bands."""
    names: list[str] = []
    for each in found:
        stem, texts = _stem(each.label), list(each.bands.values())
        if len(texts) == 1:
            names.append(stem)
        elif all(texts) and len(set(texts)) == len(texts):
            names += texts if len(found) == 1 else [f"{stem}-{text}" for text in texts]
        elif len(found) == 1:
            return None
        else:
            names += [f"{stem}-{number}" for number in each.bands]
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(
            f"{label} has several rasters for {_text.named('RRH', repeated)}; keep one for each, "
            "or name one file"
        )
    if len(names) == 1 and listed(options, "rrh").size == 1:
        return None
    bare = tuple(headers.split_tag(name)[0] for name in names)
    as_listed = set(names) <= set(listed(options, "rrh").names or ())
    return bare if len(set(bare)) == len(bare) and all(bare) and not as_listed else tuple(names)


def _stated(first: Raster, label: str) -> str | None:
    """Return the kind of value that the first band's description or a name states."""
    for text in (next(iter(first.bands.values())), _stem(first.label), Path(label).name):
        # Whole words only, since a site may be called Gainsborough.
        words = [word for word in headers.words(text) if headers.is_value(word)]
        if words and (kind := headers.stated_values(" ".join([*words, first.unit]))):
            return kind
    return None


def _kind(values: Any, first: Raster, label: str, notes: list[str]) -> str:
    """Return the kind of value, from the names or else from the values themselves."""
    if first.is_picture:
        raise InputError(
            f"{first.label} is marked as a picture; export the values, not their colours. If its "
            f"bytes are path loss in dB, set {flag('values')} to loss-db"
        )
    known = values[np.isfinite(values) & (values != 0)]
    median, stated = float(np.median(known)), _stated(first, label)
    if stated == "gain" and median < 0:
        return "gain-db"
    if stated and not pixels.impossible(np.array(median), stated):
        return stated
    if _PATH_LOSS_DB[0] <= median <= _PATH_LOSS_DB[1] and first.unit.lower() in ("", "db"):
        notes.append(f"The values were taken for path loss in dB; {flag('values')} changes that.")
        return "loss-db"
    if median < 0:
        advice = "gain-db if they are gain, or to rsrp-dbm if they are RSRP"
    elif median < 1:
        advice = "gain if they are linear gain"
    else:
        advice = "loss-db if they are path loss in dB. Field strength must be converted first"
    raise InputError(
        f"{label} does not say what its numbers are, which lie around {median:.4g}; set "
        f"{flag('values')} to {advice}"
    )


def _bands(
    sources: Sequence[files.File | Path], found: Sequence[Raster]
) -> Iterator[tuple[Raster, str, Any]]:
    for source, each in zip(sources, found, strict=True):
        file = _file(source)
        for number in each.bands:
            what = each.label if len(each.bands) == 1 else f"band {number} of {each.label}"
            yield each, what, raster.band(file, number)


def _clean(values: Any, kind: str | None, what: str, problems: list[str]) -> Any:
    """Blank an undeclared code for no data. Return a mask of the pixels with stray values."""
    odd = pixels.impossible(values, kind)
    codes = np.unique(values[odd])
    if len(codes) == 1 and codes[0] == np.floor(codes[0]) and (np.isfinite(values) & ~odd).any():
        problems.append(f"{codes[0]:g} in {what} is impossible, and was taken for no data")
        values[odd] = np.nan
    elif pixels.are_strays(values[None], odd[None]):
        problems.append(f"skipped {_text.count(int(odd.sum()), 'pixel')} of {what} as impossible")
        values[odd] = np.nan
        return odd
    return np.zeros(values.shape, bool)


def read(sources: Sequence[files.File | Path], label: str, options: ReadOptions) -> GainTable:
    """Place UEs on the rasters, and read their gains."""
    options.refuse(("variable", "rows"), "to a raster")
    notes: list[str] = []
    found = [raster.describe(_file(source)) for source in sources]
    names, num_rrhs = _names(found, label, options), sum(len(each.bands) for each in found)
    grid = raster_grids.common(found, label, notes)
    users = pixels.own_users(options)

    # The first pass settles the kind of value, checks every pixel, and finds the coverage.
    covered = np.zeros(grid.shape if users is None else (0, 0), bool)
    skipped, problems = covered.copy(), list[str]()
    for each, what, values in _bands(sources, found):
        if not (np.isfinite(values) & (values != 0)).any():
            notes.append(f"There are no values in {what}, so nobody hears its RRH.")
            continue
        if options.values is None:
            options = dataclasses.replace(options, values=_kind(values, each, label, notes))
        strays = _clean(values, options.values, what, problems)
        heard = gains_from_arrays.to_gain(values, "", what, options, [])[0] > 0
        if users is None:
            grid.mark(covered, each, heard)
            grid.mark(skipped, each, strays)
    if options.values is None:
        raise InputError(f"no pixel of {label} has a value")
    if problems:
        more = f"; likewise in {len(problems) - 1} more" if len(problems) > 1 else ""
        warn(problems[0] + more)

    if users is None:
        kept = pixels.draw(covered & ~skipped, num_rrhs, label, options, notes)
        x, y = grid.centres(*np.unravel_index(kept, grid.shape))
        ues = ElementTable(size=len(kept), columns=grid.columns(x, y))
    else:
        x, y = grid.locate(users, label)
        inside = np.zeros(users.size, bool)
        for each in found:
            inside |= raster_grids.lookup(each, x, y)[2]
        pixels.check_inside(users, inside, grid.corners(), label, options, notes)
        ues = ElementTable(size=users.size, names=users.names, columns=pixels.place(users))

    limits.check_entries((num_rrhs, ues.size), label, "use fewer UEs")
    matrix, stray = np.full((num_rrhs, ues.size), math.nan), np.zeros(ues.size, bool)
    for row, (each, what, values) in zip(matrix, _bands(sources, found), strict=True):
        rows, columns, inside = raster_grids.lookup(each, x, y)
        stray[inside] |= _clean(values, options.values, what, [])[rows, columns]
        row[inside] = values[rows, columns]
    matrix[pixels.impossible(matrix, options.values) | stray] = math.nan
    gain, scale = gains_from_arrays.to_gain(matrix, "", label, options, notes)
    rrhs = ElementTable(size=num_rrhs, names=names)
    table = GainTable(
        gain=gain, rrhs=rrhs, ues=ues, values=scale.kind, notes=tuple(notes), crs=grid.plane
    )
    return table if users is None else gain_table.sampled(table, options.sample, options.seed)
