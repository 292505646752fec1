"""Option values that name UEs or RRHs."""

import dataclasses
import difflib
import fnmatch
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._model.contents import rrhs_of
from cranopt._model.limits import Pool
from cranopt._model.power import EARTH, PowerModel
from cranopt._model.radio import Radio
from cranopt._network import Network
from cranopt._results import Priority, Request
from cranopt._text import listing
from cranopt._types import Floats
from cranopt.io._meaning import quantities


def is_pattern(text: str) -> bool:
    """Whether it may stand for several names."""
    return "*" in text or "?" in text


def matching(names: Iterable[str], pattern: str) -> list[str]:
    """Return the names that a pattern with ``*`` and ``?`` stands for."""
    return list(filter(re.compile(fnmatch.translate(pattern.replace("[", "[[]"))).match, names))


class Names:
    """Finds the UEs or RRHs that a piece of the command line stands for."""

    def __init__(self, kind: str, names: Sequence[str], dropped: Iterable[str] = ()) -> None:
        self._kind, self._names, self._dropped = kind, names, frozenset(dropped)

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self._names)

    def select(self, text: str, flag: str) -> list[str]:
        """Read names or patterns with ``*`` and ``?``, between commas. An exact name wins."""
        if text in self._known:
            return [text]
        parts = [part.strip() for part in text.split(",") if part.strip()]
        if not parts:
            raise InputError(f"{flag} is empty; name at least one {self._kind}")
        return [name for part in parts for name in self._match(part, flag)]

    def _match(self, part: str, flag: str) -> list[str]:
        if part in self._known:
            return [part]
        if part in self._dropped:
            raise InputError(
                f"{flag} names UE {part!r}, which was dropped for its coverage; leave it out, or "
                "lower --min-snr"
            )
        if found := matching(self._names, part):
            return found
        close = difflib.get_close_matches(part, self._names[:10_000], 1, 0.65)
        hint = f"did you mean {close[0]!r}? The" if close else "the"
        raise InputError(
            f"{flag} names the unknown {self._kind} {part!r}; {hint} network has "
            f"{listing(self._names)}"
        )


class Patterns(Names):
    """Keeps the patterns, for UEs that come and go. They are checked if the names are known."""

    def _match(self, part: str, flag: str) -> list[str]:
        if self._names:
            super()._match(part, flag)
        return [part]


def priority(text: str, ues: Names) -> Priority:
    """Read ``UES=BUDGET`` or ``UES=BUDGET@CEILING``."""
    who, equals, terms = text.rpartition("=")
    if not equals:
        raise InputError(
            f"--priority {text!r} has no budget; write it like ue7=0.05, or like ue7=0.05@2Mbps "
            "with a ceiling on the rate"
        )
    budget, at, ceiling = terms.partition("@")
    where = f"in --priority {text!r}, the"
    return Priority(
        ues.select(who, "--priority"),
        quantities.parse(budget, quantities.FRACTION, f"{where} budget"),
        max_rate_bps=(
            quantities.parse(ceiling, quantities.RATE, f"{where} ceiling") if at else None
        ),
    )


def request(text: str, ues: Names) -> Request:
    """Read ``UES``, ``UES=MIN``, ``UES=..MAX`` or ``UES=MIN..MAX``, with any ``@WEIGHT:SLICE``."""
    who, _, terms = text.rpartition("=") if "=" in text else (text, "", "")
    terms, colon, tenant = terms.partition(":")
    terms, at, weight = terms.partition("@")
    least, _, most = (term.strip() for term in terms.partition(".."))

    def rate(term: str, what: str) -> float:
        # In 4..20Mbps the 4 looks as if it had a unit.
        if re.fullmatch(r"\d{1,3}(\.\d*)?", term) and float(term) > 0:
            raise InputError(
                f"in --request {text!r}, the {what} has no unit; write it like {term}Mbps"
            )
        return quantities.parse(term, quantities.RATE, f"in --request {text!r}, the {what}")

    return Request(
        list(dict.fromkeys(ues.select(who, "--request"))),
        min_rate_bps=rate(least, "minimum") if least else 0.0,
        max_rate_bps=rate(most, "maximum") if most else None,
        weight=(
            quantities.parse(weight, quantities.COUNT, f"in --request {text!r}, the weight")
            if at
            else None
        ),
        name=who.strip() or None,
        slice=tenant.strip() if colon else None,
    )


