"""Gains for a list of sites and users, from a propagation model."""

import dataclasses
from typing import Any

import numpy as np

from cranopt._types import Floats
from cranopt.io._building import positions, thinning
from cranopt.io._building.assembly import Assembly
from cranopt.io._building.matching import names_of
from cranopt.io._formats import limits
from cranopt.io._meaning import quantities
from cranopt.io._meaning.element_tables import RANGES
from cranopt.io._meaning.headers import MODEL_FIELDS, Element
from cranopt.io._meaning.options import ANTENNA, ReadOptions, flag

_TILT_PARTS = ("electrical_tilt_deg", "mechanical_tilt_deg")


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
        arguments[thinning.LEFT_OUT] = np.atleast_2d(links.dropped_power_w).T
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


def _tilt(assembly: Assembly) -> Floats:
    """Return each RRH's whole tilt, or else the sum of its parts."""
    whole = assembly.column("rrh", "downtilt_deg")
    parts = np.array([assembly.column("rrh", name) for name in _TILT_PARTS])
    has_parts = ~np.isnan(parts).all(axis=0)
    if (both := has_parts & ~np.isnan(whole)).any():
        assembly.notes.append(
            f"The tilt of RRH {assembly.pick('rrh', both)} is taken as the whole, so its "
            "electrical or mechanical tilt is not added."
        )
    summed = has_parts & np.isnan(whole)
    if np.nan_to_num(parts[1, summed]).any():
        assembly.notes.append("Mechanical tilt is added to electrical tilt, in every direction.")
    return np.where(summed, np.nansum(parts, axis=0), whole)


def _setting(assembly: Assembly, kind: Element, name: str, option: Any) -> Any:
    """Return a keyword of `scenarios.gains`: the table's column, with the option in its gaps."""
    from cranopt.scenarios import _options

    if isinstance(option, str):
        option = quantities.parse(option, MODEL_FIELDS[kind][name][0], flag(name))
    column = _tilt(assembly) if name == "downtilt_deg" else assembly.column(kind, name)
    blank = np.isnan(column)
    if blank.all():
        return option
    if option is not None:
        assembly.notes.append(f"The input's own {name!r} comes first; the option fills its gaps.")
        bounds = RANGES[name]
        gaps = name != "indoor"
        option = _options.each_between(option, name, kind.upper(), len(column), bounds, gaps=gaps)
        return np.where(blank, option, column)
    if blank.any():
        assembly.notes.append(
            f"{kind.upper()} {assembly.pick(kind, blank)} has no {name!r}, so the default is used."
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
            f"{kind.upper()} {assembly.pick(kind, blank)} has no height, so the model's is used: "
            f"{heights} m."
        )
        assembly.arguments[key] = np.column_stack([assembly.arguments[key], used])
