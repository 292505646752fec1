"""Each carrier's radio, from the bandwidths in a list of cells."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt._errors import InputError, warn
from cranopt._model import standards
from cranopt._model.radio import Radio
from cranopt._model.spectrum import Spectrum
from cranopt._types import Floats

# What the guard bands leave of a channel that no standard lists.
_USABLE = 0.9


def _blocks(radio: Radio, bandwidth_hz: float) -> int:
    mhz, is_nr = bandwidth_hz / 1e6, (radio.name or "").startswith("NR")
    tables = [standards.NR_RBS.get(radio.subcarrier_spacing_hz / 1e3, {})]
    if radio.subcarrier_spacing_hz == 15e3 and not is_nr:
        tables.insert(0, standards.LTE_RBS)
    found = (table[mhz] for table in tables if mhz in table)
    return next(found, max(round(_USABLE * bandwidth_hz / radio.rb_bandwidth_hz), 1))


def _spaced(radio: Radio, num_rbs: float, bandwidth_hz: float, frequency_hz: float) -> Radio:
    """Give the default radio wider blocks, for a channel that only NR has with such blocks."""
    fits = [
        khz
        for khz, table in standards.NR_RBS.items()
        if any(
            not abs(mhz * 1e6 - bandwidth_hz) > 0 and not abs(n - num_rbs) > 0
            for mhz, n in table.items()
        )
        and not (khz == 15 and frequency_hz > 3e9 and np.isnan(bandwidth_hz))
    ]
    is_default = radio.name is None and radio.subcarrier_spacing_hz == 15e3
    if is_default and fits and (num_rbs > 50 or bandwidth_hz > 50e6):
        return dataclasses.replace(radio, rb_bandwidth_hz=standards.SUBCARRIERS * 1e3 * fits[0])
    return radio


def _resized(radio: Radio, num_rbs: int, carrier: str | None) -> Radio:
    """Return a radio of the same kind with another band."""
    name = radio.name or ""
    if num_rbs == radio.num_rbs:
        return radio
    if name.startswith("LTE"):
        widths = {rbs: mhz for mhz, rbs in standards.LTE_RBS.items()}
        if num_rbs not in widths:
            raise InputError(
                f"carrier {carrier!r} has {num_rbs} resource blocks, which LTE does not; give each "
                f"carrier its own radio, as in radio= (--radio {carrier}=nr:100MHz)"
            )
        kept = ("noise_figure_db", "interference", "antennas", "layers", "margin_db")
        return Radio.lte(1e6 * widths[num_rbs], **{each: getattr(radio, each) for each in kept})
    return dataclasses.replace(
        radio, num_rbs=num_rbs, name=re.sub(r" [\d.]+ MHz", "", name) or None
    )


def radios(spectrum: Spectrum, bands: Floats, notes: list[str]) -> Any:
    """Return `radio` for `from_arrays`. A radio that was given for one carrier stays as it is.

    `bands` has a row for each RRH: its blocks, its bandwidth and its frequency.
    """
    if isinstance(spectrum.given, Mapping):
        return spectrum.given
    found = {}
    for k, carrier in enumerate(spectrum.names):
        own = bands[(spectrum.index == k) & ~np.isnan(bands[:, :2]).all(axis=1)]
        radio = _spaced(spectrum.given, *own[0]) if len(own) else spectrum.given
        stated = [_blocks(radio, hz) if np.isnan(rbs) else round(rbs) for rbs, hz, _ in own]
        usual = int(np.bincount(stated).argmax()) if stated else radio.num_rbs
        if len(set(stated)) > 1:
            warn(
                f"Cells of one carrier have {min(stated)} to {max(stated)} resource blocks, and "
                f"all were given {usual}; a column 'carrier' would set them apart."
            )
        found[carrier] = _resized(radio, usual, carrier)
    notes.append("The table of RRHs sets each carrier's bandwidth.")
    return next(iter(found.values())) if len(set(found.values())) == 1 else found
