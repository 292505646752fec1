"""What an observer tells a controller."""

from dataclasses import dataclass
from typing import Generic, TypeVar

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
    drift_db: (
        Floats  # How far its levels may be off by the time that an order has been carried out.
    )
    unheard: Bools
    time_s: float
