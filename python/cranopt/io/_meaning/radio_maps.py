"""Radio maps: a gain from each RRH to each pixel, and UEs placed in the pixels."""

import dataclasses
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError, warn
from cranopt._types import Floats
from cranopt.io._formats.spelling import fold
from cranopt.io._meaning import array_elements, gain_table, headers, pixels, quantities, scenes
from cranopt.io._meaning.array_elements import numeric
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable, listed
from cranopt.io._meaning.gains_from_arrays import RECEIVED
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.scenes import attribute

# Sionna RT's names for the arrays of a map.
NAMES = ("pathgain", "sinr", *RECEIVED)
# A storey. Between heights closer than this, gains are much the same.
_SAME_HEIGHT_M = 3.0


def _transmitters(
    source: Any, count: int, label: str, scene: Any, notes: list[str]
) -> tuple[ElementTable, float | None]:
    """Return the RRHs and the noise over the band."""
    if type(source) is dict:
        rrhs = array_elements.elements(source, "rrh", count, label, notes)
        noise = source.get("thermal_noise_power")
    else:  # Sionna RT has no public names for these.
        columns = scenes.points(attribute(source, "_tx_positions"), count)
        if (powers := attribute(source, "_tx_powers")) is not None:
            columns["total_power_w"] = numeric(powers, "powers").astype(float).reshape(count)
        names = attribute(source, "_tx_names")
        rrhs = ElementTable(size=count, names=names and tuple(names), columns=columns)
        noise = attribute(source, "_thermal_noise_power")
    if scene is not None:
        rrhs, noise = scenes.devices(scene, "rrh", rrhs), attribute(scene, "thermal_noise_power")
    return rrhs, scenes.noise_w(noise, label)


def _total_powers(rrhs: ElementTable, options: ReadOptions) -> Floats:
    """Return the powers that the file, else the RRH table, else the option gives; or NaN."""
    names, what = rrhs.names or [f"rrh{k}" for k in range(rrhs.size)], flag("total_power_w")
    powers = rrhs.columns.get("total_power_w", np.full(rrhs.size, np.nan))
    table = listed(options, "rrh")
    if (column := table.columns.get("total_power_w")) is not None:
        by_name = dict(zip(map(fold, table.names or ()), column, strict=False))
        stated = np.array([by_name.get(fold(name), np.nan) for name in names])
        if rrhs.names is None and np.isnan(stated).any() and table.size == rrhs.size:
            stated = column
        powers = np.where(np.isnan(powers), stated, powers)
    if (given := options.network.get("total_power_w")) is not None:
        given = quantities.parse(given, quantities.POWER, what) if isinstance(given, str) else given
        powers = np.where(np.isnan(powers), _checks.vector(given, what, "RRH", names), powers)
    return powers


def _path_gain(cells: Any, key: str, what: str, rrhs: ElementTable, options: ReadOptions) -> Any:
    """Take the transmit power out of Sionna RT's received signal strength."""
    if key == "rssdbm":
        with np.errstate(over="ignore", under="ignore"):
            cells = 10 ** (cells.astype(float) / 10 - 3)
    elif (cells < 0).any():
        raise InputError(f"{what} is negative, so it is not in watts; if in dBm, call it 'rss_dbm'")
    powers = _total_powers(rrhs, options)
    if not (powers > 0).all():
        raise InputError(
            f"{what} is received power, which includes each transmitter's own; save the map's "
            f"path_gain instead, or give the power that it was traced with in "
            f"{flag('total_power_w')}. Sionna RT's default is 44dBm"
        )
    return cells / powers.reshape(-1, *[1] * (cells.ndim - 1))


def _centres(source: Any, shape: tuple[int, ...], label: str) -> Any:
    """Return (x, y, z) of each pixel, in the map's own shape; or `None`."""
    if (centres := attribute(source, "cell_centers")) is None:
        return None
    centres = numeric(centres, f"cell_centers of {label}").astype(float)
    # Those of a mesh come as (3, triangle).
    if centres.shape == (3, *shape[1:]) and len(shape) == 2:
        centres = centres if centres.shape == (3, 3) and type(source) is dict else centres.T
    if centres.shape != (*shape[1:], 3):
        raise InputError(
            f"cell_centers of {label} has shape {centres.shape}, but gains of shape "
            f"{shape}, the transmitter first, need {(*shape[1:], 3)}"
        )
    return centres


