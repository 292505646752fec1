"""What an observer tells a controller."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from cranopt._model.association import Association
from cranopt._model.data import NetworkData
from cranopt._types import Bools, Floats

_N = TypeVar("_N", bound=NetworkData)


@dataclass(frozen=True)
class Estimate(Generic[_N]):
    """A RAN at one moment. The arrays have a value for each UE of the network."""

    network: _N
    association: Association
    uncertainty: Floats  # The standard error of the logarithm of its bits from a resource block.
    drift_db: Floats  # How far its levels may be off once an order has been carried out.
    unheard: Bools
    time_s: float
    rate_bps: Floats  # What it was last sent, and when.
    used_s: Floats
    load: Floats  # The same for each RRH's load.
    load_s: Floats

    def measured(self, since_s: float) -> dict[str, Any]:
        """Return the rates and the loads, with NaN for those that are no newer than a time."""
        return {
            "measured_rate_bps": np.where(self.used_s > since_s, self.rate_bps, np.nan),
            "measured_load": np.where(self.load_s > since_s, self.load, np.nan),
        }
