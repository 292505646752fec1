"""The band, the noise in it, and the rate that an SINR gives."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from cranopt import _checks
from cranopt._engine import RateLaw
from cranopt._errors import InputError
from cranopt._types import Bools, Floats

NUM_RBS = 100
RB_BANDWIDTH_HZ = 180e3
NOISE_W_PER_HZ = 10 ** ((-173 - 30) / 10)


@dataclass(frozen=True, eq=False)
class Noise:
    """Each UE's noise on one resource block, and whose is the default for the band.

    Default noise may have interference counted in with it, from RRHs that were left out.
    """

    watts: Floats
    is_default: Bools
    rb_bandwidth_hz: float

    def at(self, rb_bandwidth_hz: float) -> Floats:
        """Return the noise in another band: a default follows it, and a given value stays."""
        if rb_bandwidth_hz == self.rb_bandwidth_hz:
            return self.watts
        interference = self.watts - NOISE_W_PER_HZ * self.rb_bandwidth_hz
        return np.where(
            self.is_default, NOISE_W_PER_HZ * rb_bandwidth_hz + interference, self.watts
        )


@dataclass(frozen=True)
class Radio:
    """The settings of `Network` that describe the air interface, under the same names."""

    num_rbs: int
    rb_bandwidth_hz: float
    rate_efficiency: float
    max_spectral_efficiency: float | None

    @classmethod
    def check(
        cls, num_rbs: int, rb_bandwidth_hz: float, efficiency: float, cap: float | None
    ) -> Self:
        """Check the settings as a user gave them."""
        if cap is not None:
            cap = _checks.number(cap, "max_spectral_efficiency", infinite=True)
        efficiency = _checks.number(efficiency, "rate_efficiency", most=1)
        if min(efficiency, cap or 1) < 1e-6:
            raise InputError("rate_efficiency and max_spectral_efficiency must be at least 1e-6")
        return cls(
            _checks.integer(num_rbs, "num_rbs"),
            _checks.number(rb_bandwidth_hz, "rb_bandwidth_hz", most=1e30),
            efficiency,
            None if cap == math.inf else cap,
        )

    @property
    def thermal_noise_w(self) -> float:
        """The default noise on one resource block."""
        return NOISE_W_PER_HZ * self.rb_bandwidth_hz

    @property
    def law(self) -> RateLaw:
        """The core's rate law."""
        return RateLaw(
            efficiency=self.rate_efficiency, cap=self.max_spectral_efficiency or math.inf
        )
