"""What all path-loss models share. Their arithmetic keeps the precision of the distances given."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError, warn
from cranopt._types import Floats
from cranopt.scenarios import _options

_ANY = (0.0, math.inf)
UE_HEIGHT_M = 1.5
FREQUENCIES_HZ = (1e6, 1e13)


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
        _options.settle(self, frequency_hz=FREQUENCIES_HZ)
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

        The arguments are those of `formula_db`, and a generator for any random link state. For
        given positions, its ``random``, ``uniform``, ``standard_normal`` and ``normal`` tie a
        draw of the shape of `distance_m` to each site and UE.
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
        warn_outside(self, np.asarray(self.frequency_hz), distance, mast, ue)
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


def warn_outside(
    model: Propagation, frequency: Floats, distance: Floats, mast: Floats, ue: Floats
) -> None:
    """Give one warning for all that lies outside the model's validity."""
    used = {
        "frequency_hz": frequency,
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
        warn(
            f"{type(model).__name__} is used outside its range ({'; '.join(outside)}), so the loss "
            f"is extrapolated, and distances under {model.min_distance_m:g} m are clamped",
            stacklevel=3,
        )


def log10(values: Floats) -> Floats:
    """Return the common logarithm."""
    # NumPy vectorises the natural logarithm on more processors than it does log10.
    return np.log(values) * (1 / math.log(10))


def log_slant(distance_m: Floats, rrh_height_m: Floats, ue_height_m: Floats) -> Floats:
    """Return log10 of the straight-line distance."""
    return 0.5 * log10(distance_m**2 + (rrh_height_m - ue_height_m) ** 2)
