"""Output of Sionna RT and DeepMIMO, recognised by its attributes so that neither is imported."""

from collections.abc import Mapping
from typing import Any

from cranopt.io._formats import files
from cranopt.io._meaning import deepmimo, gain_table, gains_from_arrays, radio_maps, traced_paths
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.scenes import attribute


def _open(source: Any) -> tuple[Any, str]:
    """Return an object as it is, and a file or a mapping as a dictionary; and what to call it."""
    if files.is_path(source):
        file = files.read(source)
        return gains_from_arrays.from_file(file), file.label
    return dict(source) if isinstance(source, Mapping) else source, f"the {type(source).__name__}"


def read_radio_map(
    source: Any, *, scene: Any = None, sample: int | None = None, seed: int = 0
) -> GainTable:
    """Place UEs in pixels of a Sionna RT radio map, drawn evenly from those that hear an RRH.

    To place your own UEs, give the map and `ues` to `read_network`.

    Args:
        source: A planar or mesh radio map; or a file or a mapping with its linear ``path_gain``,
            shape (tx, y, x), and optionally ``cell_centers`` in metres, shape (y, x, 3).
        scene: The ``Scene`` that was traced, for the transmitters' names, positions and powers
            and the noise. Default: those that the map remembers.
        sample: The number of UEs, at most one in a pixel. Default: ten for each transmitter.
        seed: Fixes the draw.
    """
    options = ReadOptions(values="gain", sample=sample, seed=seed)
    return radio_maps.read(*_open(source), options, scene=scene)


def read_paths(source: Any, *, scene: Any = None, rx_polarizations: int | None = None) -> GainTable:
    """Turn Sionna RT paths into gains: transmitters become RRHs, and receivers UEs.

    A gain is the summed power of the paths, added over a receiver's polarisations and averaged
    over the pairs of antennas, so it holds no fast fading and no beamforming gain.

    Args:
        source: A ``Paths`` object; its ``a``, a real and an imaginary part of shape
            (rx, rx antenna, tx, tx antenna, path); what ``Paths.cir`` returns, or its ``a``; or
            a file or a mapping that holds ``a``.
        scene: The ``Scene`` that was traced, for names, positions, powers and noise.
        rx_polarizations: 2 if the receive antennas are dual-polarised, else 1. Default: what the
            paths or the scene say.
    """
    return traced_paths.read(*_open(source), ReadOptions(), scene, rx_polarizations)


def read_deepmimo(
    source: Any, *, coherent: bool = False, sample: int | None = None, seed: int = 0
) -> GainTable:
    """Turn a DeepMIMO (version 4) data set into gains, each the summed power of the paths.

    The antennas of one transmitter become one RRH, with their mean gain.

    Args:
        source: What ``deepmimo.load`` returns, a list of its data sets, or the scenario's folder.
            Of several sets of receivers, the largest is used.
        coherent: Whether to add the paths with their phases, as DeepMIMO's ``pathloss`` does.
            That includes the fast fading at the carrier frequency.
        sample: Keep this many receivers, drawn from those that have a path. Default: all.
        seed: Fixes the draw.
    """
    options = ReadOptions(sample=sample, seed=seed)
    return gain_table.sampled(deepmimo.read(source, options, coherent=bool(coherent)), sample, seed)


def _is_deepmimo(source: Any) -> bool:
    return type(source).__module__.startswith("deepmimo.") or any(
        attribute(source, name) is not None for name in ("datasets", "rx_pos", "pathloss")
    )


def _axes(value: Any) -> int:
    return len(getattr(value, "shape", ()))


def kind_of(source: Any) -> str | None:
    """Recognise an object of either package."""
    if isinstance(source, list | tuple):
        if source and _is_deepmimo(source[0]):
            return "deepmimo"
        first = source[0] if len(source) == 2 else None
        first = first[0] if isinstance(first, list | tuple) and len(first) == 2 else first
        return "paths" if _axes(first) >= 5 else None
    if type(source) is dict:
        traced = getattr(source.get("a", source.get("a_real")), "ndim", 5) >= 5
        return "paths" if traced and source.keys() & {"a", "a_real"} else None
    if _is_deepmimo(source):
        return "deepmimo"
    if _axes(source) >= 5:
        return "paths"
    marks = {"path_gain": "map", "a": "paths"}
    return next((kind for name, kind in marks.items() if attribute(source, name) is not None), None)
