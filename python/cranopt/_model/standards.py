"""Figures from 3GPP's specifications, and the link models of the presets."""

import math
from typing import Any

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.antennas import CURVES, Antennas

SUBCARRIERS = 12  # In a resource block.

# Resource blocks by bandwidth in MHz: TS 36.101, Table 5.6-1.
LTE_RBS = {1.4: 6, 3: 15, 5: 25, 10: 50, 15: 75, 20: 100}
# The same by subcarrier spacing in kHz: TS 38.104, Tables 5.3.2-1 and, for 120 kHz, 5.3.2-2.
_FR1_MHZ = (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100)
_FR1_RBS = {
    15: (25, 52, 79, 106, 133, 160, 188, 216, 242, 270),
    30: (11, 24, 38, 51, 65, 78, 92, 106, 119, 133, 162, 189, 217, 245, 273),
    60: (0, 11, 18, 24, 31, 38, 44, 51, 58, 65, 79, 93, 107, 121, 135),
}
NR_RBS: dict[float, dict[float, int]] = {
    **{
        khz: {mhz: rbs for mhz, rbs in zip(_FR1_MHZ, counts, strict=False) if rbs}
        for khz, counts in _FR1_RBS.items()
    },
    120: {50: 32, 100: 66, 200: 132, 400: 264},
}

# For each Hz of the blocks that carry data, as fitted to ns-3 in docs/accuracy.md.
_LTE_EFFICIENCY = {"load": 0.510, "full-load": 0.521}
_LTE_GAP_DB, _LTE_CAP, _LTE_MIN_SINR_DB = 1.51, 3.98, -2.5

# In bits for each symbol at 10% block errors, fitted to Sionna's curves for MCS table 1. That
# table runs from the first to the second of these: TS 38.214, Table 5.1.3.1-1.
_NR_EFFICIENCY, _NR_GAP, _NR_DELIVERED = 0.86, 1.32, 0.9
_NR_LEAST_BITS, _NR_MOST_BITS = 0.2344, 5.5547
_NR_SYMBOLS = 14 / 15  # In a second, for each Hz: 14 in a slot of 1 ms at 15 kHz.
_FR1_OVERHEAD, _FR2_OVERHEAD = 0.14, 0.18  # Downlink: TS 38.306, 4.1.2.
_NR_GAP_DB = 10 * math.log10(_NR_GAP)


def _look_up(table: dict[float, Any], hertz: object, unit: str, what: str, owner: str) -> Any:
    value = _checks.number(hertz, what) / {"kHz": 1e3, "MHz": 1e6}[unit]
    for key, found in table.items():
        if math.isclose(key, value):
            return found
    choices = ", ".join(f"{key:g}" for key in table)
    raise InputError(f"{what} of {owner} must be one of {choices} {unit}, not {value:g} {unit}")


def _least_sinr_db(efficiency: float, gap: float) -> float:
    """Where a curve of bits for each symbol meets NR's slowest scheme."""
    return 10 * math.log10(gap * (2 ** (_NR_LEAST_BITS / efficiency) - 1))


def _with_antennas(preset: dict[str, Any], antennas: Antennas | None, top: float) -> dict[str, Any]:
    """Change a curve for one antenna without fading as antennas and fading change NR's.

    `top` is what one layer carries in its fastest scheme, if no block fails.
    """
    if antennas is None:
        return preset
    delivered, gap_db, coherence = CURVES[antennas]
    efficiency = delivered / _NR_DELIVERED
    least_db = _least_sinr_db(efficiency, 10 ** (gap_db / 10))
    return preset | {
        "_antennas": antennas,
        "efficiency": preset["efficiency"] * efficiency / _NR_EFFICIENCY,
        "sinr_gap_db": preset["sinr_gap_db"] + gap_db - _NR_GAP_DB,
        "max_spectral_efficiency": top * antennas.layers,
        "coherence": coherence,
        "min_sinr_db": preset["min_sinr_db"] + least_db - _least_sinr_db(_NR_EFFICIENCY, _NR_GAP),
    }


def lte(bandwidth_hz: float, interference: str, antennas: Antennas | None) -> dict[str, Any]:
    """Return the fields of `Radio.lte`."""
    rbs = _look_up(LTE_RBS, bandwidth_hz, "MHz", "bandwidth_hz", "LTE")
    # Blocks are granted in groups (TS 36.213, Table 7.1.6.1-1), and ns-3 leaves a partial one idle.
    group = 1 + sum(rbs > most for most in (10, 26, 63))
    data = rbs // group * group / rbs
    preset = {
        "name": f"LTE {bandwidth_hz / 1e6:g} MHz",
        "num_rbs": rbs,
        "efficiency": _LTE_EFFICIENCY[interference] * data,
        "sinr_gap_db": _LTE_GAP_DB,
        "max_spectral_efficiency": _LTE_CAP * data,
        "min_sinr_db": _LTE_MIN_SINR_DB,
    }
    return _with_antennas(preset, antennas, _LTE_CAP * data)


def nr(
    bandwidth_hz: float, spacing_hz: float, downlink_share: float, antennas: Antennas | None
) -> dict[str, Any]:
    """Return the fields of `Radio.nr`."""
    table = _look_up(NR_RBS, spacing_hz, "kHz", "subcarrier_spacing_hz", "NR")
    spacing = f"{spacing_hz / 1e3:g} kHz"
    rbs = _look_up(table, bandwidth_hz, "MHz", "bandwidth_hz", f"NR at {spacing}")
    millimetre = spacing_hz > 100e3
    overhead = _FR2_OVERHEAD if millimetre else _FR1_OVERHEAD
    symbols = _NR_SYMBOLS * (1 - overhead) * _NR_DELIVERED * downlink_share
    preset = {
        "name": f"NR {bandwidth_hz / 1e6:g} MHz at {spacing}",
        "num_rbs": rbs,
        "rb_bandwidth_hz": SUBCARRIERS * spacing_hz,
        "noise_figure_db": 10.0 if millimetre else 9.0,
        "efficiency": _NR_EFFICIENCY * symbols,
        "sinr_gap_db": _NR_GAP_DB,
        "max_spectral_efficiency": _NR_MOST_BITS * symbols,
        "min_sinr_db": _least_sinr_db(_NR_EFFICIENCY, _NR_GAP),
    }
    return _with_antennas(preset, antennas, _NR_MOST_BITS * symbols / _NR_DELIVERED)
