"""The path-loss models of 3GPP TR 38.901, Tables 7.4.1-1 and 7.4.2-1."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._types import Floats
from cranopt.scenarios import _options
from cranopt.scenarios._propagation import (
    UE_HEIGHT_M,
    Propagation,
    Validity,
    lengths,
    log10,
    log_slant,
)

# The rounded value that TR 38.901 prescribes for its breakpoint distance.
_LIGHT_M_PER_S = 3e8


@dataclass(frozen=True, kw_only=True)
class TwoState(Propagation):
    """A model with one loss for links that have line of sight, and another for the rest."""

    los: bool | None = None

    min_distance_m = 10.0
    _LOS_SHADOWING_DB: ClassVar[float] = 4.0
    _NLOS_SHADOWING_DB: ClassVar[float]

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.los is not None:
            _checks.flag(self.los, "los")

    def los_probability(
        self, distance_m: ArrayLike, *, ue_height_m: ArrayLike = UE_HEIGHT_M
    ) -> Floats:
        """Return the chance of line of sight at a ground distance and UE height in metres."""
        return self._chance(lengths(distance_m, "distance_m"), lengths(ue_height_m, "ue_height_m"))

    @abstractmethod
    def _chance(self, distance: Floats, ue: Floats) -> Floats: ...

    @abstractmethod
    def _both(
        self, distance: Floats, mast: Floats, ue: Floats, environment: Any
    ) -> tuple[Floats, Floats]:
        """Return the loss with line of sight and without."""

    def _environment_m(self, distance: Floats, ue: Floats, rng: np.random.Generator) -> Any:
        return 1.0

    def _los_shadowing_db(self, distance: Floats, mast: Floats, ue: Floats) -> Any:
        return distance.dtype.type(self._LOS_SHADOWING_DB)

    def formula_db(self, distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
        """Return the loss in dB in the state `los`; for `None`, the mean in dB over both."""
        los, nlos = self._both(distance_m, rrh_height_m, ue_height_m, 1.0)
        chance = self._chance(distance_m, ue_height_m) if self.los is None else float(self.los)
        return chance * los + (1 - chance) * nlos

    def draw_db(
        self,
        distance_m: Floats,
        rrh_height_m: Floats,
        ue_height_m: Floats,
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats | float]:
        """Draw which links have line of sight; return their loss and shadowing in dB."""
        return self._draw(distance_m, rrh_height_m, ue_height_m, rng, distance_m)

    def _draw(
        self, distance: Floats, mast: Floats, ue: Floats, rng: np.random.Generator, outside: Floats
    ) -> tuple[Floats, Floats]:
        clear: Any = self.los
        if clear is None:
            clear = rng.random(distance.shape, np.float32) < self._chance(outside, ue)
        los, nlos = self._both(distance, mast, ue, self._environment_m(distance, ue, rng))
        blocked = distance.dtype.type(self._NLOS_SHADOWING_DB)
        deviation = np.where(clear, self._los_shadowing_db(distance, mast, ue), blocked)
        return np.where(clear, los, nlos), deviation


def draw_to_wall_db(
    model: Propagation,
    distance: Floats,
    mast: Floats,
    ue: Floats,
    rng: np.random.Generator,
    depth: Floats,
) -> tuple[Floats, Floats | float]:
    """Do `draw_db` for UEs at some depth in a building, where line of sight ends at the wall."""
    if isinstance(model, TwoState) and type(model).draw_db is TwoState.draw_db:
        return model._draw(distance, mast, ue, rng, np.maximum(distance - depth, 0))  # noqa: SLF001
    return model.draw_db(distance, mast, ue, rng)


def _decay(distance: Floats, scale_m: float) -> Floats:
    # Stopping short of underflow keeps far links off the processor's slow path.
    return np.exp(np.maximum(distance * (-1 / scale_m), -60))


@dataclass(frozen=True, kw_only=True)
class _Urban(TwoState):
    """What UMa and UMi share."""

    # Intercept, slope before the breakpoint, and weight of the breakpoint term.
    _LOS: ClassVar[tuple[float, float, float]]
    # Intercept, and the slopes in distance, frequency and UE height.
    _NLOS: ClassVar[tuple[float, float, float, float]]
    _LOS_DECAY_M: ClassVar[float]

    def _chance(self, distance: Floats, ue: Floats) -> Floats:
        near = 18 / np.maximum(distance, 18)
        return near + _decay(distance, self._LOS_DECAY_M) * (1 - near)

    def _both(
        self, distance: Floats, mast: Floats, ue: Floats, environment: Any
    ) -> tuple[Floats, Floats]:
        log_f, log_range = math.log10(self.frequency_hz / 1e9), log_slant(distance, mast, ue)
        clearance = np.maximum(mast - environment, 0.1) * np.maximum(ue - environment, 0.1)
        log_break = log_slant(clearance * (4 * self.frequency_hz / _LIGHT_M_PER_S), mast, ue)
        base, slope, weight = self._LOS
        # The two slopes meet at the breakpoint, so the larger is the one that applies.
        los = np.maximum(slope * log_range, 40 * log_range - 2 * weight * log_break)
        los += base + 20 * log_f
        base, slope, by_frequency, by_height = self._NLOS
        nlos = slope * log_range + (base + by_frequency * log_f - by_height * (ue - 1.5))
        return los, np.maximum(los, nlos)


def _urban_validity(mast_m: float) -> Validity:
    return Validity(
        frequency_hz=(0.5e9, 100e9),
        distance_m=(10, 5e3),
        rrh_height_m=(mast_m, mast_m),
        ue_height_m=(1.5, 22.5),
    )


@dataclass(frozen=True, kw_only=True)
class UMa(_Urban):
    """Urban macro cells of 3GPP TR 38.901.

    Fitted for 0.5 to 100 GHz, 10 m to 5 km, a 25 m mast and UEs at 1.5 to 22.5 m. Distances are
    clamped at 10 m. Shadowing is 4 dB with line of sight and 6 dB without.

    Attributes:
        los: Whether every link has line of sight, or `None` to draw it by `los_probability`.
    """

    validity = _urban_validity(25)
    rrh_height_m = 25.0
    _LOS = (28.0, 22.0, 9.0)
    _NLOS = (13.54, 39.08, 20.0, 0.6)
    _LOS_DECAY_M = 63.0
    _NLOS_SHADOWING_DB = 6.0

    @staticmethod
    def _rooftop(distance: Floats, ue: Floats) -> Floats:
        """Return the standard's C(d, h), which is zero for UEs up to 13 m."""
        by_distance = 1.25 * (distance / 100) ** 3 * _decay(distance, 150) * (distance > 18)
        return (np.maximum(ue - 13, 0) / 10) ** 1.5 * by_distance

    def _chance(self, distance: Floats, ue: Floats) -> Floats:
        chance = super()._chance(distance, ue)
        if (ue <= 13).all():
            return chance
        return np.minimum(chance * (1 + self._rooftop(distance, ue)), 1)

    def _environment_m(self, distance: Floats, ue: Floats, rng: np.random.Generator) -> Any:
        if (ue <= 13).all():
            return 1.0
        floors = np.maximum((ue - 1.5 - 12) // 3 + 1, 1)
        raised = 12 + 3 * np.floor(rng.random(distance.shape, np.float32) * floors)
        low = rng.random(distance.shape, np.float32) * (1 + self._rooftop(distance, ue)) < 1
        return np.where(low | (ue < 13.5), 1, raised)


@dataclass(frozen=True, kw_only=True)
class UMi(_Urban):
    """Urban micro cells (street canyon) of 3GPP TR 38.901.

    Fitted for 0.5 to 100 GHz, 10 m to 5 km, a 10 m mast and UEs at 1.5 to 22.5 m. Distances are
    clamped at 10 m. Shadowing is 4 dB with line of sight and 7.82 dB without.

    Attributes:
        los: Whether every link has line of sight, or `None` to draw it by `los_probability`.
    """

    validity = _urban_validity(10)
    rrh_height_m = 10.0
    _LOS = (32.4, 21.0, 9.5)
    _NLOS = (22.4, 35.3, 21.3, 0.3)
    _LOS_DECAY_M = 36.0
    _NLOS_SHADOWING_DB = 7.82


@dataclass(frozen=True, kw_only=True)
class RMa(TwoState):
    """Rural macro cells of 3GPP TR 38.901.

    Fitted for 0.5 to 30 GHz, 10 m to 10 km (5 km without line of sight), masts of 10 to 150 m and
    UEs at 1 to 10 m. The default mast is 35 m. Distances are clamped at 10 m, and heights at 1 m.
    Shadowing is 4 dB with line of sight, 6 dB beyond its breakpoint, and 8 dB without.

    Attributes:
        los: Whether every link has line of sight, or `None` to draw it by `los_probability`.
        building_height_m: The mean height of buildings, from 5 to 50 m.
        street_width_m: The mean width of streets, from 5 to 50 m.
    """

    building_height_m: float = 5.0
    street_width_m: float = 20.0

    validity = Validity(
        frequency_hz=(0.5e9, 30e9),
        distance_m=(10, 1e4),
        rrh_height_m=(10, 150),
        ue_height_m=(1, 10),
    )
    rrh_height_m = 35.0
    _NLOS_SHADOWING_DB = 8.0

    def __post_init__(self) -> None:
        super().__post_init__()
        _options.settle(self, building_height_m=(5, 50), street_width_m=(5, 50))

    def _chance(self, distance: Floats, ue: Floats) -> Floats:
        return _decay(np.maximum(distance - 10, 0), 1000)

    def _breakpoint_m(self, mast: Floats, ue: Floats) -> Floats:
        wavenumber = 2 * math.pi * self.frequency_hz / _LIGHT_M_PER_S
        return wavenumber * np.maximum(mast, 1) * np.maximum(ue, 1)

    def _los_shadowing_db(self, distance: Floats, mast: Floats, ue: Floats) -> Any:
        real = distance.dtype.type
        return np.where(distance > self._breakpoint_m(mast, ue), real(6), real(4))

    def _both(
        self, distance: Floats, mast: Floats, ue: Floats, environment: Any
    ) -> tuple[Floats, Floats]:
        ghz, roofs = self.frequency_hz / 1e9, self.building_height_m
        slant, bend = np.hypot(distance, mast - ue), self._breakpoint_m(mast, ue)
        # The first slope holds as far as the breakpoint, and 40 dB a decade from there.
        first = np.where(distance > bend, bend, slant)
        log_first, log_range = log10(first), log10(slant)
        los = (
            (20 * math.log10(40 * math.pi * ghz / 3) - min(0.044 * roofs**1.72, 14.77))
            + (20 + min(0.03 * roofs**1.72, 10)) * log_first
            + 0.002 * math.log10(roofs) * first
            + 40 * (log_range - log_first)
        )
        mast, ue = np.maximum(mast, 1), np.maximum(ue, 1)
        clutter = 7.5 * math.log10(roofs) - 7.1 * math.log10(self.street_width_m)
        nlos = (
            (161.04 + clutter + 20 * math.log10(ghz))
            - (24.37 - 3.7 * (roofs / mast) ** 2) * log10(mast)
            - (3.2 * log10(11.75 * ue) ** 2 - 4.97)
            + (43.42 - 3.1 * log10(mast)) * (log_range - 3)
        )
        return los, np.maximum(los, nlos)


# Line of sight is sure up to a distance, and decays over a scale. From a second distance on it
# starts again at a given chance, and decays over a second scale.
_OFFICES = {"open": (5.0, 70.8, 49.0, 0.54, 211.7), "mixed": (1.2, 4.7, 6.5, 0.32, 32.6)}


@dataclass(frozen=True, kw_only=True)
class InH(TwoState):
    """The indoor hotspot of 3GPP TR 38.901: RRHs and UEs on one floor of an office.

    Fitted for 0.5 to 100 GHz and up to 150 m. RRHs are on a ceiling at 3 m by default. Distances
    are clamped at 1 m. Shadowing is 3 dB with line of sight and 8.03 dB without.

    Attributes:
        los: Whether every link has line of sight, or `None` to draw it by `los_probability`.
        office: ``"open"``, or ``"mixed"`` for one with walled rooms and so less line of sight.
    """

    office: Literal["open", "mixed"] = "open"

    validity = Validity(frequency_hz=(0.5e9, 100e9), distance_m=(0, 150))
    min_distance_m = 1.0
    rrh_height_m = 3.0
    _LOS_SHADOWING_DB = 3.0
    _NLOS_SHADOWING_DB = 8.03

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice(self.office, "office", list(_OFFICES))

    def _chance(self, distance: Floats, ue: Floats) -> Floats:
        sure_m, scale_m, far_m, far_chance, far_scale_m = _OFFICES[self.office]
        near = _decay(np.maximum(distance - sure_m, 0), scale_m)
        return np.where(distance > far_m, far_chance * _decay(distance - far_m, far_scale_m), near)

    def _both(
        self, distance: Floats, mast: Floats, ue: Floats, environment: Any
    ) -> tuple[Floats, Floats]:
        log_f, log_range = math.log10(self.frequency_hz / 1e9), log_slant(distance, mast, ue)
        los = 17.3 * log_range + (32.4 + 20 * log_f)
        return los, np.maximum(los, 38.3 * log_range + (17.3 + 24.9 * log_f))
