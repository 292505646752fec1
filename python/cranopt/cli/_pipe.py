"""JSON lines in, and a decision out for each tick. docs/live.md describes them."""

import contextlib
import inspect
import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from functools import cache
from typing import IO, Any, NamedTuple

from cranopt._errors import InputError
from cranopt._network import Network
from cranopt._observer import Observer
from cranopt._observing import records
from cranopt._results import Allocation, Request
from cranopt._text import listing
from cranopt.cli import _terminal
from cranopt.cli._loop import Loop

_LONGEST_LINE = 2**20
_MOST_HELD_BYTES = 32 * _LONGEST_LINE
_RECORDS = ("report", "usage", "load", "report_table", "usage_table", "load_table")
_TYPES = (*_RECORDS, "release", "mark_down", "mark_up", "requests", "tick")


class _Held(NamedTuple):
    number: int
    time_s: float
    line: bytes


def are_lines(data: bytes) -> bool:
    """Tell a file of such lines from a table."""
    return bool(re.search(rf'"type"\s*:\s*"({"|".join(_TYPES)})"'.encode(), data[:_LONGEST_LINE]))


def lines_of(stream: IO[bytes]) -> Iterator[bytes | None]:
    """Yield each line, or `None` for one that is too long to hold."""
    while line := stream.readline(_LONGEST_LINE + 1):
        if len(line) <= _LONGEST_LINE or line.endswith(b"\n"):
            yield line
            continue
        yield None
        while line and not line.endswith(b"\n"):
            line = stream.readline(_LONGEST_LINE)


@cache
def _keys(function: Callable[..., Any]) -> dict[str, bool]:
    """Return the arguments, and whether each is needed."""
    arguments = inspect.signature(function).parameters.values()
    return {each.name: each.default is each.empty for each in arguments if each.name != "self"}


def _check_keys(given: Any, function: Callable[..., Any], what: str) -> None:
    keys = _keys(function)
    if not isinstance(given, dict):
        raise InputError(f"{what} must be an object")
    if unknown := given.keys() - keys.keys():
        raise InputError(f"{what} has no {listing(sorted(unknown))}; it takes {listing(keys, 9)}")
    if lacking := [key for key, is_needed in keys.items() if is_needed and key not in given]:
        raise InputError(f"{what} needs {listing(lacking)}")


def _parse(line: bytes) -> tuple[str, dict[str, Any]]:
    """Return a line's type and its arguments."""
    try:
        found = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON: {getattr(error, 'msg', error)}") from None
    if not isinstance(found, dict):
        raise InputError('it is not an object like {"type": "tick", "time_s": 12.0}')
    if (kind := found.pop("type", None)) not in _TYPES:
        raise InputError(f'its "type" must be one of {listing(_TYPES, len(_TYPES))}')
    _check_keys(found, getattr(Observer, kind, None) or getattr(Reader, kind), f"a {kind!r} line")
    return kind, found


def _time_of(record: dict[str, Any]) -> float | None:
    """Return the newest time in a record, or `None` if it has none that an observer takes."""
    table = record.get("table", record)
    times = table.get("time_s") if isinstance(table, dict) else None
    with contextlib.suppress(InputError, ValueError):
        listed = times if isinstance(times, list) else [times]
        return max(records.number(each, "time_s", "") for each in listed)
    return None


class Reader:
    """Feeds lines to a loop.

    An observer takes its newest record for the present, so one wrong time could make it forget
    every UE. A record that is far off the clock is therefore held until a tick says which is right.
    """

    def __init__(self, loop: Loop) -> None:
        self._loop, self._clock_s, self._held = loop, loop.observer.time_s, deque[_Held]()
        self._number = self._held_bytes = self.skipped = 0
        self._heard = False  # Whether a record has kept to the clock since the last tick.

    def take(self, line: bytes | None) -> Allocation[Network] | None:
        """Take the next line. Return the decision, if it asks for one."""
        self._number += 1
        with self._skipping(self._number):
            if line is None:
                raise InputError("it is longer than 1 MiB; send a large table in parts")
            if not line.strip():
                return None
            kind, given = _parse(line)
            if kind == "tick":
                return self.tick(**given)
            if kind == "requests":
                self.requests(**given)
            else:
                self._observe(kind, given, line)
        return None

    @contextlib.contextmanager
    def _skipping(self, number: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.skipped += 1
            _terminal.complain(f"line {number} was skipped: {error}")

    def _observe(self, kind: str, given: dict[str, Any], line: bytes) -> None:
        time_s = _time_of(given)
        clock_s = time_s if self._clock_s is None else self._clock_s
        if time_s is None or clock_s is None:
            getattr(self._loop.observer, kind)(**given)
            if kind == "release" and self._held:
                self._held = deque(
                    h for h in self._held if _parse(h.line)[1].get("ue") != given["ue"]
                )
                self._held_bytes = sum(len(each.line) for each in self._held)
        elif abs(time_s - clock_s) <= self._loop.forget_after_s:
            getattr(self._loop.observer, kind)(**given)
            self._clock_s, self._heard = max(time_s, clock_s), True
        else:
            self._held.append(_Held(self._number, time_s, line))
            self._held_bytes += len(line)
            while self._held_bytes > _MOST_HELD_BYTES:
                oldest = self._held.popleft()
                self._held_bytes -= len(oldest.line)
                with self._skipping(oldest.number):
                    raise InputError("its time is far from the clock, and no tick has come since")

    def _settle_clock(self, now_s: float) -> None:
        loop, span_s, held = self._loop, self._loop.forget_after_s, self._held
        self._held, self._held_bytes = deque(), 0
        agreed = any(abs(each.time_s - now_s) <= span_s for each in held)
        clock_s = now_s if self._clock_s is None else self._clock_s
        if agreed and clock_s > now_s + span_s:
            _terminal.complain(
                f"line {self._number} sets the clock back; older records are dropped"
            )
            loop.restart_clock()
        elif self._heard and not agreed and abs(now_s - clock_s) > span_s:
            _terminal.complain(
                f"line {self._number} is a tick at {now_s:.15g}, but the records before it end at "
                f"{clock_s:.15g}; use one clock, in seconds"
            )
        for number, time_s, line in held:
            with self._skipping(number):
                if not min(clock_s, now_s) - span_s <= time_s <= now_s + span_s:
                    raise InputError(
                        f"its time_s is {time_s:.15g}, but the next tick's is {now_s:.15g}; use "
                        "one clock, in seconds"
                    )
                kind, given = _parse(line)
                getattr(loop.observer, kind)(**given)
        self._clock_s, self._heard = loop.observer.time_s, False

    def requests(self, requests: Any) -> None:
        """Replace the requests."""
        if not isinstance(requests, list):
            raise InputError('"requests" must be a list, highest priority first')
        for each in requests:
            _check_keys(each, Request, "a request")
        self._loop.ask([Request(**each) for each in requests], lasting=True)

    def tick(
        self, time_s: Any = None, load_limit: Any = None, pinned: Any = None
    ) -> Allocation[Network]:
        """Decide, by default at the time of the newest record since the last tick, or of that."""
        if time_s is None:
            last = self._loop.run.last
            earlier_s = self._held[-1].time_s if self._held else last and last.time_s
            time_s = self._clock_s or 0 if self._heard or earlier_s is None else earlier_s
        time_s = records.number(time_s, "time_s", "of a tick")
        self._settle_clock(time_s)
        limit = {} if load_limit is None else {"load_limit": load_limit}
        return self._loop.tick(time_s, pinned or (), **limit)
