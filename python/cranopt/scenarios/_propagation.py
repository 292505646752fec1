"""Path-loss models. Their arithmetic keeps the precision of the distances given."""

from __future__ import annotations

import dataclasses
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import CranoptWarning, InputError
from cranopt._types import Floats
from cranopt.scenarios import _options

# The rounded value that TR 38.901 prescribes for its breakpoint distance.
_LIGHT_M_PER_S = 3e8
_ANY = (0.0, math.inf)
UE_HEIGHT_M = 1.5


@dataclass(frozen=True, kw_only=True)
class Validity:
    """The (least, most) values for which a propagation model was fitted.

    Attributes:
        frequency_hz: Carrier frequency in Hz.
        distance_m: Ground distance in metres.
        rrh_height_m: Mast height in metres.
        ue_height_m: UE height in metres.
    """

    frequency_hz: tuple[float, float] = _ANY
    distance_m: tuple[float, float] = _ANY
    rrh_height_m: tuple[float, float] = _ANY
    ue_height_m: tuple[float, float] = _ANY


@dataclass(frozen=True, kw_only=True)
class Propagation(ABC):
    """Base of the path-loss models. A subclass defines `formula_db`, and may define `draw_db`.

    Attributes:
        frequency_hz: Carrier frequency in Hz.
        warn: Whether use outside `validity` raises a `CranoptWarning`.
        validity: The ranges for which the model was fitted.
        min_distance_m: Shorter ground distances are taken as this one, in metres.
        rrh_height_m: The mast height in metres where none is given.
    """

    frequency_hz: float = 2e9
    warn: bool = True

    validity: ClassVar[Validity] = Validity()
    min_distance_m: ClassVar[float] = 1.0
    rrh_height_m: ClassVar[float] = UE_HEIGHT_M

    def __post_init__(self) -> None:
        _options.settle(self, frequency_hz=(1e6, 1e13))
        _checks.flag(self.warn, "warn")

    @abstractmethod
    def formula_db(self, distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
        """Return the median loss in dB for checked, clamped arrays in metres, which broadcast."""

    def draw_db(
        self,
        distance_m: Floats,
        rrh_height_m: Floats,
        ue_height_m: Floats,
        rng: np.random.Generator,
    ) -> tuple[Floats, Floats | float]:
        """Return each link's loss and its shadowing's standard deviation, both in dB.

        The arguments are those of `formula_db`, and a generator for any random link state.
        """
        return self.formula_db(distance_m, rrh_height_m, ue_height_m), 0.0

    def loss_db(
        self,
        distance_m: ArrayLike,
        *,
        rrh_height_m: ArrayLike | None = None,
        ue_height_m: ArrayLike = UE_HEIGHT_M,
    ) -> Floats:
        """Return the path loss in dB, without shadowing; the arguments broadcast.

        Args:
            distance_m: Ground distance in metres.
            rrh_height_m: Mast height in metres. Default: the model's own.
            ue_height_m: UE height in metres.
        """
        distance = lengths(distance_m, "distance_m")
        mast = lengths(self.rrh_height_m if rrh_height_m is None else rrh_height_m, "rrh_height_m")
        ue = lengths(ue_height_m, "ue_height_m")
        try:
            shape = np.broadcast_shapes(distance.shape, mast.shape, ue.shape)
        except ValueError as error:
            raise InputError(f"the distances and heights do not match ({error})") from None
        warn_outside(self, distance, mast, ue)
        distance = np.broadcast_to(np.maximum(distance, self.min_distance_m), shape)
        return self.formula_db(distance, mast, ue)


def lengths(value: ArrayLike, what: str) -> Floats:
    """Return an array of distances or heights."""
    result = _checks.array(value, what).astype(float)
    good = (result >= 0) & (result <= _options.MAX_LENGTH_M)
    if not good.all():
        raise InputError(
            f"{what} must be from 0 to {_options.MAX_LENGTH_M:g} m, not {result[~good][0]:g}"
        )
    return result


def warn_outside(model: Propagation, distance: Floats, mast: Floats, ue: Floats) -> None:
    """Give one warning for all that lies outside the model's validity."""
    used = {
        "frequency_hz": np.asarray(model.frequency_hz),
        "distance_m": distance,
        "rrh_height_m": mast,
        "ue_height_m": ue,
    }
    outside = [
        f"{name} {least:g}" + (f" to {most:g}" if most > least else "")
        for name, (least, most) in dataclasses.asdict(model.validity).items()
        if ((used[name] < least) | (used[name] > most)).any()
    ]
    if outside and model.warn:
        # The text holds no measured value, so that Python shows it once for a whole study.
        warnings.warn(
            f"{type(model).__name__} is used outside its range ({'; '.join(outside)}), so the loss "
            f"is extrapolated, and distances under {model.min_distance_m:g} m are clamped",
            CranoptWarning,
            stacklevel=3,
        )


@dataclass(frozen=True, kw_only=True)
class Hata(Propagation):
    """COST-231 Hata from 1.5 GHz up, and Okumura-Hata below.

    Fitted for 150 MHz to 2 GHz, 1 to 20 km, masts of 30 to 200 m and UEs at 1 to 10 m. The
    default mast is 30 m. Distances are clamped at 10 m, and mast heights at 1 m.

    Attributes:
        city: ``"small"`` for small and medium cities, or ``"large"`` for metropolitan centres.
    """

    city: Literal["small", "large"] = "small"

    validity = Validity(
        frequency_hz=(150e6, 2e9),
        distance_m=(1e3, 2e4),
        rrh_height_m=(30, 200),
        ue_height_m=(1, 10),
    )
    min_distance_m = 10.0
    rrh_height_m = 30.0

    def __post_init__(self) -> None:
        super().__post_init__()
        _checks.choice(self.city, "city", ("small", "large"))

    def formula_db(self, distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
        """Return the median loss in dB."""
        mhz = self.frequency_hz / 1e6
        log_f, log_mast = math.log10(mhz), np.log10(np.maximum(rrh_height_m, 1))
        if self.city == "small":
            correction = (1.1 * log_f - 0.7) * ue_height_m - (1.56 * log_f - 0.8)
        else:
            scale, factor, offset = (8.29, 1.54, 1.1) if mhz <= 200 else (3.2, 11.75, 4.97)
            correction = scale * np.log10(factor * np.maximum(ue_height_m, 1)) ** 2 - offset
        if mhz < 1500:
            base = 69.55 + 26.16 * log_f
        else:
            base = 46.3 + 33.9 * log_f + (3.0 if self.city == "large" else 0.0)
        slope = 44.9 - 6.55 * log_mast
        loss: Floats = slope * (_log10(distance_m) - 3) + (base - 13.82 * log_mast) - correction
        return loss


def _log10(values: Floats) -> Floats:
    # NumPy vectorises the natural logarithm on more processors than it does log10.
    return np.log(values) * (1 / math.log(10))


def _log_range(distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
    """Return log10 of the straight-line distance."""
    return 0.5 * _log10(distance_m**2 + (rrh_height_m - ue_height_m) ** 2)


@dataclass(frozen=True, kw_only=True)
class _Urban(Propagation):
    """What UMa and UMi share: TR 38.901, Tables 7.4.1-1 and 7.4.2-1, for outdoor UEs."""

    los: bool | None = None

    min_distance_m = 10.0
    # Intercept, slope before the breakpoint, and weight of the breakpoint term.
    _LOS: ClassVar[tuple[float, float, float]]
    # Intercept, and the slopes in distance, frequency and UE height.
    _NLOS: ClassVar[tuple[float, float, float, float]]
    _LOS_DECAY_M: ClassVar[float]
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

    def _chance(self, distance: Floats, ue: Floats) -> Floats:
        near = 18 / np.maximum(distance, 18)
        return near + _decay(distance, self._LOS_DECAY_M) * (1 - near)

    def _environment_m(self, distance: Floats, ue: Floats, rng: np.random.Generator) -> Any:
        return 1.0

    def _both(
        self, distance: Floats, mast: Floats, ue: Floats, environment: Any
    ) -> tuple[Floats, Floats]:
        log_f, log_range = math.log10(self.frequency_hz / 1e9), _log_range(distance, mast, ue)
        clearance = np.maximum(mast - environment, 0.1) * np.maximum(ue - environment, 0.1)
        log_break = _log_range(clearance * (4 * self.frequency_hz / _LIGHT_M_PER_S), mast, ue)
        base, slope, weight = self._LOS
        # The two slopes meet at the breakpoint, so the larger is the one that applies.
        los = np.maximum(slope * log_range, 40 * log_range - 2 * weight * log_break)
        los += base + 20 * log_f
        base, slope, by_frequency, by_height = self._NLOS
        nlos = slope * log_range + (base + by_frequency * log_f - by_height * (ue - 1.5))
        return los, np.maximum(los, nlos)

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
        clear: Any = self.los
        if clear is None:
            clear = rng.random(distance_m.shape, np.float32) < self._chance(distance_m, ue_height_m)
        environment = self._environment_m(distance_m, ue_height_m, rng)
        los, nlos = self._both(distance_m, rrh_height_m, ue_height_m, environment)
        real = distance_m.dtype.type
        return np.where(clear, los, nlos), np.where(clear, real(4), real(self._NLOS_SHADOWING_DB))


def _decay(distance: Floats, scale_m: float) -> Floats:
    # Stopping short of underflow keeps far links off the processor's slow path.
    return np.exp(np.maximum(distance * (-1 / scale_m), -60))


def _urban_validity(mast_m: float) -> Validity:
    return Validity(
        frequency_hz=(0.5e9, 100e9),
        distance_m=(10, 5e3),
        rrh_height_m=(mast_m, mast_m),
        ue_height_m=(1.5, 22.5),
    )


@dataclass(frozen=True, kw_only=True)
class UMa(_Urban):
    """Urban macro cells of 3GPP TR 38.901, for outdoor UEs.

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
    """Urban micro cells (street canyon) of 3GPP TR 38.901, for outdoor UEs.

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
class LogDistance(Propagation):
    """A loss that grows by ``10 * exponent`` dB for each decade of straight-line distance.

    It has no range of its own. Ground distances are clamped at 1 m. RRHs are at UE level unless
    heights are given.

    Attributes:
        exponent: 2 in free space, and about 3 to 4 in a city.
        reference_loss_db: The loss at `reference_distance_m` in dB. Default: that of free space.
        reference_distance_m: In metres.
    """

    exponent: float = 3.5
    reference_loss_db: float | None = None
    reference_distance_m: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        _options.settle(self, exponent=(0, 10), reference_distance_m=(1e-3, 1e6))
        if self.reference_loss_db is not None:
            _options.settle(self, reference_loss_db=(0, 300))

    def formula_db(self, distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
        """Return the median loss in dB."""
        reference = self.reference_loss_db
        if reference is None:
            wavelengths = self.reference_distance_m * self.frequency_hz / 299_792_458
            reference = 20 * math.log10(4 * math.pi * wavelengths)
        log_range = _log_range(distance_m, rrh_height_m, ue_height_m)
        return reference + 10 * self.exponent * (log_range - math.log10(self.reference_distance_m))


@dataclass(frozen=True, kw_only=True)
class _Function(Propagation):
    """A user's function from straight-line distance to loss."""

    function: Callable[[Floats], ArrayLike]

    def formula_db(self, distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
        given = self.function(np.hypot(distance_m, rrh_height_m - ue_height_m))
        loss = _checks.array(given, "the propagation function's result")
        if loss.shape not in ((), distance_m.shape):
            raise InputError(
                f"the propagation function returned shape {loss.shape} for distances of shape "
                f"{distance_m.shape}; return one loss in dB for each"
            )
        if not loss.min(initial=0) >= 0:
            raise InputError(
                f"the propagation function gave a loss of {loss.min():g} dB; it must return "
                "positive dB, not a gain, and inf where there is no path"
            )
        return np.broadcast_to(loss.astype(distance_m.dtype), distance_m.shape)


MODELS: dict[str, type[Propagation]] = {
    "hata": Hata,
    "uma": UMa,
    "umi": UMi,
    "log-distance": LogDistance,
}
PropagationLike: TypeAlias = Propagation | str | Mapping[str, Any] | Callable[[Floats], ArrayLike]


def resolve(given: PropagationLike, frequency_hz: float | None) -> Propagation:
    """Return the model that an object, a name, a table or a function stands for."""
    if isinstance(given, Propagation):
        model = given
    elif isinstance(given, type):
        raise InputError(f"propagation needs an instance: write {given.__name__}()")
    elif callable(given):
        model = _Function(function=given)
    else:
        settings = dict(given) if isinstance(given, Mapping) else {"model": given}
        name = settings.pop("model", None)
        name = name.lower() if isinstance(name, str) else name
        kind = MODELS[_checks.choice(name, "the propagation model", list(MODELS))]
        model = _options.instance(kind, settings, f"propagation model {name!r}")
    return model if frequency_hz is None else dataclasses.replace(model, frequency_hz=frequency_hz)
