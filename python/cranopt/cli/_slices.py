"""The option ``--slice``, and the requests that go with it."""

import re
from collections.abc import Sequence
from typing import Any

from cranopt._errors import InputError
from cranopt._model.slices import SHARES, Slice
from cranopt._results import Request
from cranopt.cli import _names, _terminal
from cranopt.cli._options import option
from cranopt.io._meaning import quantities

OPTION = option(
    "--slice",
    "NAME:TERMS",
    "A tenant and its shares of each RRH, such as police:dedicated=10%,min=20%,max=50%,rate=1Gbps. "
    "Repeat it for other slices, or for some RRHs as in police:north,east:max=30%. A request joins "
    "a slice as in 'car*=2Mbps:police', or by the column slice of --ues.",
    multiple=True,
)
_TERMS = dict(zip(("dedicated", "min", "max", "rate"), (*SHARES, "max_rate_bps"), strict=True))


def slices(texts: Sequence[str], rrh_names: Sequence[str]) -> list[Slice]:
    """Read ``NAME:TERMS`` and ``NAME:RRHS:TERMS``. Those with RRHs win, whatever their place."""
    rrhs, found = _names.Names("RRH", rrh_names), dict[str, Any]()
    for text in texts:
        found.setdefault(text.partition(":")[0].strip(), {})
    for text in sorted(texts, key=lambda text: text.count(":") > 1):
        name, _, rest = text.partition(":")
        where, colon, terms = rest.rpartition(":")
        own = found[name.strip()]
        for term in filter(str.strip, terms.split(",")):
            parts = re.fullmatch(r"(?s)\s*(\w+)\s*=(.+)", term)
            if not parts or parts[1] not in _TERMS or (colon and parts[1] == "rate"):
                raise InputError(
                    f"--slice {text!r} has {term.strip()!r}; its terms are like dedicated=10%, "
                    "min=20% and max=50%, and for the whole network also rate=1Gbps"
                )
            key, kind = (
                _TERMS[parts[1]],
                quantities.RATE if parts[1] == "rate" else quantities.FRACTION,
            )
            value: Any = quantities.parse(parts[2], kind, f"in --slice {text!r}, {parts[1]}")
            if colon:
                before = own.get(key, {})
                others = before if isinstance(before, dict) else dict.fromkeys(rrh_names, before)
                value = others | dict.fromkeys(rrhs.select(where, "--slice"), value)
            own[key] = value
    return [Slice(name, **terms) for name, terms in found.items()]


def requests(given: dict[str, Any], ues: _names.Names, table: Any) -> list[Request]:
    """Return those of ``--request``, or else those of a reading's table."""
    listed = table.sliced_requests if given["slice"] else table.requests
    if given["request"] and listed:
        _terminal.note("The --request options replace the requests in the UE table.")
    elif not given["slice"] and any(each.slice for each in table.sliced_requests):
        _terminal.warn("The UE table's column 'slice' has no effect without --slice.")
    return [_names.request(text, ues) for text in given["request"]] or list(listed)
