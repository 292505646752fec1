"""Output of Sionna RT and DeepMIMO, recognised by its attributes so that neither is imported."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._types import Floats
from cranopt.io._formats import files, limits
from cranopt.io._meaning import gain_table, gains_from_arrays
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.gains_from_arrays import numeric
from cranopt.io._meaning.options import ReadOptions

_UES_PER_RRH = 10
_PATH_AXES = "(rx, rx antenna, tx, tx antenna, path)"
_DEEPMIMO_FILE = re.compile(r"power(_t(\d+)_tx(\d+)_r(\d+))\.(?:npz|npy|mat)")


def _get(source: Any, name: str) -> Any:
    try:
        return source[name] if type(source) is dict else getattr(source, name)
    except (AttributeError, KeyError):  # DeepMIMO raises KeyError for an unknown attribute.
        return None


def _open(source: Any) -> tuple[Any, str]:
    """Return an object as it is, and a file or a mapping as a dictionary; and what to call it."""
    if files.is_path(source):
        file = files.read(source)
        return gains_from_arrays.from_file(file), file.label
    return dict(source) if isinstance(source, Mapping) else source, f"the {type(source).__name__}"


def _points(value: Any, count: int) -> dict[str, Floats]:
    """Return the columns of a Mitsuba point array, which is (3, count) in NumPy."""
    points = np.empty(0) if value is None else numeric(value, "positions")
    return (
        gains_from_arrays.coordinates(points.T, count, "positions")
        if points.shape == (3, count)
        else {}
    )


def radio_map(source: Any, label: str, options: ReadOptions, name: str = "path_gain") -> GainTable:
    """Sample UEs from the cells of a map."""
    cells = source if isinstance(source, np.ndarray) else _get(source, name)
    if cells is None:
        raise InputError(f"{label} has no {name}, so it is not a Sionna RT radio map")
    cells, notes = numeric(cells, f"{name} of {label}"), list[str]()
    if cells.ndim not in (2, 3) or not cells.size:
        raise InputError(f"{label} has shape {cells.shape}, but a radio map is (tx, y, x)")
    gain, scale = gains_from_arrays.to_gain(cells, name, label, options, notes)
    gain = gain.reshape(len(gain), -1)
    covered = int(np.count_nonzero(gain.any(axis=0)))
    if not covered:
        raise InputError(f"no cell of {label} hears a transmitter")
    count = options.sample or min(_UES_PER_RRH * len(gain), covered)
    kept = gain_table.draw(gain, count, options.seed)
    notes.append(
        f"Placed {count:,} UEs at random (seed {options.seed}) in the {covered:,} of "
        f"{gain.shape[1]:,} cells that hear an RRH; set their number with sample= (--sample)."
    )
    places = {}
    if (centres := _get(source, "cell_centers")) is not None:
        centres = numeric(centres, f"cell_centers of {label}")
        if centres.shape == (3, gain.shape[1]) and type(source) is not dict:
            centres = centres.T
        if centres.shape != (*cells.shape[1:], 3):
            raise InputError(
                f"cell_centers of {label} has shape {centres.shape}, but gains of shape "
                f"{cells.shape}, the transmitter first, need {(*cells.shape[1:], 3)}"
            )
        places = gains_from_arrays.coordinates(centres.reshape(-1, 3)[kept], count, "cell_centers")
    if type(source) is dict:
        rrhs = gains_from_arrays.elements(source, "rrh", len(gain), label, notes)
    else:  # Sionna RT has no public name for them.
        rrhs = ElementTable(
            size=len(gain), columns=_points(_get(source, "_tx_positions"), len(gain))
        )
    return GainTable(
        gain=gain[:, kept],
        rrhs=rrhs,
        ues=ElementTable(size=count, columns=places),
        values=scale.kind,
        notes=tuple(notes),
    )


def read_radio_map(source: Any, *, sample: int | None = None, seed: int = 0) -> GainTable:
    """Place UEs in cells of a Sionna RT radio map, drawn evenly from those that hear an RRH.

    Args:
        source: A planar or mesh radio map; or a file or a mapping with its linear ``path_gain``,
            shape (tx, y, x), and optionally ``cell_centers`` in metres, shape (y, x, 3).
        sample: The number of UEs, at most one in a cell. Default: ten for each transmitter.
        seed: Fixes the draw.
    """
    return radio_map(*_open(source), ReadOptions(values="gain", sample=sample, seed=seed))


def paths(source: Any, label: str) -> GainTable:
    """Sum the power of traced paths."""
    pair = source if isinstance(source, tuple | list | np.ndarray) else _get(source, "a")
    if pair is None:
        pair = [_get(source, "a_real"), _get(source, "a_imag")]
    if isinstance(pair, tuple | list):
        if len(pair) != 2 or any(part is None for part in pair):
            raise InputError(f"{label} lacks a, the real and imaginary parts of Sionna RT's paths")
        parts = [numeric(part, f"a of {label}") for part in pair]
    else:
        whole = numeric(pair, f"a of {label}", "fc")
        parts = [whole.real, whole.imag] if whole.dtype.kind == "c" else list(np.atleast_1d(whole))
    # Paths.cir adds an axis of time, along which only the phases change.
    parts = [part[..., 0] if part.ndim == 6 and part.shape[5] else part for part in parts]
    shapes = {part.shape for part in parts}
    if len(parts) != 2 or len(shapes) != 1 or parts[0].ndim != 5 or 0 in parts[0].shape[:4]:
        raise InputError(
            f"a of {label} must be a real and an imaginary part of shape {_PATH_AXES}, not "
            f"{len(parts)} of shape {sorted(shapes)}"
        )
    with np.errstate(over="ignore", under="ignore"):
        power = np.square(parts[0], dtype=float) + np.square(parts[1], dtype=float)
        if (valid := _get(source, "valid")) is not None:
            valid = numeric(valid, f"valid of {label}", "biuf").astype(bool)
            # With synthetic arrays, all antennas share one flag.
            valid = valid[:, None, :, None] if valid.ndim == 3 else valid
            if valid.ndim != 5 or any(
                have not in (1, need) for have, need in zip(valid.shape, power.shape, strict=True)
            ):
                raise InputError(f"valid of {label} has shape {valid.shape}, not {power.shape}")
            power = np.where(valid, power, 0)
        notes = ["Each gain is the power of all paths, averaged over the pairs of antennas."]
        total = np.nansum(power, axis=4).mean(axis=(1, 3)).T
    gain, _ = gains_from_arrays.to_gain(total, "", label, ReadOptions(values="gain"), notes)
    m, n = gain.shape
    if type(source) is dict:
        rrhs = gains_from_arrays.elements(source, "rrh", m, label, notes)
        ues = gains_from_arrays.elements(source, "ue", n, label, notes)
    else:
        rrhs = ElementTable(size=m, columns=_points(_get(source, "sources"), m))
        ues = ElementTable(size=n, columns=_points(_get(source, "targets"), n))
    return GainTable(gain=gain, rrhs=rrhs, ues=ues, notes=tuple(notes))


def read_paths(source: Any) -> GainTable:
    """Turn Sionna RT paths into gains: transmitters become RRHs, and receivers UEs.

    A gain is the summed power of the paths, averaged over the pairs of antennas, so it holds no
    fast fading and no beamforming gain.

    Args:
        source: A ``Paths`` object; its ``a``, a real and an imaginary part of shape
            (rx, rx antenna, tx, tx antenna, path); the complex ``a`` of ``Paths.cir``; or a file
            or a mapping that holds ``a``.
    """
    return paths(*_open(source))


def _folder(folder: Path) -> list[dict[str, Any]]:
    """Return, for each transmitter and set of receivers, what DeepMIMO's loader would."""

    def array(name: str, suffix: str) -> Any:
        for path in (folder / f"{name}{suffix}.{end}" for end in ("npz", "npy", "mat")):
            if path.exists():
                variables = gains_from_arrays.from_file(files.read(path))
                return numeric(variables.get(name, variables.get("")), str(path))
        return None

    try:
        matches = [_DEEPMIMO_FILE.fullmatch(path.name) for path in sorted(folder.iterdir())]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    found: list[dict[str, Any]] = []
    for match in {m[1]: m for m in matches if m}.values():
        power, phase = array("power", match[1]), array("phase", match[1])
        if phase is None or power.ndim != 2 or phase.shape != power.shape:
            raise InputError(
                f"{folder / match[0]} needs a phase file of shape (rx, path) beside it"
            )
        with np.errstate(all="ignore"):
            amplitude = 10 ** (power.astype(float) / 20) * np.exp(
                1j * np.radians(phase, dtype=float)
            )
            loss = -20 * np.log10(np.abs(np.nansum(amplitude, axis=1)))
        limits.check_entries((len(found) + 1, len(loss)), str(folder))
        ids = dict(
            zip(("tx_set_id", "tx_idx", "rx_set_id"), map(int, match.groups()[1:]), strict=True)
        )
        places = {name: array(name, match[1]) for name in ("tx_pos", "rx_pos")}
        found.append({"pathloss": loss, "txrx": ids, **places})
    if not found:
        raise InputError(
            f"{folder} is a folder, but not a DeepMIMO scenario with files like "
            "power_t001_tx000_r000.npz; name a file in it"
        )
    return found


