"""The sector antenna pattern."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cranopt._types import Floats
from cranopt.scenarios import _options


@dataclass(frozen=True, kw_only=True)
class SectorAntenna:
    """A sector antenna. The defaults are the element of 3GPP TR 38.901, Table 7.3-1.

    Attributes:
        gain_dbi: Gain on the boresight, in dBi.
        beamwidth_deg: Horizontal half-power beamwidth, in degrees.
        vertical_beamwidth_deg: Vertical half-power beamwidth, in degrees.
        max_attenuation_db: The most that any direction loses against the boresight, in dB.
        downtilt_deg: Electrical tilt below the horizon, in degrees.
    """

    gain_dbi: float = 8.0
    beamwidth_deg: float = 65.0
    vertical_beamwidth_deg: float = 65.0
    max_attenuation_db: float = 30.0
    downtilt_deg: float = 0.0

    def __post_init__(self) -> None:
        _options.settle(
            self,
            gain_dbi=(-100, 100),
            beamwidth_deg=(0.1, 360),
            vertical_beamwidth_deg=(0.1, 360),
            max_attenuation_db=(0, 200),
            downtilt_deg=(-90, 90),
        )

    def gain_db(self, azimuth_deg: ArrayLike, depression_deg: ArrayLike = 0.0) -> Floats:
        """Return the gain in dBi; the arguments broadcast.

        Args:
            azimuth_deg: Horizontal angle from the boresight, in degrees.
            depression_deg: Angle below the horizon, in degrees.
        """
        azimuth = np.asarray(azimuth_deg)
        across = (azimuth - 360 * np.rint(azimuth / 360)) / self.beamwidth_deg
        down = (np.asarray(depression_deg) - self.downtilt_deg) / self.vertical_beamwidth_deg
        loss: Floats = np.minimum(12 * (across * across + down * down), self.max_attenuation_db)
        return self.gain_dbi - loss
