"""An observer and a controller in a loop, whose requests may name their UEs by patterns."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

from cranopt import io
from cranopt._controller import Controller, remembering
from cranopt._errors import InputError
from cranopt._network import Network
from cranopt._observer import Observer, knowing, present
from cranopt._observing import records
from cranopt._observing.knowledge import Knowledge
from cranopt._results import Allocation, Request, Run
from cranopt._text import contents, count, group, printable
from cranopt.cli import _names, _terminal
from cranopt.io._formats import files


def _patterns(request: Request) -> list[str]:
    given: Any = "*" if request.ue is None else request.ue
    return list(map(records.ue_name, given if isinstance(given, tuple) else [given]))


def _matched(request: Request, known: dict[str, None], taken: set[str]) -> Request:
    """Give a request the `known` UEs that its patterns match, and any others that it names."""
    members: dict[str, int] = {}
    for k, pattern in enumerate(_patterns(request)):
        exact = pattern in known or not _names.is_pattern(pattern)
        for name in [pattern] if exact else _names.matching(known, pattern):
            if name not in taken:
                members[name] = k
                taken.add(name)
    rates: dict[str, Any] = {
        key: [own[k] for k in members.values()]
        for key in ("min_rate_bps", "max_rate_bps")
        if isinstance(own := getattr(request, key), tuple)
    }
    return dataclasses.replace(request, ue=tuple(members), **rates)


class Loop:
    """Takes ticks, and keeps their run and any file of its state."""

    def __init__(
        self, site: Network, controller: Controller, forget_after_s: float, **options: Any
    ) -> None:
        self.site, self.controller, self.forget_after_s = site, controller, forget_after_s
        self.observer, self.run = self._blank(), Run()
        self._options = options  # Of every tick.
        self._requests: Sequence[Request] = ()
        self._matches: tuple[Any, list[Request]] = None, []
        self._used: set[int] = set()
        self._lasting, self._failure = False, ""
        self._path: str | None = None

    def _blank(self) -> Observer:
        return knowing(Knowledge(self.site, self.forget_after_s))

    def ask(self, requests: Sequence[Request], *, lasting: bool = False) -> None:
        """Replace the requests. Those that are `lasting` go into the state."""
        # Quotas and the run go by names.
        requests = [
            dataclasses.replace(own, name=own.name or group(_patterns(own) or ["nobody"]))
            for own in requests
        ]
        # What would fail every later tick fails here. Spaces keep equal patterns apart.
        seen: dict[str, int] = {}

        def apart(pattern: str) -> str:
            seen[pattern] = seen.get(pattern, -1) + 1
            return pattern + " " * seen[pattern]

        trial = [dataclasses.replace(own, ue=[*map(apart, _patterns(own))]) for own in requests]
        remembering(self.controller, None).allocate(self._blank(), trial, **self._options)
        self._requests, self._matches, self._lasting, self._used = (
            requests,
            (None, []),
            lasting,
            set(),
        )

    def restart_clock(self) -> None:
        """Forget every record, since none is dated by the present clock."""
        down, self.observer = self.observer.down, self._blank()
        for rrh in down:
            self.observer.mark_down(rrh)

    def keep_state(self, path: str) -> None:
        """Go on from the state in a file, if there is one, and write it after each tick."""
        self._path, file = path, files.to_path(path)
        if file.exists() and not file.is_file():
            raise InputError(f"--state needs a plain file, which {path} is not")
        if not file.exists() or not file.stat().st_size:
            return
        if not isinstance(saved := io.load(path), io.Checkpoint):
            raise InputError(f"{path} holds no state of a controller; give --state another name")
        self.controller = remembering(self.controller, saved.controller.__getstate__()[1])
        self.observer = knowing(saved.observer.__getstate__().on(self.site, self.forget_after_s))
        ues = count(len(present(self.observer, -math.inf)), "UE")
        _terminal.note(f"Going on from {path}, with {ues}.")
        if saved.requests is not None:
            self.ask(saved.requests, lasting=True)
            _terminal.note("The requests are those that were last sent as a line.")

    def save(self) -> None:
        """Write the state. A full disk is no reason to stop controlling."""
        if self._path is None:
            return
        requests, failure = self._requests if self._lasting else None, ""
        try:
            io.save(io.Checkpoint(self.controller, self.observer, requests), self._path)
        except InputError as error:
            if (failure := str(error)) != self._failure:
                _terminal.complain(f"{failure}; going on, and trying again after each tick")
        self._failure = failure

    def tick(self, time_s: float, pinned: Any = (), **options: Any) -> Allocation[Network]:
        """Decide. A UE belongs to the first request that matches it."""
        if (names := present(self.observer, time_s)) != self._matches[0]:
            known, taken = dict.fromkeys(names), set[str]()
            matches = [_matched(request, known, taken) for request in self._requests]
            self._used |= {k for k, own in enumerate(matches) if known.keys() & _patterns(own)}
            self._matches = names, matches
        if pinned != ():
            wanted = _matched(Request(pinned), dict.fromkeys(names), set())
            options["pinned"] = [*{*_patterns(wanted)} & {*names}]
        tick = self.controller.allocate(
            self.observer, self._matches[1], time_s=time_s, **self._options | options
        )
        self.run.add(tick)
        self.save()
        return tick

    def unmatched(self) -> list[str]:
        """Name the requests that never had a UE."""
        return [str(own.name) for k, own in enumerate(self._requests) if k not in self._used]


def answer(tick: Allocation[Network], *, as_json: bool) -> str:
    """Return a tick as one line. In JSON, that has all that is to be put into effect."""
    if not as_json:
        handovers = count(len(tick.handovers), "handover")
        return printable(f"{tick.time_s:.15g} s: {contents(tick)[0]}, {handovers}")
    options = tick.options or {}
    listed = ["handovers", "evictions"]
    listed += ["changes"] * (options["max_cluster_size"] != 1)
    listed += ["quotas"] * (options["enforce"] == "quotas")
    found = {key: getattr(tick, key) for key in ("time_s", "refused", "evicted", "timed_out")}
    found |= {key: list(map(vars, getattr(tick, key))) for key in listed}
    if options["enforce"] == "rates":
        found["rate_bps"] = dict(zip(tick.network.ue_names, tick.rate_bps.tolist(), strict=True))
    return io.to_json(found, indent=None)
