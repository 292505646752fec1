"""Gains from the paths of Sionna RT."""

from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError, warn
from cranopt.io._meaning import array_elements, gains_from_arrays, scenes
from cranopt.io._meaning.array_elements import numeric
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.scenes import attribute

_AXES = "(rx, rx antenna, tx, tx antenna, path)"


def _parts(source: Any, label: str) -> list[Any]:
    """Return the real and the imaginary part of the paths' amplitudes."""
    what = f"a of {label}"
    is_bare = isinstance(source, tuple | list) or hasattr(source, "shape")
    given = source if is_bare else attribute(source, "a")
    if given is None:
        given = [attribute(source, "a_real"), attribute(source, "a_imag")]
    if not isinstance(given, tuple | list):
        whole = numeric(given, what, "fc")
        return [whole.real, whole.imag] if whole.dtype.kind == "c" else list(np.atleast_1d(whole))
    if len(given) != 2 or any(part is None for part in given):
        raise InputError(f"{label} lacks a, the real and imaginary parts of Sionna RT's paths")
    # Paths.cir returns the amplitudes, whole or in two parts, and then the delays.
    if isinstance(given[0], tuple) or (
        isinstance(given[0], list)
        and len(given[0]) == 2
        and len(np.shape(given[1])) in (3, 5)
        and hasattr(given[0][0], "shape")
    ):
        return [numeric(part, what) for part in given[0]]
    first = numeric(given[0], what, "iufc")
    return [first.real, first.imag] if first.dtype.kind == "c" else [first, numeric(given[1], what)]


def _power(source: Any, label: str) -> tuple[Any, bool]:
    """Return each path's power, and whether the layout is that of Sionna 0.x."""
    parts = _parts(source, label)
    shapes = {part.shape for part in parts}
    shape = parts[0].shape if parts else ()
    if len(parts) != 2 or len(shapes) != 1 or len(shape) not in (5, 6, 7):
        raise InputError(
            f"a of {label} must be a real and an imaginary part of shape {_AXES}, not "
            f"{len(parts)} of shape {sorted(shapes)}"
        )
    with np.errstate(over="ignore", under="ignore"):
        power = np.square(parts[0], dtype=float) + np.square(parts[1], dtype=float)
    if is_old := power.ndim == 7:
        if len(power) != 1:
            raise InputError(f"a of {label} is a batch of {len(power)}; pass one, such as a[:1]")
        power = power[0]
    if 0 in power.shape[:4] or 0 in power.shape[5:]:
        raise InputError(f"a of {label} has shape {shape}, with an empty axis among {_AXES}")
    if power.ndim == 6:  # The last axis is time, along which only the phases change.
        if not np.allclose(power, power[..., :1], rtol=1e-3, atol=1e-30, equal_nan=True):
            raise InputError(
                f"the power in a of {label} changes along its last axis, as in the result of cfr "
                "or taps; pass the Paths object, or the result of its cir"
            )
        power = power[..., 0]
    if (valid := attribute(source, "valid")) is not None and power.size:
        valid = numeric(valid, f"valid of {label}", "biuf").astype(bool)
        # With synthetic arrays, all antennas share one flag.
        valid = valid[:, None, :, None] if valid.ndim == 3 else valid
        if valid.ndim != 5 or any(
            have not in (1, need) for have, need in zip(valid.shape, power.shape, strict=True)
        ):
            raise InputError(f"valid of {label} has shape {valid.shape}, not {power.shape}")
        power = np.where(valid, power, 0)
    return power, is_old


def _polarizations(source: Any, scene: Any, given: Any, antennas: int, label: str) -> int:
    """Return how many of a receiver's antennas share each place in its array."""
    array = attribute(source, "rx_array") or attribute(scene, "rx_array")
    if given is None and (saved := attribute(source, "rx_polarizations")) is not None:
        values = numeric(saved, f"rx_polarizations of {label}").ravel().tolist()
        given = int(values[0]) if values in ([1], [2]) else values
    if given is None and (size := attribute(array, "array_size")):
        given = antennas // int(size)
    if given is None:
        if antennas % 2 == 0:
            warn(
                f"{label} does not say whether its {antennas} receive antennas are dual-polarised, "
                "which would add about 3 dB; set rx_polarizations to 1 or 2, in read_paths or as "
                "a variable beside a"
            )
        return 1
    count = _checks.integer(given, "rx_polarizations", most=2)
    if antennas % count:
        raise InputError(f"rx_polarizations is 2, but the receive antennas number {antennas}")
    return count


def _ends(source: Any, name: str, count: int, *, is_old: bool) -> ElementTable:
    """Without a synthetic array, each antenna is an end of the paths."""
    if (places := attribute(source, name)) is None:
        return ElementTable(size=count)
    places = numeric(places, name)
    places = places.T if is_old else places
    return ElementTable(size=count, columns=scenes.points(places, count, places.size // 3 // count))


def read(
    source: Any,
    label: str,
    options: ReadOptions,
    scene: Any = None,
    rx_polarizations: int | None = None,
) -> GainTable:
    """Sum the power of the paths."""
    power, is_old = _power(source, label)
    polarizations = _polarizations(source, scene, rx_polarizations, power.shape[1], label)
    notes = ["Each gain is the power of all paths, averaged over the pairs of antennas."]
    if polarizations > 1:
        notes.append("The powers in a receiver's two polarisations are added.")
    with np.errstate(over="ignore", under="ignore"):
        total = polarizations * np.nansum(power, axis=4).mean(axis=(1, 3)).T
    gain, _ = gains_from_arrays.to_gain(total, "", label, ReadOptions(values="gain"), notes)
    m, n = gain.shape
    if type(source) is dict:
        rrhs = array_elements.elements(source, "rrh", m, label, notes)
        ues = array_elements.elements(source, "ue", n, label, notes)
    else:
        rrhs = _ends(source, "sources", m, is_old=is_old)
        ues = _ends(source, "targets", n, is_old=is_old)
    if scene is not None:
        rrhs, ues = scenes.devices(scene, "rrh", rrhs), scenes.devices(scene, "ue", ues)
    elif attribute(source, "sources") is not None and type(source) is not dict:
        rrhs = scenes.identify(rrhs, options)
        if not scenes.power_is_given(options):
            warn(
                "Sionna RT's paths hold no names, transmit powers or noise, so the defaults stand "
                f"in; use read_paths(paths, scene=scene), or give {flag('total_power_w')}"
            )
    noise = scenes.noise_w(
        attribute(source if scene is None else scene, "thermal_noise_power"), label
    )
    return GainTable(gain=gain, rrhs=rrhs, ues=ues, scene_noise_w=noise, notes=tuple(notes))
