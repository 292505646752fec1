"""Gains for a list of sites and users, from a propagation model."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from cranopt._types import Floats
from cranopt.io._building import positions
from cranopt.io._building.assembly import Assembly
from cranopt.io._building.matching import names_of
from cranopt.io._formats import limits
from cranopt.io._meaning import quantities
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import ANTENNA, ReadOptions, flag
from cranopt.io._meaning.vocabulary import FIELDS

_DIPOLE_DBI = 2.15


def name_carriers(assembly: Assembly, options: ReadOptions) -> None:
    """Let the RRHs' frequencies stand for their carriers, unless the table names those."""
    from cranopt.scenarios._build import carriers_at

    quiet = dataclasses.replace(assembly, notes=[])  # `propagate` says what filled the gaps.
    quiet.arguments["rrh_names"] = names_of(assembly.tables["rrh"], "rrh")
    frequency = _setting(quiet, "rrh", "frequency_hz", options.model.get("frequency_hz"))
    # One frequency is a carrier too, if it is the one to pick.
    names = carriers_at(frequency, options.model.get("propagation"))
    if names is None and options.carrier is not None and np.ndim(frequency):
        names = [f"{hz / 1e6:.10g}MHz" for hz in frequency]
    assembly.arguments["carrier"] = names


def propagate(assembly: Assembly, options: ReadOptions) -> None:
    """Draw the gains, and say what was assumed."""
    from cranopt import scenarios

    tables, arguments = assembly.tables, assembly.arguments
    if options.strongest is None:
        limits.check_dense([table.size for table in tables.values()], "the site list")
    settings = dict(options.model)
    for name in ("frequency_hz", *ANTENNA):
        settings[name] = _setting(assembly, "rrh", name, settings.get(name))
    settings["indoor"] = _setting(assembly, "ue", "indoor", settings.get("indoor"))
    if not np.isnan(mechanical := _tilts(assembly)[1]).all():
        settings["mechanical_tilt_deg"] = mechanical
    _from_radiated(assembly, settings)
    links = scenarios.gains(
        _places(assembly, "rrh"),
        _places(assembly, "ue"),
        azimuth_deg=tables["rrh"].columns.get("azimuth_deg"),
        # The default names count the rows, so they would tie a draw to a row's number.
        rrh_names=tables["rrh"].names,
        ue_names=tables["ue"].names,
        carrier=arguments["carrier"],
        strongest=options.strongest,
        power_per_rb_w=arguments["power_per_rb_w"],
        seed=options.seed,
        **settings,
    )
    arguments["gain"] = links.gain
    if options.strongest is not None:
        assembly.left_out_w = links.dropped_power_w
    _settle_heights(assembly, "rrh", links.rrh_height_m)
    _settle_heights(assembly, "ue", links.ue_height_m)
    assembly.notes += [
        *links.notes,
        f"Change these with the tables' columns, or with {flag('propagation')}, "
        f"{flag('frequency_hz')}, {flag('indoor')}, {flag('downtilt_deg')} and the like.",
    ]


def _places(assembly: Assembly, kind: Element) -> Any:
    from cranopt.scenarios._places import Places

    table, geographic = assembly.tables[kind], positions.in_degrees(assembly.tables)
    axes = ("latitude_deg", "longitude_deg") if geographic else ("x_m", "y_m")
    points = np.column_stack([table.columns[axis] for axis in axes])
    return Places(points, assembly.column(kind, "height_m"), geographic)


def _tilts(assembly: Assembly) -> tuple[Floats, Floats]:
    """Return each RRH's electrical and mechanical tilt. A whole tilt includes both."""
    names = ("downtilt_deg", "electrical_tilt_deg", "mechanical_tilt_deg", "azimuth_deg")
    whole, electrical, mechanical, azimuth = (assembly.column("rrh", name) for name in names)
    parts = np.where(np.isnan(mechanical), electrical, np.nansum([electrical, mechanical], axis=0))
    # An antenna without a direction cannot be turned towards it.
    mechanical = np.where(np.isnan(azimuth), np.nan, mechanical)
    return np.where(np.isnan(whole), parts, whole) - np.nan_to_num(mechanical), mechanical


def _from_radiated(assembly: Assembly, settings: dict[str, Any]) -> None:
    """Take the antenna's gain out of an EIRP, for the RRHs that have no power of their own."""
    from cranopt.scenarios._antenna import boresight_dbi

    column, arguments = partial(assembly.column, "rrh"), assembly.arguments
    eirp = np.where(
        np.isnan(column("eirp_w")), column("erp_w") * 10 ** (_DIPOLE_DBI / 10), column("eirp_w")
    )
    stated = [column(name) for name in ("power_per_rb_w", "total_power_w", "reference_power_w")]
    if (own := ~np.isnan(eirp) & np.isnan(stated).all(axis=0)).any():
        gain = 10 ** (
            boresight_dbi(column("azimuth_deg"), {name: settings[name] for name in ANTENNA}) / 10
        )
        arguments["power_per_rb_w"] = np.where(
            own, eirp / gain / assembly.num_rbs, arguments["power_per_rb_w"]
        )
        assembly.notes.append("The transmit power is the radiated power less the antenna's gain.")


def _setting(assembly: Assembly, kind: Element, name: str, option: Any) -> Any:
    """Return a keyword of `scenarios.gains`: the table's column, with the option in its gaps."""
    from cranopt.scenarios import _options

    if isinstance(option, str):
        option = quantities.parse(option, FIELDS[name].dimension, flag(name))
    column = _tilts(assembly)[0] if name == "downtilt_deg" else assembly.column(kind, name)
    blank = np.isnan(column)
    if blank.all():
        return option
    if option is not None:
        assembly.notes.append(f"The input's own {name!r} comes first; the option fills its gaps.")
        bounds, gaps = FIELDS[name].bounds, name != "indoor"
        option = _options.each_between(option, name, kind.upper(), len(column), bounds, gaps=gaps)
        return np.where(blank, option, column)
    if blank.any():
        assembly.notes.append(
            f"{assembly.pick(kind, blank, 'has')} no {name!r}, so the default is used."
        )
    return np.nan_to_num(column) if name == "indoor" else column


def _settle_heights(assembly: Assembly, kind: Element, used: Floats) -> None:
    """Say which heights the model supplied, and complete a column that had gaps."""
    blank, key = np.isnan(assembly.column(kind, "height_m")), f"{kind}_positions_m"
    if blank.all():
        assembly.notes.append(f"The {kind.upper()}s have no heights, so the model's are used.")
    elif blank.any():
        heights = ", ".join(f"{height:g}" for height in np.unique(used[blank]))
        assembly.notes.append(
            f"{assembly.pick(kind, blank, 'has')} no height, so the model's is used: {heights} m."
        )
        assembly.arguments[key] = np.column_stack([assembly.arguments[key], used])
