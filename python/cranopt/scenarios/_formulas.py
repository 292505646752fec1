"""Path-loss models that are one formula, with no random state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats
from cranopt.scenarios import _options
from cranopt.scenarios._propagation import Propagation, Validity, log10, log_slant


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
        loss: Floats = slope * (log10(distance_m) - 3) + (base - 13.82 * log_mast) - correction
        return loss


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
        log_range = log_slant(distance_m, rrh_height_m, ue_height_m)
        return reference + 10 * self.exponent * (log_range - math.log10(self.reference_distance_m))


@dataclass(frozen=True, kw_only=True)
class Function(Propagation):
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
