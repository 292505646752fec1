"""Antenna patterns, and the antenna of each RRH."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.scenarios import _options

_MAX_ELEMENTS = 1024
_BOUNDS: dict[str, tuple[float, float]] = {
    "gain_dbi": (-100, 100),
    "beamwidth_deg": (0.1, 360),
    "vertical_beamwidth_deg": (0.1, 360),
    "max_attenuation_db": (0, 200),
    "downtilt_deg": (-90, 90),
    "element_spacing_wavelengths": (0.01, 100),
}


@dataclass(frozen=True, kw_only=True)
class SectorAntenna:
    """A sector antenna. The defaults are the element of 3GPP TR 38.901, Table 7.3-1.

    With several `vertical_elements`, the gain, the beamwidths and the attenuation are those of
    one element, which faces the horizon. The tilt steers the column's beam, in which the gain is
    up to ``10 log10(vertical_elements)`` dB higher.

    Attributes:
        gain_dbi: Gain on the boresight, in dBi.
        beamwidth_deg: Horizontal half-power beamwidth, in degrees.
        vertical_beamwidth_deg: Vertical half-power beamwidth, in degrees.
        max_attenuation_db: The most that any direction loses against the boresight, in dB.
        downtilt_deg: Electrical tilt below the horizon, in degrees.
        vertical_elements: The number of elements in a vertical column, fed with equal power.
        element_spacing_wavelengths: The distance between neighbours in the column.
    """

    gain_dbi: float = 8.0
    beamwidth_deg: float = 65.0
    vertical_beamwidth_deg: float = 65.0
    max_attenuation_db: float = 30.0
    downtilt_deg: float = 0.0
    vertical_elements: int = 1
    element_spacing_wavelengths: float = 0.5

    def __post_init__(self) -> None:
        _options.settle(self, **_BOUNDS)
        count = _checks.integer(self.vertical_elements, "vertical_elements", most=_MAX_ELEMENTS)
        object.__setattr__(self, "vertical_elements", count)

    def gain_db(self, azimuth_deg: ArrayLike, depression_deg: ArrayLike = 0.0) -> Floats:
        """Return the gain in dBi; the arguments broadcast.

        Args:
            azimuth_deg: Horizontal angle from the boresight, in degrees.
            depression_deg: Angle below the horizon, in degrees.
        """
        return _pattern_db(np.asarray(azimuth_deg), np.asarray(depression_deg), vars(self))


def _pattern_db(azimuth: Floats, depression: Floats, antenna: Mapping[str, Any]) -> Floats:
    """Return the gain for the fields of `SectorAntenna`, each a number or one for each RRH."""
    tilt, count = antenna["downtilt_deg"], antenna["vertical_elements"]
    across = (azimuth - 360 * np.rint(azimuth / 360)) / antenna["beamwidth_deg"]
    down = (depression - tilt * (count == 1)) / antenna["vertical_beamwidth_deg"]
    loss = np.minimum(12 * (across * across + down * down), antenna["max_attenuation_db"])
    gain: Floats = antenna["gain_dbi"] - loss
    if np.all(count == 1):
        return gain
    steer = np.sin(np.radians(depression)) - np.sin(np.radians(tilt))
    # The phase step between neighbours, in turns. Whole turns would put a zero under the ratio.
    step = antenna["element_spacing_wavelengths"] * steer
    step = step - np.rint(step)
    column = count * (np.sinc(count * step) / np.sinc(step)) ** 2
    result: Floats = gain + 10 * np.log10(np.maximum(column, 1e-10)).astype(gain.dtype)
    return result


def _turned(azimuth_deg: Floats, depression_deg: Floats, tilt_deg: Floats) -> tuple[Floats, Floats]:
    """Return a direction as an antenna sees it that leans forward: TR 38.901, 7.1.4."""
    azimuth, depression, tilt = map(np.radians, (azimuth_deg, depression_deg, tilt_deg))
    level, down = np.cos(depression), np.sin(depression)
    ahead, aside = level * np.cos(azimuth), level * np.sin(azimuth)
    ahead, down = (
        ahead * np.cos(tilt) + down * np.sin(tilt),
        down * np.cos(tilt) - ahead * np.sin(tilt),
    )
    return np.degrees(np.arctan2(aside, ahead)), np.degrees(
        np.arctan2(down, np.hypot(ahead, aside))
    )


@dataclass(frozen=True, kw_only=True)
class Antennas:
    """The antennas of all RRHs. One that is neither a sector nor omnidirectional is isotropic.

    Attributes:
        settings: The fields of `SectorAntenna`, and any mechanical tilt, each of shape (RRH,).
        shared: The antenna of all sectors, if no RRH has settings of its own.
        unaimed: Which RRHs have a horizontal beamwidth, but no azimuth to go with it.
    """

    azimuth_deg: Floats
    sector: NDArray[np.bool_]
    omni: NDArray[np.bool_]
    unaimed: NDArray[np.bool_]
    settings: Mapping[str, Floats]
    shared: SectorAntenna | None

    def only(self, rrhs: Ints) -> Self:
        """Return the antennas of some RRHs."""
        return dataclasses.replace(
            self,
            azimuth_deg=self.azimuth_deg[rrhs],
            sector=self.sector[rrhs],
            omni=self.omni[rrhs],
            unaimed=self.unaimed[rrhs],
            settings={name: values[rrhs] for name, values in self.settings.items()},
        )

    def gain_db(self, bearing_deg: Floats, depression_deg: Floats) -> Floats:
        """Return the gain in dBi towards each UE; shapes are (UE, RRH)."""
        off = bearing_deg - self.azimuth_deg
        if self.shared is not None:
            return self.shared.gain_db(off, depression_deg) * self.sector
        off = off * self.sector
        if "mechanical_tilt_deg" in self.settings:
            tilt = self.settings["mechanical_tilt_deg"] * self.sector
            off, depression_deg = _turned(off, depression_deg, tilt)
        pattern = _pattern_db(off, depression_deg, self.settings)
        return pattern * (self.sector | self.omni)


def antennas(
    count: int,
    azimuth_deg: ArrayLike | None,
    antenna: SectorAntenna | Mapping[str, float] | None,
    own: Mapping[str, ArrayLike | None],
    real: type,
) -> Antennas | None:
    """Check the RRHs' antennas, if any is not isotropic. `own` holds keywords of `gains`."""
    if azimuth_deg is None and antenna is not None:
        raise InputError("an antenna needs a direction; give azimuth_deg too")
    bounds = _BOUNDS | {"vertical_elements": (1, _MAX_ELEMENTS), "mechanical_tilt_deg": (-90, 90)}
    given = {}
    for keyword, values in own.items():
        if values is not None:
            name = keyword.removeprefix("antenna_")
            given[name] = _options.each_between(values, keyword, "RRH", count, bounds[name])
    if azimuth_deg is None and not given:
        return None
    blank = np.full(count, math.nan)
    if (given.get("vertical_elements", blank) % 1 > 0).any():
        raise InputError("vertical_elements must be whole numbers")
    azimuth = _options.each(
        blank if azimuth_deg is None else azimuth_deg, "azimuth_deg", "RRH", count
    )
    if (np.abs(azimuth) > 720).any():
        raise InputError("azimuth_deg must be in degrees, from -720 to 720, or NaN")
    base = _options.instance(SectorAntenna, {} if antenna is None else antenna, "antenna")
    if given and type(base).gain_db is not SectorAntenna.gain_db:
        raise InputError(
            f"{type(base).__name__} has its own pattern, so an RRH cannot change its "
            f"{next(iter(given))}"
        )

    # Site lists mark an omnidirectional cell by a width of 360 degrees, often with an azimuth of 0.
    width, aimed = given.get("beamwidth_deg", blank), ~np.isnan(azimuth)
    sector = aimed & (width != 360)
    settings = {}
    for name, plain in dataclasses.asdict(SectorAntenna(gain_dbi=0)).items():
        values = given.get(name, blank)
        usual = np.where(sector, getattr(base, name), plain)
        settings[name] = np.where(np.isnan(values), usual, values).astype(real)
    if "mechanical_tilt_deg" in given:
        settings["mechanical_tilt_deg"] = np.nan_to_num(given["mechanical_tilt_deg"]).astype(real)
    return Antennas(
        azimuth_deg=np.nan_to_num(azimuth).astype(real),
        sector=sector,
        omni=~sector & ~np.isnan([blank, *given.values()]).all(axis=0),
        unaimed=~aimed & (width < 360),
        settings=settings,
        shared=None if given else base,
    )


def boresight_dbi(azimuth_deg: Floats, own: Mapping[str, ArrayLike | None]) -> Floats:
    """Return each RRH's gain in its main beam. `own` holds keywords of `gains`."""
    found = antennas(len(azimuth_deg), azimuth_deg, None, own, np.float64)
    assert found is not None
    gain: Floats = found.settings["gain_dbi"] + 10 * np.log10(found.settings["vertical_elements"])
    return gain
