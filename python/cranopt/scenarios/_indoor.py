"""UEs in buildings: their floors, and the penetration loss of 3GPP TR 38.901, section 7.4.3."""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.scenarios import _keys, _options
from cranopt.scenarios._keys import Keys
from cranopt.scenarios._propagation import UE_HEIGHT_M, Propagation
from cranopt.scenarios._tr38901 import InH, RMa, UMa, UMi

Penetration: TypeAlias = Literal["low-loss", "high-loss", "mixed", "tr-36.873"]

LOSS_DB_PER_M = 0.5
_FLAT_WALL_DB = 20.0
_STOREY_M, _FEWEST_STOREYS, _MOST_STOREYS = 3.0, 4, 8
_INSIDE, _STOREYS, _FLOOR, _KIND, _DEPTH, _OTHER_DEPTH, _SPREAD = range(7)


@dataclass(frozen=True)
class _Wall:
    """Glass and concrete. The glass loses `glass_db`, and `glass_db_per_ghz` more for each GHz."""

    glass_share: float
    glass_db: float
    glass_db_per_ghz: float
    deviation_db: float

    def loss_db(self, frequency_hz: float, normal: Floats) -> Floats:
        ghz = frequency_hz / 1e9
        losses = np.array([self.glass_db + self.glass_db_per_ghz * ghz, 5 + 4 * ghz])
        shares = np.array([self.glass_share, 1 - self.glass_share])
        nepers = math.log(10) / 10
        passed = float(np.logaddexp.reduce(np.log(shares) - nepers * losses)) / nepers
        return 5 - passed + self.deviation_db * normal


_LOW_LOSS, _HIGH_LOSS = _Wall(0.3, 2.0, 0.2, 4.4), _Wall(0.7, 23.0, 0.3, 6.5)
_HIGH_LOSS_SHARE = {"low-loss": 0.0, "mixed": 0.5, "high-loss": 1.0}


@dataclass(frozen=True, kw_only=True)
class Buildings:
    """Which UEs are behind a wall, and what that does to their links.

    Attributes:
        inside: Whether each UE is.
        keys: The UEs' keys, from which all else about their buildings is drawn.
        deepest_m: The most that a link runs indoors.
        shadowing_db: Replaces the model's own for indoor UEs, where the standard gives one.
        has_floors: Whether the model's buildings have upper floors.
    """

    inside: NDArray[np.bool_]
    keys: Keys
    penetration: str
    deepest_m: float
    shadowing_db: float | None
    has_floors: bool

    def height_m(self) -> Floats:
        """Return the height of each UE, for those that are given none."""
        choices = _MOST_STOREYS - _FEWEST_STOREYS + 1
        storeys = _FEWEST_STOREYS + np.floor(choices * _keys.uniform(self.keys, _STOREYS))
        below = np.floor(storeys * _keys.uniform(self.keys, _FLOOR))
        height: Floats = UE_HEIGHT_M + _STOREY_M * below * (self.inside & self.has_floors)
        return height

    def depth_m(self, block: Ints | slice, draws: Any, shape: tuple[int, ...]) -> Floats:
        """Return the distance that each link runs indoors, in the given shape (UE, mast)."""
        if self.penetration == "tr-36.873":
            part = draws.depth(shape)
        else:
            pair = (_keys.uniform(self.keys[block, None], salt) for salt in (_DEPTH, _OTHER_DEPTH))
            part = np.minimum(*pair)
        return np.broadcast_to(part * (self.deepest_m * self.inside[block, None]), shape)

    def wall_db(self, block: Ints | slice, frequency_hz: float) -> Floats:
        """Return the loss in each UE's outer wall, shape (UE, 1)."""
        from scipy.special import ndtri

        keys, inside = self.keys[block, None], self.inside[block, None]
        if self.penetration == "tr-36.873":
            return np.where(inside, _FLAT_WALL_DB, 0.0)
        normal = ndtri(_keys.uniform(keys, _SPREAD))
        is_high = _keys.uniform(keys, _KIND) < _HIGH_LOSS_SHARE[self.penetration]
        high, low = (wall.loss_db(frequency_hz, normal) for wall in (_HIGH_LOSS, _LOW_LOSS))
        return np.where(inside, np.where(is_high, high, low), 0.0)


def buildings(
    indoor: ArrayLike | None, penetration: str | None, model: Propagation, keys: Keys
) -> Buildings | None:
    """Draw which UEs are behind a wall, if any can be."""
    if penetration is not None:
        _checks.choice(penetration, "penetration", get_args(Penetration))
        if isinstance(model, InH):
            raise InputError(
                "the indoor hotspot model has no outer wall between RRHs and UEs; leave out "
                "penetration= (--penetration)"
            )
        if indoor is None:
            raise InputError(
                "penetration= (--penetration) applies to indoor UEs; give their share with "
                "indoor= (--indoor)"
            )
    if indoor is None:
        return None
    chance = _options.each_between(indoor, "indoor", "UE", len(keys), (0, 1), gaps=False)
    if isinstance(model, InH) or not chance.any():
        return None
    rural, urban = isinstance(model, RMa), isinstance(model, UMa | UMi)
    keys = _keys.mix(keys)  # Apart from the keys of the UE's links.
    return Buildings(
        inside=_keys.uniform(keys, _INSIDE) < chance,
        keys=keys,
        penetration=penetration or ("low-loss" if rural else "mixed"),
        deepest_m=10.0 if rural else 25.0,
        shadowing_db=8.0 if rural else 7.0 if urban else None,
        has_floors=urban,
    )
