"""The two kinds of element in a network."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import Any, Self, TypeAlias

from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Bools, Ints

POWER_PER_RB_W = 0.4
# The range of a UE's rate factor.
LEAST_FACTOR, MOST_FACTOR = 1e-3, 1e3


def label_of(label: object, what: str = "a carrier") -> str:
    """Return a carrier's or an operator's name. A number stands for its digits."""
    if isinstance(label, str) and label:
        return str(label)
    if isinstance(label, numbers.Real) and not isinstance(label, bool) and abs(float(label)) < 1e15:
        return f"{float(label):.15g}"
    raise InputError(f"{what} must be a name or a number, not {label!r}")


class _Element:
    """Remembers which keywords it was given, since an edit keeps the values of the others."""

    __slots__ = ("_given",)
    _given: tuple[str, ...]

    def __new__(cls, *_: Any, **given: Any) -> Self:
        self = object.__new__(cls)
        object.__setattr__(self, "_given", tuple(given))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        names = [field.name for field in fields(self)]  # type: ignore[arg-type]
        own = {name: getattr(self, name) for name in names if name == "name" or states(self, name)}
        return partial(type(self), **own), ()


def states(element: _Element, field: str) -> bool:
    """Whether a field of an RRH or a UE was given, and not left at its default."""
    return field in element._given  # noqa: SLF001


def _settle(element: "RRH | UE", **values: object) -> None:
    if not isinstance(element.name, str) or not element.name:
        raise InputError(f"a name must be a non-empty string, not {element.name!r}")
    if element.operator is not None:
        values["operator"] = label_of(element.operator, "an operator")
    for field, value in values.items():
        object.__setattr__(element, field, value)
    if element.position_m is not None:
        rows = _checks.positions([element.position_m], "position_m", [element.name])
        assert rows is not None
        object.__setattr__(element, "position_m", tuple(rows[0].tolist()))


@dataclass(frozen=True, slots=True)
class RRH(_Element):
    """A remote radio head.

    Attributes:
        name: Unique among the network's RRHs.
        power_per_rb_w: Transmit power on one resource block, in W.
        fronthaul_bps: Fronthaul capacity in bit/s, or `None` for no limit.
        position_m: (x, y) or (x, y, height) in metres, if known.
        carrier: The name of the frequency band that it sends on, or `None` if all RRHs share one.
            RRHs on different carriers neither interfere nor serve a UE together.
        operator: The name of its operator, whose UEs alone it serves; or `None` to serve all.
    """

    name: str
    _: KW_ONLY
    power_per_rb_w: float = POWER_PER_RB_W
    fronthaul_bps: float | None = None
    position_m: tuple[float, ...] | None = None
    carrier: str | None = None
    operator: str | None = None

    def __post_init__(self) -> None:
        owner = f"of RRH {self.name!r}"
        fronthaul = self.fronthaul_bps
        if fronthaul is not None:
            fronthaul = _checks.number(
                fronthaul, f"fronthaul_bps {owner}", zero=True, infinite=True
            )
        power = _checks.number(self.power_per_rb_w, f"power_per_rb_w {owner}", zero=True)
        carrier = None if self.carrier is None else label_of(self.carrier)
        _settle(self, power_per_rb_w=power, fronthaul_bps=fronthaul, carrier=carrier)


@dataclass(frozen=True, slots=True)
class UE(_Element):
    """A user.

    Attributes:
        name: Unique among the network's UEs.
        demand_bps: The rate that it needs, in bit/s. May be zero.
        noise_per_rb_w: Noise on one resource block in W, or `None` for the radio's.
        position_m: (x, y) or (x, y, height) in metres, if known.
        operator: The name of its operator, or `None` for that of its strongest RRH.
        rate_factor: The bits that it gets from a resource block, over those that the radio says.
    """

    name: str
    _: KW_ONLY
    demand_bps: float
    noise_per_rb_w: float | None = None
    position_m: tuple[float, ...] | None = None
    operator: str | None = None
    rate_factor: float = 1.0

    def __post_init__(self) -> None:
        owner = f"of UE {self.name!r}"
        noise = self.noise_per_rb_w
        if noise is not None:
            noise = _checks.number(noise, f"noise_per_rb_w {owner}")
        demand = _checks.number(self.demand_bps, f"demand_bps {owner}", zero=True)
        factor = _checks.between(
            self.rate_factor, f"rate_factor {owner}", LEAST_FACTOR, MOST_FACTOR
        )
        _settle(self, demand_bps=demand, noise_per_rb_w=noise, rate_factor=factor)


RRHKey: TypeAlias = RRH | str | int
UEKey: TypeAlias = UE | str | int
Group: TypeAlias = UEKey | Iterable[UEKey] | Bools | Ints | None
Limits: TypeAlias = ArrayLike | Mapping[RRHKey, float]
