"""The rate curves of radios with several antennas and fading."""

from collections.abc import Mapping, Set
from typing import Any, NamedTuple, Self

from cranopt import _checks
from cranopt._errors import InputError

# The keys are the antennas of an RRH, those of a UE, and the most layers. The values are the
# efficiency in delivered bits for each symbol, the SINR gap in dB, and the coherence.
# `python -m validation.slots.fit` prints this table.
CURVES = {
    (1, 1, 1): (0.733, -1.18, 0.71),
    (2, 2, 1): (1.013, -4.72, 0.23),
    (2, 2, 2): (1.052, -4.25, 0.31),
    (4, 2, 1): (0.931, -7.26, 0.26),
    (4, 2, 2): (1.155, -5.40, 0.98),
    (4, 4, 1): (1.491, -6.83, 0.00),
    (4, 4, 2): (1.655, -5.99, 0.95),
    (4, 4, 4): (1.832, -4.96, 0.61),
    (32, 4, 1): (1.259, -13.66, 0.00),
    (32, 4, 2): (1.315, -16.51, 1.00),
    (32, 4, 4): (2.925, -8.50, 1.00),
}


class Antennas(NamedTuple):
    """What a preset's curve was fitted for."""

    rrh: int
    ue: int
    layers: int

    @classmethod
    def check(cls, antennas: Any, layers: Any) -> Self | None:
        """Read a preset's `antennas` and `layers`."""
        if antennas is None:
            if layers is not None:
                raise InputError("layers needs antennas too, such as (2, 2), or 2x2 in text")
            return None
        ordered = _checks.is_collection(antennas) and not isinstance(antennas, Set | Mapping)
        pair = list(antennas) if ordered else []
        if len(pair) != 2:
            raise InputError(
                f"antennas must be the counts at an RRH and at a UE, like (4, 2), not {antennas!r}"
            )
        rrh, ue = (_checks.integer(count, "antennas") for count in pair)
        if not (fitted := [key[2] for key in CURVES if key[:2] == (rrh, ue)]):
            known = ", ".join(dict.fromkeys(f"{key[0]}x{key[1]}" for key in CURVES))
            raise InputError(
                f"there is no curve for {rrh}x{ue} antennas; the RRH's count comes first, and "
                f"there are curves for {known}. For others, fit a table of your own"
            )
        layers = min(rrh, ue) if layers is None else _checks.integer(layers, "layers")
        if layers not in fitted:
            choices = " or ".join(map(str, fitted))
            raise InputError(f"with {rrh}x{ue} antennas, layers must be {choices}, not {layers}")
        return cls(rrh, ue, layers)

    def __str__(self) -> str:
        layers = "1 layer" if self.layers == 1 else f"up to {self.layers} layers"
        return f"{self.rrh}x{self.ue} antennas with fading, {layers}"
