"""Which carrier each RRH sends on, and each carrier's radio."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self, TypeAlias

import numpy as np

from cranopt import _checks
from cranopt._engine import CoreRadio, LinkSet
from cranopt._errors import InputError
from cranopt._model.elements import label_of
from cranopt._model.names import Names, pick
from cranopt._model.radio import NUM_RBS, RB_BANDWIDTH_HZ, Radio, law_of, least_sinr_db
from cranopt._text import listing, named
from cranopt._types import Floats, Ints

Radios: TypeAlias = Radio | str | Mapping[Any, Radio | str] | None

# Each has a row of noise and of loads, and bands further apart than this underflow.
_MOST_CARRIERS, _WIDEST_RATIO = 256, 1e9


class _UnsetInt(int):
    """A default that can be told from the same number given on purpose."""


class _UnsetFloat(float):
    """The same for a float."""


UNSET_NUM_RBS: int = _UnsetInt(NUM_RBS)
UNSET_RB_BANDWIDTH_HZ: float = _UnsetFloat(RB_BANDWIDTH_HZ)
UNSET_EFFICIENCY: float = _UnsetFloat(1)
# The keywords of `Network` that stand for fields of `Radio`.
SHORTHANDS = {
    "num_rbs": "num_rbs",
    "rb_bandwidth_hz": "rb_bandwidth_hz",
    "rate_efficiency": "efficiency",
    "max_spectral_efficiency": "max_spectral_efficiency",
}


def _radio(given: object) -> Radio:
    if isinstance(given, str):
        return Radio.parse(given)
    if not isinstance(given, Radio):
        raise InputError(
            f"radio must be a Radio, text such as 'lte:20MHz', or a mapping from carriers to "
            f"those, not {given!r}"
        )
    return given


def _radios(given: Radios, keywords: Mapping[str, Any]) -> Radio | Mapping[str, Radio]:
    stated = {
        name: keywords[name]
        for name in SHORTHANDS.keys() & keywords.keys()
        if not isinstance(keywords[name], _UnsetInt | _UnsetFloat)
        and (name != "max_spectral_efficiency" or keywords[name] is not None)
    }
    if "rate_efficiency" in stated:
        _checks.between(stated["rate_efficiency"], "rate_efficiency", 1e-6, 1)
    short = Radio(**{SHORTHANDS[name]: value for name, value in stated.items()})
    if given is None:
        return short
    found: Radio | Mapping[str, Radio]
    if isinstance(given, Mapping):
        found = MappingProxyType({label_of(key): _radio(each) for key, each in given.items()})
    else:
        found = _radio(given)
    for radio in found.values() if isinstance(found, Mapping) else [found]:
        for name in sorted(stated):
            ours, theirs = (getattr(each, SHORTHANDS[name]) for each in (short, radio))
            if ours != theirs:
                raise InputError(
                    f"{name} is {ours}, but the radio has {theirs}; leave out {name} and let the "
                    "radio set it"
                )
    return found


def radios_in(arguments: Mapping[str, Any]) -> list[Radio]:
    """Return the radios that some arguments of `from_arrays` ask for."""
    given = _radios(arguments.get("radio"), arguments)
    return [given] if isinstance(given, Radio) else list(given.values())


def carrier_names(given: Any, rrhs: Names) -> list[str | None]:
    """Return each RRH's carrier, from any form that `from_arrays` takes."""
    labels = rrhs.labels(given, "carrier")
    if 0 < len(lacking := [i for i, label in enumerate(labels) if label is None]) < len(labels):
        who = named("RRH", pick(rrhs.names, lacking), "has")
        raise InputError(f"{who} no carrier, but others have; give one to all or none")
    return labels


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A network's carriers, in the order in which its RRHs first name them."""

    given: Radio | Mapping[str, Radio]  # May cover carriers that are not in use.
    names: tuple[str | None, ...]  # Just `None` if the RRHs name none.
    radios: tuple[Radio, ...]
    index: Ints  # Of each RRH's carrier.

    @classmethod
    def check(cls, arguments: Mapping[str, Any], rrhs: Names) -> Self:
        """Read `radio`, `carrier` and the shorthands among the arguments of `from_arrays`."""
        given = _radios(arguments.get("radio"), arguments)
        labels = carrier_names(arguments.get("carrier"), rrhs)
        place = {name: k for k, name in enumerate(dict.fromkeys(labels))}
        if len(place) > _MOST_CARRIERS:
            raise InputError(
                f"there are {len(place)} carriers, and the most is {_MOST_CARRIERS}; RRHs that "
                "send on one frequency must have the same carrier"
            )
        if isinstance(given, Radio):
            radios = (given,) * len(place)
        elif None in place:
            raise InputError("radio is given by carrier, but the RRHs have none; give carrier too")
        elif missing := [name for name in place if name not in given]:
            known = listing(given) or "none"
            raise InputError(
                f"{named('carrier', missing, 'has')} no radio; there is one for {known}"
            )
        else:
            radios = tuple(given[str(name)] for name in place)
        bands = [radio.bandwidth_hz for radio in radios]
        if max(bands) > _WIDEST_RATIO * min(bands):
            raise InputError(
                f"one carrier has {max(bands):g} Hz and one {min(bands):g} Hz; check the units"
            )
        index = np.array([place[label] for label in labels], dtype=np.intp)
        return cls(given, tuple(place), radios, _checks.frozen(index))

    def arguments(self) -> dict[str, Any]:
        """Return what `check` rebuilds this from: the shorthands, if they say it all."""
        given = self.given
        found: dict[str, Any] = {"radio": given if isinstance(given, Radio) else dict(given)}
        if isinstance(given, Radio) and given.efficiency <= 1:
            fields = {field: getattr(given, field) for field in SHORTHANDS.values()}
            if given == Radio(**fields):
                found = dict(zip(SHORTHANDS, fields.values(), strict=True))
        return found if self.carrier is None else {**found, "carrier": self.carrier}

    @cached_property
    def carrier(self) -> tuple[str, ...] | None:
        """Each RRH's carrier by name."""
        return None if None in self.names else tuple(str(self.names[k]) for k in self.index)

    @cached_property
    def unit_hz(self) -> float:
        """The widest band. The core has all rates in bit/s for each Hz of it."""
        return max(radio.bandwidth_hz for radio in self.radios)

    @property
    def full_load(self) -> Any:
        """Whether each RRH interferes whatever its load, shape (RRH,)."""
        return np.array([radio.interference == "full-load" for radio in self.radios])[self.index]

    @property
    def least_sinr(self) -> Floats:
        """Each carrier's least SINR as a ratio, or 0 if it has none."""
        floors = map(least_sinr_db, self.radios)
        return np.array([0 if db is None else 10 ** (db / 10) for db in floors], dtype=float)

    @cached_property
    def core_radios(self) -> list[CoreRadio]:
        """The core's form of each carrier's radio."""
        return [
            CoreRadio(
                law=law_of(radio, self.unit_hz),
                full_load=radio.interference == "full-load",
                least_sinr=least,
            )
            for radio, least in zip(self.radios, self.least_sinr, strict=True)
        ]

    def coherence(self, combining: str) -> Floats:
        """Return the part of each carrier's joint signals that adds up as amplitudes."""
        fixed = {"noncoherent": 0.0, "phased": 1.0}
        return np.array([fixed.get(combining, radio.coherence) for radio in self.radios])

    def common(self, field: str) -> Any:
        """Return a field that the radios of all carriers agree on."""
        value, *others = {getattr(radio, field) for radio in self.radios}
        if others:
            raise InputError(f"{field} differs by carrier; read it from Network.radio_of(rrh)")
        return value

    def of_ues(self, links: LinkSet) -> Ints:
        """Return the index of each UE's carrier. One without links counts as on the first."""
        carrier = np.zeros(links.shape[1], dtype=np.intp)
        if len(self.radios) > 1:
            served = np.diff(links.start) > 0
            carrier[served] = self.index[links.rrh[links.start[:-1][served]]]
        return carrier

    def bits(self, carrier: Ints, sinr: Floats, *, capped: bool = True) -> Floats:
        """Return rates in units of `unit_hz`. `carrier` goes with the first axis of `sinr`."""
        bits = np.empty(np.shape(sinr))
        for k, radio in enumerate(self.radios):
            law, own = law_of(radio, self.unit_hz), carrier == k
            bits[own] = (law if capped else law.uncapped()).bits(sinr[own])
        return bits
