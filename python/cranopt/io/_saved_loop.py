"""A controller's loop and its run as the fields of the saved format, and back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._controller import Controller, remembering
from cranopt._errors import InputError
from cranopt._model.association import labels_of
from cranopt._model.limits import LIMITS
from cranopt._model.slices import Shares, Slice
from cranopt._observer import Observer, knowing
from cranopt._observing import records
from cranopt._observing.knowledge import NEW_UE, Knowledge
from cranopt._observing.levels import ENTRY
from cranopt._results import Request, Run
from cranopt._results.history import REQUEST_SUMS, RRH_SUMS, History, Tally
from cranopt._results.run import history_of, with_history
from cranopt._solve.claims import listed
from cranopt._solve.memory import STRANGER, Memory

_Fields = dict[str, Any]
_RRH = np.dtype([("up", bool), ("load", float), ("load_s", float)])


@dataclass(frozen=True)
class Checkpoint:
    """What a loop needs to go on after a restart. `save` writes it, and later releases load it.

    Attributes:
        controller: With its settings, and all that it remembers.
        observer: With all that it has learnt.
        requests: Any that are to be kept. They give their UEs by name.
    """

    controller: Controller
    observer: Observer
    requests: Sequence[Request] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.controller, Controller) and isinstance(self.observer, Observer)):
            raise InputError("a checkpoint takes a Controller and then an Observer")
        if self.requests is not None:
            vars(self)["requests"] = tuple(listed(self.requests))


def _expect(condition: Any, what: str) -> None:
    if not condition:
        raise InputError(f"{what} do not fit the rest")


def _columns(table: Any) -> _Fields:
    return {name: table[name].copy() for name in table.dtype.names}


def _table(columns: Mapping[str, Any], dtype: Any, size: int, what: str) -> Any:
    """Only a time may be infinite, where it stands for never."""
    table = np.zeros(size, dtype)
    for name in dtype.names:
        own: Any = columns.get(name)
        _expect(own is not None and (own.shape, own.dtype) == ((size,), dtype[name]), what)
        _expect(((abs(own) < 1e16) | ((own == -np.inf) & name.endswith("_s"))).all(), what)
        table[name] = own
    return table


def _of_request(request: Request) -> _Fields:
    def each(given: Any) -> list[Any]:
        return list(given) if _checks.is_collection(given) else [given]

    return vars(request) | {
        "ues": None if request.ue is None else [*map(records.ue_name, each(request.ue))],
        "min_rate_bps": each(request.min_rate_bps),
        "max_rate_bps": [None if bps == math.inf else bps for bps in each(request.max_rate_bps)],
    }


def _request(ues: Any, **terms: Any) -> Request:
    for name in ("min_rate_bps", "max_rate_bps"):
        terms[name] = terms[name][0] if len(terms[name]) == 1 else terms[name]
    return Request(ues, **terms)


def _of_shares(shares: Any) -> _Fields:
    if isinstance(shares, dict):
        return {"each": shares.values(), "rrh_names": list(shares)}
    return {"each": shares} if isinstance(shares, tuple) else {"all": shares, "each": ()}


def _shares(each: Any, rrh_names: Any, **one: Any) -> Shares:
    if rrh_names is None:
        return tuple(each) if one["all"] is None else float(one["all"])
    _expect(len(each) == len(rrh_names), "the shares")
    return dict(zip(rrh_names, each, strict=True))


def _of_controller(controller: Controller) -> _Fields:
    policy, memory = controller.__getstate__()
    return {**vars(policy), **vars(policy.options), **policy.given, "memory": memory}


def _controller(memory: Memory | None, **settings: Any) -> Controller:
    return remembering(Controller(**settings), memory)


def _of_memory(memory: Memory) -> _Fields:
    limits = [(LIMITS[kind], name) for kind, name in memory.limits]
    return vars(memory) | {"ues": _columns(memory.ues), "limits": limits}


def _memory(links: Any, ues: Any, limits: Any, quote: Any, **rest: Any) -> Memory:
    rrhs = getattr(labels_of(links), "rrhs", ())
    _expect(rrhs and limits[: len(rrhs)] == tuple(("load", rrh) for rrh in rrhs), "the limits")
    _expect(quote.ndim == 1 and len(quote) >= len(rrhs) + len(limits), "the prices")
    _expect(np.isfinite(quote).all(), "the prices")
    _checks.integer(rest["ticks"], "ticks", least=0, most=2**63)
    keys = tuple((LIMITS.index(kind), name) for kind, name in limits)
    return Memory(
        links, _table(ues, STRANGER.dtype, links.shape[1], "the UEs"), keys, quote, **rest
    )


def _of_observer(observer: Observer) -> _Fields:
    known = observer.__getstate__()
    return vars(known) | {
        "time_s": known.time_s if known.time_s > -math.inf else None,
        "ue_names": list(known.rows),
        "ues": _columns(known.ues),
        "heard": np.column_stack(known.levels.pairs[::-1]),
        "levels": _columns(known.levels.entries),
        "rrhs": {name: getattr(known, name) for name in _RRH.names or ()},
    }


def _observer(site: Any, ue_names: Any, serving: Any, heard: Any, **rest: Any) -> Observer:
    known = Knowledge(site, _checks.number(rest["forget_after_s"], "forget_after_s"))
    known.rows, size, rrhs = (
        {name: j for j, name in enumerate(ue_names)},
        len(ue_names),
        site.num_rrhs,
    )
    _expect(len(known.rows) == size and not site.num_ues, "the UEs' names")
    known.time_s = -math.inf if rest["time_s"] is None else rest["time_s"]
    known.ues = _table(rest["ues"], NEW_UE.dtype, size, "the UEs")
    _expect(serving.ndim == 2 and serving.shape[0] == size and serving.shape[1], "the links")
    _expect(((serving >= -1) & (serving < rrhs)).all(), "the links")
    _expect(heard.shape[1:] == (2,) and ((heard >= 0) & (heard < (rrhs, size))).all(), "the levels")
    known.serving, known.levels.keys = serving.copy(), heard @ (1, rrhs)
    _expect((np.diff(known.levels.keys) > 0).all(), "the levels")
    known.levels.entries = _table(rest["levels"], ENTRY, len(heard), "the levels")
    vars(known).update(_columns(_table(rest["rrhs"], _RRH, rrhs, "the RRHs")))
    _expect(len(rest["errors"]) == 2 and min(rest["errors"]) >= 0, "the errors")
    known.errors = np.array(rest["errors"])
    return knowing(known)


def _of_run(run: Run) -> _Fields:
    history = history_of(run)
    return vars(history) | {
        "request_names": list(history.requests.places),
        "requests": history.requests.sums(),
        "rrh_names": list(history.rrhs.places),
        "rrhs": history.rrhs.sums(),
    }


def _run(time_s: Any, ticks: Any, last: Any, stride: int, **rest: Any) -> Run:
    _expect(len(time_s) == len(ticks) and bool(ticks) == (last is not None), "the times")
    _expect(1 <= min(ticks, default=1) <= max(ticks, default=1) <= stride < 2**40, "the ticks")
    tallies = []
    for kind, keys in (("request", REQUEST_SUMS), ("rrh", RRH_SUMS)):
        places = {name: k for k, name in enumerate(rest[f"{kind}_names"])}
        sums = np.stack([rest[f"{kind}s"][key] for key in keys], axis=-1).astype(float)
        _expect(sums.shape == (len(ticks), len(places), len(keys)), "the sums")
        _expect(((sums >= 0) & (sums < 1e100)).all(), "the sums")
        tallies.append(Tally(keys, places, list(sums)))
    return with_history(History(list(time_s), list(ticks), tallies[0], tallies[1], last, stride))


# For each type: what gives its fields, and what builds it from them.
CODECS: dict[str, tuple[Callable[[Any], _Fields], Callable[..., Any]]] = {
    "checkpoint": (vars, Checkpoint),
    "request": (_of_request, _request),
    "slice": (vars, Slice),
    "shares": (_of_shares, _shares),
    "controller": (_of_controller, _controller),
    "memory": (_of_memory, _memory),
    "observer": (_of_observer, _observer),
    "run": (_of_run, _run),
}