def radios(texts: Sequence[str]) -> Radio | dict[str, Radio] | None:
    """Read one ``RADIO``, or ``CARRIER=RADIO`` values."""
    pairs = [re.fullmatch(r"(?s)(?:([^=:]*)=)?(.*)", text) for text in texts]
    found = {(pair[1] or "").strip(): Radio.parse(pair[2]) for pair in pairs if pair}
    if len(found) < len(texts) or ("" in found and len(found) > 1):
        raise InputError("give --radio once, or once for each carrier as in --radio 1300=lte:20MHz")
    return found.get("", found or None)


def _pool(text: str, rrhs: Names) -> Pool:
    """Read ``NAME:RRHS=LOAD`` or ``NAME:RRHS=RATE``."""
    if not (parts := re.fullmatch(r"(?s)([^:]+):(.*)=([^=]+)", text)):
        raise InputError(
            f"write --pool {text!r} like bbu:north,east=1.2 for a load, or like ring:*=2Gbps for "
            "traffic"
        )
    name, members, what = parts[1].strip(), rrhs.select(parts[2], "--pool"), f"--pool {text!r}"
    if re.search(r"(?i)[a-z]\s*$", parts[3]):
        return Pool(name, members, traffic_bps=quantities.parse(parts[3], quantities.RATE, what))
    load = quantities.parse(parts[3], quantities.FRACTION, what)
    if load > len(members) and load >= 1000:
        raise InputError(f"in {what}, a bare number is a load; write traffic like 2Gbps")
    return Pool(name, members, load=load)


def with_limits(given: dict[str, Any], network: Network) -> Network:
    """Apply each ``--fronthaul RRHS=RATE``, and each ``--pool``, which replaces its namesake."""
    rrhs, capacities = Names("RRH", network.rrh_names), dict[Any, float]()
    for who, _, rate in (text.rpartition("=") for text in given["fronthaul_bps"] if "=" in text):
        value = quantities.parse(rate, quantities.RATE, "--fronthaul")
        capacities |= dict.fromkeys(rrhs.select(who, "--fronthaul"), value)
    if pools := [_pool(text, rrhs) for text in given["pool"]]:
        kept = (own for own in network.pools if all(own.name != pool.name for pool in pools))
        network = network.replace(pools=[*kept, *pools])
    return network.with_fronthaul(capacities) if capacities else network


def power_model(texts: Sequence[str], network: Network) -> PowerModel:
    """Read ``MODEL`` and ``RRHS=MODEL`` values. Those with names win, whatever their place."""
    watts, rrhs = np.empty((network.num_rrhs, 3)), Names("RRH", network.rrh_names)
    for text in ("rrh", *sorted(texts, key=lambda text: "=" in text)):
        who, equals, model = text.rpartition("=")
        if preset := re.fullmatch(rf"({'|'.join(EARTH)})(?::([1-9]\d{{0,3}}))?", model.lower()):
            own = PowerModel.earth(preset[1], transceivers=int(preset[2] or 1))
        elif len(parts := model.split(",")) == 3:
            own = PowerModel(
                *(quantities.parse(p, quantities.POWER, "--power-model") for p in parts)
            )
        else:
            raise InputError(
                f"--power-model {model!r} is neither one of {', '.join(EARTH)} nor the power when "
                "idle, at full load and asleep, such as 84W,196W,56W"
            )
        names = rrhs.select(who, "--power-model") if equals else None
        watts[rrhs_of(network).mask(names)] = dataclasses.astuple(own)
    return PowerModel(*watts.T)


def load_limit(texts: Sequence[str], network: Network) -> Floats:
    """Read ``LIMIT`` and ``RRHS=LIMIT`` values. Those with names win, whatever their place."""
    limit = np.ones(network.num_rrhs)
    rrhs = Names("RRH", network.rrh_names)
    for text in sorted(texts, key=lambda text: "=" in text):
        who, equals, number = text.rpartition("=")
        value = quantities.parse(number, quantities.FRACTION, "--load-limit")
        if not 0 < value <= 1:
            raise InputError(f"--load-limit must be above 0 and at most 1, not {number!r}")
        names = rrhs.select(who, "--load-limit") if equals else None
        limit[rrhs_of(network).mask(names)] = value
    return limit
