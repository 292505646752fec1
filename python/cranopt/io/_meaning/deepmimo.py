"""Gains from DeepMIMO's data sets and scenario folders."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt.io._formats import files, limits, raster
from cranopt.io._meaning import array_elements, gains_from_arrays, scenes
from cranopt.io._meaning.array_elements import numeric
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.scenes import attribute

_FILE = re.compile(r"power(_t(\d+)_tx(\d+)_r(\d+))\.(?:npz|npy|mat)")
# Neighbours in an array are at most this far apart: if the scenario says that it has one, and if
# it does not say. The second is half a wavelength at 600 MHz.
_DECLARED_SPACING_M, _USUAL_SPACING_M = 3.0, 0.25


def is_scenario(folder: Path) -> bool:
    """Whether a folder holds DeepMIMO's files."""
    return any(_FILE.fullmatch(path.name) for path in raster.files_in(folder))


def _loss(part: Any, label: str, *, coherent: bool) -> Any:
    """Return the path loss in dB to each receiver."""
    if (power := attribute(part, "power")) is None:
        if (loss := attribute(part, "pathloss")) is None:
            raise InputError(
                "expected DeepMIMO data sets, each loaded with its power, or a scenario's folder"
            )
        return numeric(loss, "pathloss")
    power = numeric(power, f"power of {label}").astype(float)
    if power.ndim != 2:
        raise InputError(f"power of {label} has shape {power.shape}, not (rx, path)")
    with np.errstate(all="ignore"):
        if not coherent:
            return -10 * np.log10(np.nansum(10 ** (power / 10), axis=1))
        phase = attribute(part, "phase")
        if phase is None or np.shape(phase) != power.shape:
            raise InputError(
                f"{label} lacks a phase for each path; load it, or leave out coherent="
            )
        turn = np.exp(1j * np.radians(numeric(phase, f"phase of {label}"), dtype=float))
        return -20 * np.log10(np.abs(np.nansum(10 ** (power / 20) * turn, axis=1)))


def _folder(folder: Path, *, coherent: bool) -> list[dict[str, Any]]:
    """Return, for each transmitter and set of receivers, what DeepMIMO's loader would."""

    def array(name: str, suffix: str) -> Any:
        for path in (folder / f"{name}{suffix}.{end}" for end in ("npz", "npy", "mat")):
            if path.exists():
                variables = gains_from_arrays.from_file(files.read(path))
                return numeric(variables.get(name, variables.get("")), str(path))
        return None

    settings = None
    if (path := folder / "params.json").is_file():
        with files.parsing(str(path), "JSON"):
            settings = attribute(json.loads(files.read(path).data), "rt_params")
    matches = [_FILE.fullmatch(path.name) for path in raster.files_in(folder)]
    found: list[dict[str, Any]] = []
    for match in {m[1]: m for m in matches if m}.values():
        paths = {name: array(name, match[1]) for name in ("power", "phase")[: 1 + coherent]}
        loss = _loss(paths, str(folder / match[0]), coherent=coherent)
        limits.check_entries((len(found) + 1, len(loss)), str(folder))
        ids = dict(
            zip(("tx_set_id", "tx_idx", "rx_set_id"), map(int, match.groups()[1:]), strict=True)
        )
        places = {name: array(name, match[1]) for name in ("tx_pos", "rx_pos")}
        found.append({"pathloss": loss, "txrx": ids, "rt_params": settings, **places})
    if not found:
        raise InputError(
            f"{folder} is a folder, but holds neither rasters (.tif, .asc) nor a DeepMIMO "
            "scenario with files like power_t001_tx000_r000.npz; name a file in it"
        )
    return found


def _largest_set(parts: Sequence[Any], losses: Sequence[Any], notes: list[str]) -> list[int]:
    """Keep one set of receivers; the smaller ones are usually the base stations themselves."""
    sets: dict[Any, list[int]] = {}
    for k, part in enumerate(parts):
        sets.setdefault(attribute(attribute(part, "txrx"), "rx_set_id"), []).append(k)
    best = max(sets, key=lambda key: losses[sets[key][0]].size)
    if len(sets) > 1:
        notes.append(f"Used receiver set {best}, the largest of {len(sets)}.")
    return sets[best]


