"""The electric power that RRHs draw."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.contents import rrhs_of
from cranopt._model.data import NetworkData
from cranopt._model.names import is_by_name, pick
from cranopt._text import named
from cranopt._types import Bools, Floats

# The EARTH project's figures for a transceiver: top transmit power, idle power, slope and sleep.
EARTH = {
    "macro": (20.0, 130.0, 4.7, 75.0),
    "rrh": (20.0, 84.0, 2.8, 56.0),
    "micro": (6.3, 56.0, 2.6, 39.0),
    "pico": (0.13, 6.8, 4.0, 4.3),
}
_MOST_W = 1e9


@dataclass(frozen=True, eq=False)
class PowerModel:
    """What an RRH draws: ``idle_w + (full_load_w - idle_w) * load`` awake, and `sleep_w` asleep.

    Each value is in watts: one number, shape (RRH,), or a mapping from every RRH's name.

    Attributes:
        idle_w: Awake, with no load.
        full_load_w: With every resource block in use. At least `idle_w`.
        sleep_w: Asleep. At most `idle_w`.
    """

    idle_w: ArrayLike | Mapping[str, float]
    full_load_w: ArrayLike | Mapping[str, float]
    sleep_w: ArrayLike | Mapping[str, float]

    def __post_init__(self) -> None:
        if not any(map(_checks.is_collection, vars(self).values())):
            given = (_checks.number(w, name, zero=True) for name, w in vars(self).items())
            _check_order(Draw(*(np.array([watts]) for watts in given)), None)

    @classmethod
    def earth(cls, kind: Any = "rrh", *, transceivers: int = 1) -> Self:
        """Return the model of the EARTH project.

        Args:
            kind: ``"macro"``, ``"rrh"``, ``"micro"`` or ``"pico"``; or one for each RRH, as a list
                or a mapping from their names.
            transceivers: How many each RRH has, which is one for each antenna.
        """
        count = _checks.integer(transceivers, "transceivers")

        def watts(name: Any, which: int) -> float:
            top, idle, slope, sleep = EARTH[_checks.choice(name, "kind", list(EARTH))]
            return count * (idle, idle + slope * top, sleep)[which]

        if is_by_name(kind):
            return cls(*({rrh: watts(each, k) for rrh, each in kind.items()} for k in range(3)))
        if _checks.is_collection(kind):
            kinds = list(kind)
            return cls(*([watts(each, k) for each in kinds] for k in range(3)))
        return cls(*(watts(kind, k) for k in range(3)))


class Draw(NamedTuple):
    """A `PowerModel` with a checked value for each RRH."""

    idle_w: Floats
    full_load_w: Floats
    sleep_w: Floats

    def watts(self, load: Floats, asleep: Bools) -> Floats:
        """Return what each RRH draws."""
        awake = self.idle_w + (self.full_load_w - self.idle_w) * load
        return _checks.frozen(np.where(asleep, self.sleep_w, awake))


def _check_order(draw: Draw, names: tuple[str, ...] | None) -> None:
    wrong = np.flatnonzero((draw.sleep_w > draw.idle_w) | (draw.idle_w > draw.full_load_w))
    if len(wrong):
        whose = f" of {named('RRH', pick(names, wrong))}" if names else ""
        idle, full, sleep = (each[wrong[0]] for each in draw)
        raise InputError(
            f"the power{whose} must rise from sleep_w to idle_w to full_load_w, but is {sleep:g}, "
            f"{idle:g} and {full:g} W"
        )


def draw_of(model: PowerModel, network: NetworkData) -> Draw:
    """Check a model against a network."""
    if not isinstance(model, PowerModel):
        raise InputError(f"expected a PowerModel, such as PowerModel.earth('rrh'), not {model!r}")
    names, values = network.rrh_names, []
    for what in Draw._fields:
        given = getattr(model, what)
        if is_by_name(given) and len(
            lacking := np.flatnonzero(~rrhs_of(network).mask(list(given.keys())))
        ):
            raise InputError(f"{what} has no value for {named('RRH', pick(names, lacking))}")
        given = rrhs_of(network).spread(given, 0.0)
        values.append(_checks.vector(given, what, "RRH", names, zero=True, most=_MOST_W))
    _check_order(draw := Draw(*values), names)
    return draw
