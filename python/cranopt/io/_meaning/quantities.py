"""Rates, powers, frequencies and lengths with their units."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from operator import mul

from cranopt import _checks
from cranopt._errors import InputError
from cranopt.io._formats import spelling
from cranopt.io._formats.spelling import Unreadable

_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}
IN_BYTES = r"[kKMGT]?B(?:ps|/s)"
_PER_SECOND = ("bps", "b/s", "bit/s", "bits/s", "bit/sec", "bits/sec", "bit", "bits", "bitps")


def _scale(exponent: int) -> Callable[[float], float]:
    # In decimal, so that 1.1 Mbit/s is the same float as 1100 kbit/s.
    return lambda value: float(Decimal(repr(value)).scaleb(exponent))


def _decibels(offset: float) -> Callable[[float], float]:
    return lambda value: 10 ** ((value + offset) / 10) if value < 3000 else math.inf


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity: its units in lower case, each with its conversion to SI.

    `suffix` ends the names of quantities in that SI unit.
    """

    units: Mapping[str, Callable[[float], float]]
    example: str
    suffix: str = ""

    def convert(self, value: float, unit: str) -> float:
        """Convert to SI."""
        unit = unit.replace(" ", "")
        if re.fullmatch(IN_BYTES, unit):
            raise Unreadable(f"is in bytes, or has a capital B for bits; write {self.example}")
        if re.fullmatch("[KMGT]b", unit) and self is VOLUME:
            raise Unreadable(f"could be in bits or in bytes; write {self.example}")
        if unit == "MW":
            raise Unreadable("is in megawatts; write mW for milliwatts")
        if unit.lower() not in self.units:
            problem = f"has the unknown unit {unit!r}" if unit else "has no unit"
            raise Unreadable(f"{problem}; write it like {self.example}")
        return self.units[unit.lower()](value)


RATE = Dimension(
    {p + unit: _scale(e) for p, e in _PREFIXES.items() for unit in (*_PER_SECOND, "")},
    "400kbps or 2 Mbit/s",
    "_bps",
)
_AMOUNTS = {"bit": 1, "bits": 1, "b": 8, "byte": 8, "bytes": 8}
VOLUME = Dimension(
    {
        p + unit: partial(mul, n * 10.0**e)
        for p, e in _PREFIXES.items()
        for unit, n in _AMOUNTS.items()
    }
    | {f"{p}ib": partial(mul, 8 * 1024.0**e) for e, p in enumerate("kmgt", 1)},
    "9 GB or 72 Gbit",
    "_bits",
)
POWER = Dimension(
    {
        **{
            f"{prefix}w": _scale(exponent)
            for prefix, exponent in zip("kmu\u03bcnpf", (3, -3, -6, -6, -9, -12, -15), strict=True)
        },
        **dict.fromkeys(("w", "watt", "watts"), float),
        "dbm": _decibels(-30),
        "dbw": _decibels(0),
    },
    "26dBm, 400mW or 0.4W",
    "_w",
)
FREQUENCY = Dimension(
    {p + unit: _scale(e) for p, e in _PREFIXES.items() for unit in ("hz", "")},
    "180kHz or 3.5 GHz",
    "_hz",
)
LENGTH = Dimension(
    {
        **dict.fromkeys(("", "m", "metres", "meters"), float),
        **dict.fromkeys(("ft", "feet"), lambda value: value * 0.3048),
        "km": _scale(3),
    },
    "25 or 25 m",
    "_m",
)
ANGLE = Dimension(
    dict.fromkeys(("", "°", "deg", "degrees"), float)
    | dict.fromkeys(("rad", "radians"), math.degrees),
    "41.89, in decimal degrees",
    "_deg",
)
FRACTION = Dimension({"": float, "%": _scale(-2), "percent": _scale(-2)}, "0.05 or 5%")
ANTENNA_GAIN = Dimension(
    # A half-wave dipole, the reference of dBd, has 2.15 dBi.
    {**dict.fromkeys(("", "db", "dbi"), float), "dbd": lambda value: value + 2.15},
    "18 or 18 dBi",
    "_dbi",
)
DECIBELS = Dimension({"": float, "db": float}, "-3.5 or 10 dB", "_db")
BITS_PER_HZ = Dimension(dict.fromkeys(("", "bpshz", "bps/hz", "bit/s/hz"), float), "2.4")
COUNT = Dimension({"": float}, "1")


def parse(text: object, dimension: Dimension, what: str) -> float:
    """Read text with a unit, or take a number as SI."""
    if not isinstance(text, str):
        return _checks.number(text, what, zero=True, infinite=dimension is RATE)
    try:
        # Outside a table a point is a decimal point, while "1,500" stays ambiguous.
        number, unit = spelling.split(text, None if "," in text else ".")
        value = dimension.convert(number, unit)
        if value < 0:
            raise Unreadable("is negative")
        if math.isinf(value) and not (dimension is RATE and "inf" in text.lower()):
            raise Unreadable("is too large")
    except Unreadable as problem:
        hint = "" if ";" in str(problem) else f"; write it like {dimension.example}"
        raise InputError(f"{what} {text!r} {problem}{hint}") from None
    return value + 0.0


def parse_rate(text: str | float) -> float:
    """Return bit/s from text such as ``2Mbps``, ``2 Mbit/s``, ``400k`` or ``inf``.

    A bare number is in bit/s. Bytes (``MB/s``) are refused.
    """
    return parse(text, RATE, "the rate")


def parse_power(text: str | float) -> float:
    """Return watts from text such as ``26dBm``, ``400mW`` or ``0.4 W``.

    Text must have a unit, since ``26`` could be watts or dBm. A float is in watts.
    """
    return parse(text, POWER, "the power")


def parse_frequency(text: str | float) -> float:
    """Return hertz from text such as ``180kHz`` or ``3.5 GHz``. A bare number is in hertz."""
    return parse(text, FREQUENCY, "the frequency")