def _largest_set(parts: Sequence[Any], notes: list[str]) -> Sequence[Any]:
    """Keep one set of receivers; the smaller ones are usually the base stations themselves."""
    sets: dict[Any, list[Any]] = {}
    for part in parts:
        sets.setdefault(_get(_get(part, "txrx"), "rx_set_id"), []).append(part)
    best = max(sets, key=lambda key: np.size(_get(sets[key][0], "pathloss")))
    if len(sets) > 1:
        notes.append(f"Used receiver set {best}, the largest of {len(sets)}.")
    return sets[best]


def deepmimo(source: Any, options: ReadOptions) -> GainTable:
    """Stack the path losses of a data set's transmitters."""
    label, notes = "the DeepMIMO data set", list[str]()
    if type(source).__name__ == "DynamicDataset":  # Its parts are moments, not transmitters.
        raise InputError(f"{label} has several snapshots; pass one, such as dataset[0]")
    parts: Sequence[Any]
    if files.is_path(source):
        label, parts = str(source), _folder(Path(source))
    else:
        parts = source if isinstance(source, list | tuple) else _get(source, "datasets") or [source]
    if not parts or any(_get(part, "pathloss") is None for part in parts):
        raise InputError(
            "expected DeepMIMO data sets, each with a pathloss, or a scenario's folder"
        )
    parts = _largest_set(parts, notes)
    losses = [numeric(_get(part, "pathloss"), "pathloss") for part in parts]
    if len({loss.shape for loss in losses}) > 1 or losses[0].ndim != 1 or not losses[0].size:
        raise InputError(
            f"each transmitter of {label} needs one pathloss for each of the same receivers, but "
            f"the shapes are {sorted({loss.shape for loss in losses})}"
        )
    limits.check_entries((len(losses), len(losses[0])), label)
    options = dataclasses.replace(options, values="loss-db")
    gain, _ = gains_from_arrays.to_gain(np.stack(losses), "pathloss", label, options, notes)

    def table(places: Iterable[Any], count: int, name: str) -> ElementTable:
        given = [numeric(place, name) for place in places if place is not None]
        if sum(place.size for place in given) != 3 * count:
            return ElementTable(size=count)
        points = np.concatenate([place.reshape(-1) for place in given]).reshape(count, 3)
        return ElementTable(size=count, columns=gains_from_arrays.coordinates(points, count, name))

    receivers = [_get(part, "rx_pos") for part in parts]
    if any(not np.array_equal(places, receivers[0]) for places in receivers[1:]):
        raise InputError(f"the transmitters of {label} have different receivers; load one set")
    rrhs = table((_get(part, "tx_pos") for part in parts), len(gain), "tx_pos")
    ues = table(receivers[:1], gain.shape[1], "rx_pos")
    return GainTable(gain=gain, rrhs=rrhs, ues=ues, values="loss-db", notes=tuple(notes))


def read_deepmimo(source: Any, *, sample: int | None = None, seed: int = 0) -> GainTable:
    """Read the path loss of a DeepMIMO (version 4) data set; NaN means that there is no path.

    Args:
        source: What ``deepmimo.load`` returns, a list of its data sets, or the scenario's folder.
            Of several sets of receivers, the largest is used.
        sample: Keep this many receivers, drawn from those that have a path. Default: all.
        seed: Fixes the draw.
    """
    options = ReadOptions(sample=sample, seed=seed)
    return gain_table.sampled(deepmimo(source, options), sample, seed)


def kind_of(source: Any) -> str | None:
    """Recognise an object of either package."""
    if isinstance(source, list | tuple):
        if source and _get(source[0], "pathloss") is not None:
            return "deepmimo"
        return "paths" if len(source) == 2 and len(getattr(source[0], "shape", ())) == 5 else None
    if type(source) is dict:
        traced = getattr(source.get("a", source.get("a_real")), "ndim", 5) >= 5
        return "paths" if traced and source.keys() & {"a", "a_real"} else None
    marks = {"datasets": "deepmimo", "pathloss": "deepmimo", "path_gain": "map", "a": "paths"}
    return next((kind for name, kind in marks.items() if _get(source, name) is not None), None)
