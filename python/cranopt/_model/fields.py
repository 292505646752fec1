"""The fields of RRHs and UEs, and the arrays in which a network holds them."""

from typing import Any, NamedTuple

from cranopt._model.elements import RRH, UE


class Field(NamedTuple):
    """One attribute of `RRH` or `UE`.

    Attributes:
        array: Its argument of `Network.from_arrays`, which is an attribute of `Network` too.
        noun: What a comparison calls it. Demand and noise have comparisons of their own.
        blank: What the array holds where the element has `None`.
    """

    kind: type[RRH] | type[UE]
    name: str
    array: str
    noun: str = ""
    blank: Any = None


# A value for each element, which may also be given by name. Exported tables keep this order.
SETTINGS = (
    Field(RRH, "carrier", "carrier", "carrier"),
    Field(RRH, "operator", "operator", "operator"),
    Field(RRH, "fronthaul_bps", "fronthaul_bps", "fronthaul", float("inf")),
    Field(RRH, "power_per_rb_w", "power_per_rb_w", "transmit power"),
    Field(UE, "demand_bps", "demand_bps"),
    Field(UE, "operator", "ue_operator", "operator"),
    Field(UE, "rate_factor", "rate_factor", "rate factor"),
    Field(UE, "noise_per_rb_w", "noise_per_rb_w"),
)


def of(kind: type[RRH] | type[UE]) -> list[Field]:
    """Return the name, the position and the settings of RRHs or of UEs."""
    prefix = kind.__name__.lower()
    return [
        Field(kind, "name", f"{prefix}_names"),
        Field(kind, "position_m", f"{prefix}_positions_m"),
        *(field for field in SETTINGS if field.kind is kind),
    ]