def _owners(parts: Sequence[Any], places: Any) -> Any:
    """Number the transmitters. DeepMIMO lists each antenna of an array as if it were one."""
    from scipy.spatial import KDTree

    owners = np.arange(len(parts))
    if places is None or not np.isfinite(places).all():
        return owners
    tree = KDTree(places)
    sets = [attribute(attribute(part, "txrx"), "tx_set_id") for part in parts]
    for k, part in enumerate(parts):
        traced = attribute(attribute(part, "rt_params"), "raw_params")
        size, spacing = attribute(traced, "tx_array_size"), _USUAL_SPACING_M
        if size is not None:
            if size == 1 or attribute(traced, "synthetic_array"):
                continue
            spacing = _DECLARED_SPACING_M
        near = [j for j in tree.query_ball_point(places[k], spacing) if sets[j] == sets[k]]
        # Transmitters at the very same place are sectors.
        if len(near) > 1 and len(np.unique(places[near], axis=0)) == len(near):
            owners[np.isin(owners, owners[near])] = owners[near].min()
    return np.unique(owners, return_inverse=True)[1]


def _places(values: Sequence[Any], count: int, name: str) -> Any:
    given = [numeric(place, name).reshape(-1) for place in values if place is not None]
    if sum(place.size for place in given) != 3 * count:
        return None
    return np.concatenate(given).astype(float).reshape(count, 3)


def _table(places: Any, count: int) -> ElementTable:
    columns = {} if places is None else array_elements.coordinates(places, count, "positions")
    return ElementTable(size=count, columns=columns)


def read(source: Any, options: ReadOptions, *, coherent: bool = False) -> GainTable:
    """Stack the gains of a data set's transmitters."""
    label, notes = "the DeepMIMO data set", list[str]()
    if type(source).__name__ == "DynamicDataset":  # Its parts are moments, not transmitters.
        raise InputError(f"{label} has several snapshots; pass one, such as dataset[0]")
    parts: Sequence[Any]
    if files.is_path(source):
        label, parts = str(source), _folder(files.to_path(source), coherent=coherent)
    elif isinstance(source, list | tuple):
        parts = [each for part in source for each in attribute(part, "datasets") or [part]]
    else:
        parts = attribute(source, "datasets") or [source]
    losses = [_loss(part, label, coherent=coherent) for part in parts or [None]]
    kept = _largest_set(parts, losses, notes)
    parts, losses = [parts[k] for k in kept], [losses[k] for k in kept]
    if len({loss.shape for loss in losses}) > 1 or losses[0].ndim != 1 or not losses[0].size:
        raise InputError(
            f"each transmitter of {label} needs one pathloss for each of the same receivers, but "
            f"the shapes are {sorted({loss.shape for loss in losses})}"
        )
    limits.check_entries((len(losses), len(losses[0])), label)
    as_loss = ReadOptions(values="loss-db")
    gain, _ = gains_from_arrays.to_gain(np.stack(losses), "pathloss", label, as_loss, notes)
    if files.is_path(source) or attribute(parts[0], "power") is not None:
        notes.append(
            "The paths are added with their phases, which holds at one frequency only."
            if coherent
            else "Each gain is the summed power of the paths, so it holds no fast fading."
        )

    receivers = [_places([attribute(p, "rx_pos")], gain.shape[1], "rx_pos") for p in parts]
    if any(not np.array_equal(places, receivers[0]) for places in receivers[1:]):
        raise InputError(f"the transmitters of {label} have different receivers; load one set")
    places = _places([attribute(part, "tx_pos") for part in parts], len(gain), "tx_pos")
    owners = _owners(parts, places)
    if (count := int(owners.max()) + 1) < len(gain):
        notes.append(
            f"The {len(gain)} transmitters are the antennas of {count}, whose gains are averaged."
        )
        gain, places = (
            np.stack([rows[owners == k].mean(axis=0) for k in range(count)])
            for rows in (gain, places)
        )
    rrhs, ues = scenes.identify(_table(places, count), options), _table(receivers[0], gain.shape[1])
    return GainTable(gain=gain, rrhs=rrhs, ues=ues, values="loss-db", notes=tuple(notes))