def _under(users: ElementTable, centres: Any, label: str) -> Any:
    """Return the pixel at each UE's position, or -1 off the map."""
    from scipy.spatial import KDTree

    if centres is None or not np.isfinite(centres).all():
        raise InputError(
            f"{label} does not say where its pixels are, so the UEs' positions cannot be found in "
            "it; save the map's cell_centers beside the gains"
        )
    if "x_m" not in users.columns:
        raise InputError(
            f"{label} is in the scene's metres, but the UEs have latitude and longitude; give "
            "them 'x_m' and 'y_m' in the scene"
        )
    flat, places = centres.reshape(-1, 3), pixels.positions(users, "x_m", "y_m")
    heights = users.columns.get("height_m", np.full(users.size, np.nan))
    if np.isfinite(heights).all():  # A mesh may have several floors.
        places = np.column_stack([places, heights])
    tree = KDTree(flat[:, : places.shape[1]])
    at = tree.query(places)[1]
    if centres.ndim == 3 and len(flat) > 1:
        steps = [np.linalg.norm(np.diff(centres[:2, :2], axis=k), axis=2) for k in (0, 1)]
        sides = [float(step.max()) for step in steps if step.size]
        reach = 0.501 * np.hypot(sides[0], sides[-1])  # Half a diagonal, and rounding.
    else:  # Triangles vary in size, so judge each by its neighbours.
        reach = 1.5 * tree.query(tree.data[at], k=4)[0][:, -1]
    inside = np.linalg.norm(places[:, :2] - flat[at, :2], axis=1) <= reach
    if (far := inside & (np.abs(heights - flat[at, 2]) > _SAME_HEIGHT_M)).any():
        warn(
            f"UE {pixels.pick(users, far)} is more than {_SAME_HEIGHT_M:g} m above or below "
            f"{label}, but gets its gains; trace a map at that height"
        )
    return np.where(inside, at, -1)


def read(
    source: Any, label: str, options: ReadOptions, name: str = "path_gain", scene: Any = None
) -> GainTable:
    """Read an object of Sionna RT, or the array under `name` in a dictionary."""
    cells = source if isinstance(source, np.ndarray) else attribute(source, name)
    if cells is None:
        raise InputError(f"{label} has no {name}, so it is not a Sionna RT radio map")
    what, key = f"{name!r} in {label}" if name else label, headers.key(name)
    cells, notes = numeric(cells, what), list[str]()
    if cells.ndim not in (2, 3) or not cells.size:
        raise InputError(f"{label} has shape {cells.shape}, but a radio map is (tx, y, x)")
    centres = _centres(source, cells.shape, label)
    rrhs, noise = _transmitters(source, len(cells), label, scene, notes)
    is_object = type(source) is not dict and not isinstance(source, np.ndarray)
    if is_object or (listed(options, "rrh").names and rrhs.names is None and rrhs.columns):
        rrhs = scenes.identify(rrhs, options)
    if key == "sinr" and options.values is None:
        raise InputError(f"{what} is SINR, which does not give gains; save the map's path_gain")
    if key in RECEIVED:
        if options.values is None:
            cells, name = _path_gain(cells, key, what, rrhs, options), "path_gain"
            notes.append(f"Divided the received power in {what} by the transmit power.")
        elif options.values == "gain":
            warn(
                f"{what} is received power, but was read as gain, so transmit power counts twice; "
                f"leave out {flag('values')} and set {flag('total_power_w')}"
            )
    if "total_power_w" not in rrhs.columns and not scenes.power_is_given(options):
        notes.append(
            f"The map holds no transmit powers; unless {flag('total_power_w')} or {flag('rrhs')} "
            "gives them, all RRHs have the default."
        )
    gain, kind = pixels.to_gain(cells, name, label, options, notes)
    gain = gain.reshape(len(gain), -1)

    if (users := pixels.own_users(options)) is not None:
        kept = _under(users, centres, label)
        pixels.check_inside(users, kept >= 0, centres.reshape(-1, 3), label, options, notes)
    else:
        kept = pixels.draw(gain.any(axis=0), len(gain), label, options, notes)
    places = {}
    if centres is not None:
        chosen = centres.reshape(-1, 3)[kept]
        places = array_elements.coordinates(chosen, len(kept), "cell_centers")
    table = GainTable(
        gain=gain[:, kept] * (kept >= 0),
        rrhs=rrhs,
        ues=ElementTable(size=len(kept), columns=places),
        values=kind,
        scene_noise_w=noise,
        notes=tuple(notes),
    )
    if users is None:
        return table
    ues = dataclasses.replace(
        table.ues, names=users.names, columns={**places, **pixels.place(users)}
    )
    return gain_table.sampled(dataclasses.replace(table, ues=ues), options.sample, options.seed)
