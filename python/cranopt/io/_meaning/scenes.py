"""What a Sionna RT scene says beside the gains: names, positions, powers and noise."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError, warn
from cranopt._model.radio import NUM_RBS, RB_BANDWIDTH_HZ
from cranopt._types import Floats
from cranopt.io._formats.spelling import fold
from cranopt.io._meaning import array_elements, quantities
from cranopt.io._meaning.array_elements import numeric
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable, listed
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import ReadOptions, flag

_THERMAL_W_PER_HZ = 10 ** (-20.4)
# A table's rounded position is that of a transmitter if it is this near.
_SAME_PLACE_M = 1.0


def attribute(source: Any, name: str) -> Any:
    """Return an object's attribute or a dictionary's entry, or `None`."""
    try:
        return source[name] if type(source) is dict else getattr(source, name)
    # DeepMIMO raises KeyError for an unknown one, and TypeError for one that it cannot compute.
    except (AttributeError, KeyError, TypeError):
        return None


def points(value: Any, count: int, antennas: int = 1) -> dict[str, Floats]:
    """Return the columns of Mitsuba's points, (3, n) in NumPy; of a device's antennas, the mean."""
    given = np.empty(0) if value is None else numeric(value, "positions")
    if given.shape != (3, count * antennas):
        return {}
    centres = given.reshape(3, count, antennas).mean(axis=2, dtype=float)
    return array_elements.coordinates(centres.T, count, "positions")


def noise_w(value: Any, label: str) -> float | None:
    """Check the noise over a scene's whole band."""
    if value is None:
        return None
    what = f"the thermal noise power of {label}"
    given = numeric(value, what).ravel()
    if given.size != 1:
        raise InputError(f"{what} must be one number of watts, not {given.size}")
    # A scene at 0 K has none, which leaves the radio's.
    return _checks.number(float(given[0]), what, zero=True) or None


def devices(scene: Any, kind: Element, traced: ElementTable) -> ElementTable:
    """Return a scene's transmitters or receivers, which must still be those that were traced."""
    noun = "transmitters" if kind == "rrh" else "receivers"
    found = attribute(scene, noun)
    if not isinstance(found, Mapping):
        raise InputError(f"scene= must be a Sionna RT Scene, not {type(scene).__name__}")
    stale = "pass the scene as it was when it was traced"
    if len(found) != traced.size:
        raise InputError(f"the scene has {len(found)} {noun}, not {traced.size}; {stale}")
    places = [numeric(device.position, "position").ravel() for device in found.values()]
    columns = array_elements.coordinates(places, traced.size, f"the positions of the {noun}")
    for name in columns.keys() & traced.columns.keys():
        if not np.allclose(columns[name], traced.columns[name], atol=_SAME_PLACE_M):
            raise InputError(f"the scene's {noun} have moved; {stale}")
    if kind == "rrh":
        dbm = np.array([numeric(tx.power_dbm, "power_dbm").item() for tx in found.values()])
        columns["total_power_w"] = 10 ** (dbm / 10 - 3)
    return ElementTable(size=traced.size, names=tuple(map(str, found)), columns=columns)


def power_is_given(options: ReadOptions) -> bool:
    """Whether an option or the RRH table states transmit power."""
    table = listed(options, "rrh")
    return bool({"total_power_w", "power_per_rb_w"} & {*options.network, *table.columns})


def identify(own: ElementTable, options: ReadOptions) -> ElementTable:
    """Name traced transmitters as the RRH table does, where their own names cannot match them."""
    table = listed(options, "rrh")
    if table.size != own.size:
        return own
    names = own.names or [f"rrh{k}" for k in range(own.size)]
    if set(map(fold, names)) & set(map(fold, table.names or ())):
        return own
    axes = [a for a in ("x_m", "y_m", "height_m") if a in own.columns and a in table.columns]
    if table.names and len(axes) > 1:
        from scipy.spatial import KDTree

        ours, theirs = (np.column_stack([t.columns[a] for a in axes]) for t in (own, table))
        if np.isfinite([ours, theirs]).all():
            distance, rows = KDTree(theirs).query(ours, k=2)
            alone = (distance[:, 0] <= _SAME_PLACE_M) & (distance[:, 1] > _SAME_PLACE_M)
            if alone.all() and len(set(rows[:, 0])) == own.size:
                return dataclasses.replace(own, names=tuple(table.names[k] for k in rows[:, 0]))
    if own.size > 1:
        warn(
            "the RRH table shares no name with the traced transmitters, so it was matched by "
            f"order; to be sure of which is which, call them {_text.listing(names)} in "
            f"{flag('rrhs')}"
        )
    return dataclasses.replace(own, names=None)


def apply(table: GainTable, options: ReadOptions) -> GainTable:
    """Give a scene's powers and noise to the network, except where the user states them."""
    if table.scene_noise_w is None:
        return table
    settings, notes = options.network, list(table.notes)
    rrhs, theirs = table.rrhs, listed(options, "rrh").columns
    if "total_power_w" in rrhs.columns and (
        settings.keys() & {"total_power_w", "power_per_rb_w"} or "power_per_rb_w" in theirs
    ):
        columns = {name: c for name, c in rrhs.columns.items() if name != "total_power_w"}
        rrhs = dataclasses.replace(rrhs, columns=columns)
        notes.append("The transmit powers that you gave replace the scene's.")
    ues, dbm = table.ues, 10 * math.log10(table.scene_noise_w) + 30
    if settings.keys() & {"radio", "noise_per_rb_w"} or "bandwidth_hz" in theirs:
        notes.append(f"The radio or noise that you gave replaces the scene's noise, {dbm:.1f} dBm.")
    elif "noise_per_rb_w" not in ues.columns:
        num_rbs = _checks.integer(settings.get("num_rbs", NUM_RBS), flag("num_rbs"))
        each_hz = settings.get("rb_bandwidth_hz", RB_BANDWIDTH_HZ)
        band_hz = num_rbs * quantities.parse(each_hz, quantities.FREQUENCY, flag("rb_bandwidth_hz"))
        noise = np.full(ues.size, table.scene_noise_w / num_rbs)
        ues = dataclasses.replace(ues, columns={**ues.columns, "noise_per_rb_w": noise})
        notes.append(
            f"The noise is the scene's, {dbm:.1f} dBm over all {num_rbs} resource blocks; "
            f"{flag('radio')} replaces it with a receiver's."
        )
        if table.scene_noise_w < _THERMAL_W_PER_HZ * band_hz / 2:
            warn(
                f"the scene's noise, {dbm:.1f} dBm, is the thermal noise of only "
                f"{table.scene_noise_w / _THERMAL_W_PER_HZ / 1e6:.2g} MHz, but the network uses "
                f"{band_hz / 1e6:.4g} MHz; set scene.bandwidth before tracing, or give "
                f"{flag('radio')} or {flag('noise_per_rb_w')}"
            )
    return dataclasses.replace(table, rrhs=rrhs, ues=ues, notes=tuple(notes))
