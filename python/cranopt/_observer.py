"""A network, from what a RAN reports."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.association import Association
from cranopt._model.elements import RRH, UE
from cranopt._model.estimate import Estimate
from cranopt._model.limits import Pool
from cranopt._model.names import is_by_name, pick
from cranopt._model.spectrum import Radios
from cranopt._network import Network
from cranopt._observing import records
from cranopt._observing.knowledge import Knowledge
from cranopt._observing.records import Kind, Records
from cranopt._text import count

Serving = RRH | str | Iterable[RRH | str]

# Records wait, so that they can be put in order and taken in together. Past the first number of
# rows they wait only for the next second, and past the other not even for that.
_MANY_ROWS, _MOST_ROWS = 5000, 2_000_000
# What a table counts for besides its rows.
_TABLE_ROWS = 50


class Observer:
    """Turns what a RAN reports into a `Network`, the links in use, and how far both can be trusted.

    Records may come in any order, at any pace and from any thread. An older one never replaces a
    newer one. Times are in seconds, on any one clock. A call that raises `InputError` changes
    nothing. An observer can be pickled.

    Args:
        rrhs: The radio heads. Their power cancels out, since a report gives what is received.
        radio: As for `Network`.
        pools: As for `Network`.
        combining: How the signals of a UE's serving RRHs add up.
        forget_after_s: A UE is forgotten once its last record is this much older than the newest.
    """

    def __init__(
        self,
        rrhs: Iterable[RRH],
        *,
        radio: Radios = None,
        pools: Iterable[Pool] | None = None,
        combining: Literal["coherent", "noncoherent"] = "coherent",
        forget_after_s: float = 30.0,
    ) -> None:
        if not _checks.is_collection(rrhs) or not (rrhs := tuple(rrhs)):
            raise InputError("rrhs must be a non-empty list of RRH objects")
        _checks.choice(combining, "combining", ("coherent", "noncoherent"))
        idle = np.zeros((len(rrhs), 0))
        site = Network(rrhs, [], idle, radio=radio, pools=pools, combining=combining)
        self.__setstate__(Knowledge(site, _checks.number(forget_after_s, "forget_after_s")))

    def __getstate__(self) -> Knowledge:
        with self._lock:
            return self._known().copy()

    def __setstate__(self, state: Knowledge) -> None:
        self._knowledge, self._site, self._lock = state, state.site, threading.RLock()
        self._rows: dict[Kind, list[tuple[Any, ...]]] = {kind: [] for kind in records.COLUMNS}
        self._tables: dict[Kind, list[Records]] = {kind: [] for kind in records.COLUMNS}
        self._waiting, self._second = 0, -math.inf

    def report(
        self, ue: UE | str, *, time_s: float, serving: Serving, rsrp_dbm: Mapping[str, float]
    ) -> None:
        """Take a UE's measurement report.

        Args:
            ue: Its name. A new one joins the network.
            time_s: When it measured.
            serving: The RRH that it was on, or all of them if several served it jointly.
            rsrp_dbm: The level of each RRH that it names, on one resource element.
        """
        head, owner = self._head(ue, time_s, serving)
        if not is_by_name(rsrp_dbm) or not len(rsrp_dbm):
            raise InputError(f"rsrp_dbm {owner} must map RRHs to their levels, not {rsrp_dbm!r}")
        rows = [
            (*head, records.heard_index(self._site, rrh), records.number(dbm, "rsrp_dbm", owner))
            for rrh, dbm in rsrp_dbm.items()
        ]
        self._add("report", rows)

    def usage(
        self, ue: UE | str, *, time_s: float, serving: Serving, share: float, rate_bps: float
    ) -> None:
        """Take what a UE was sent in the last period.

        Args:
            ue: Its name.
            time_s: The end of the period.
            serving: As for `report`.
            share: The part of its RRH's resource blocks that it had.
            rate_bps: The bits that those delivered, over the length of the whole period.
        """
        head, owner = self._head(ue, time_s, serving)
        used = records.number(share, "share", owner), records.number(rate_bps, "rate_bps", owner)
        self._add("usage", [(*head, *used)])

    def load(self, rrh: RRH | str, *, time_s: float, load: float) -> None:
        """Take the part of an RRH's resource blocks that was in use in the last period."""
        index = records.rrh_index(self._site, rrh)
        owner = f"of RRH {self._site.rrh_names[index]!r}"
        figures = records.number(time_s, "time_s", owner), records.number(load, "load", owner)
        self._add("load", [(index, *figures)])

    def report_table(self, table: Any) -> None:
        """Take many reports, with a row for each RRH in each.

        Args:
            table: A pandas frame, or a mapping of columns, in which one value can stand for a whole
                column. The columns are ``ue``, ``time_s``, ``serving``, ``rrh`` and ``rsrp_dbm``.
        """
        self._add_table("report", table)

    def usage_table(self, table: Any) -> None:
        """The same for `usage`: ``ue``, ``time_s``, ``serving``, ``share`` and ``rate_bps``."""
        self._add_table("usage", table)

    def load_table(self, table: Any) -> None:
        """The same for `load`: ``rrh``, ``time_s`` and ``load``."""
        self._add_table("load", table)

    def release(self, ue: UE | str) -> None:
        """Forget a UE that has left, if it is known."""
        name = records.ue_name(ue)
        with self._lock:
            known = self._known()
            known.forget(np.arange(len(known.rows)) == known.rows.get(name, -1))

    def mark_down(self, rrh: RRH | str) -> None:
        """Take an RRH to neither serve nor interfere, whatever is reported, until `mark_up`."""
        self._mark(rrh, up=False)

    def mark_up(self, rrh: RRH | str) -> None:
        """Take an RRH back into service."""
        self._mark(rrh, up=True)

    def network(self) -> Network:
        """Return the network as it is now, with the UEs that have sent a report.

        Each UE's demand is the rate that it was last sent, and its `rate_factor` what was learnt.
        """
        return estimate_of(self).network

    def association(self) -> Association:
        """Return the links that those UEs were last seen on."""
        return estimate_of(self).association

    def uncertainty(self) -> dict[str, float]:
        """Return the relative standard error of what each of them gets from a resource block."""
        found = estimate_of(self)
        return dict(zip(found.network.ue_names, found.uncertainty.tolist(), strict=True))

    @property
    def prediction_error(self) -> float | None:
        """How far the rates of the last 10 s or so were from what was expected of their shares.

        It is a relative root mean square over all UEs, or `None` before any usage is known.
        """
        with self._lock:
            squares, number = self._known().errors
        return math.sqrt(squares / number) if number else None

    @property
    def time_s(self) -> float | None:
        """The time of the newest record, or `None` before the first."""
        with self._lock:
            time_s = self._known().time_s
        return time_s if time_s > -math.inf else None

    @property
    def down(self) -> tuple[str, ...]:
        """Names of the RRHs that are marked down."""
        return pick(self._site.rrh_names, np.flatnonzero(~self._knowledge.up))

    def __repr__(self) -> str:
        with self._lock:
            ues = len(self._known().rows)
        return f"<Observer: {count(self._site.num_rrhs, 'RRH')}, {count(ues, 'UE')}>"

    def _head(self, ue: Any, time_s: Any, serving: Any) -> tuple[tuple[Any, ...], str]:
        name = records.ue_name(ue)
        owner = f"of UE {name!r}"
        time_s = records.number(time_s, "time_s", owner)
        return (name, time_s, records.serving_set(self._site, serving)), owner

    def _make_room(self, rows: int, time_s: float) -> None:
        second = time_s // 1
        if self._waiting > (_MANY_ROWS if second > self._second else _MOST_ROWS):
            self._known()
        self._waiting, self._second = self._waiting + rows, max(self._second, second)

    def _add(self, kind: Kind, rows: list[tuple[Any, ...]]) -> None:
        with self._lock:
            self._make_room(len(rows), rows[0][1])
            self._rows[kind] += rows

    def _add_table(self, kind: Kind, table: Any) -> None:
        if len(checked := records.from_table(self._site, kind, table)):
            with self._lock:
                self._make_room(len(checked) + _TABLE_ROWS, checked["time_s"].min())
                self._close_rows(kind)
                self._tables[kind].append(checked)

    def _close_rows(self, kind: Kind) -> None:
        if self._rows[kind]:
            self._tables[kind].append(Records.of_rows(kind, self._rows[kind]))
            self._rows[kind] = []

    def _mark(self, rrh: Any, *, up: bool) -> None:
        index = records.rrh_index(self._site, rrh)
        with self._lock:
            self._known().up[index] = up

    def _known(self) -> Knowledge:
        """Take in what waits, on a copy, so that Ctrl-C loses nothing."""
        for kind in records.COLUMNS:
            self._close_rows(kind)
        if waiting := {k: Records.joined(parts) for k, parts in self._tables.items() if parts}:
            known = self._knowledge.copy()
            known.take_in(waiting)
            self._knowledge, self._tables = known, {kind: [] for kind in records.COLUMNS}
            self._waiting = 0
        return self._knowledge


def estimate_of(
    observer: Observer, time_s: float | None = None, others: Sequence[str] = ()
) -> Estimate[Network]:
    """Return what `Knowledge.estimate` does, by default at the time of the newest record."""
    with observer._lock:  # noqa: SLF001
        known = observer._known()  # noqa: SLF001
        return known.estimate((observer.time_s or 0.0) if time_s is None else time_s, others)


def present(observer: Observer, time_s: float) -> tuple[str, ...]:
    """Return the UEs that have a record, and are not yet forgotten at some time."""
    with observer._lock:  # noqa: SLF001
        known = observer._known()  # noqa: SLF001
        recent = known.ues["seen_s"] >= time_s - known.forget_after_s
        return tuple(itertools.compress(known.rows, recent))


def knowing(knowledge: Knowledge) -> Observer:
    """Return the observer that knows this."""
    observer = Observer.__new__(Observer)
    observer.__setstate__(knowledge)
    return observer
