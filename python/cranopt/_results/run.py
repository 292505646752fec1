"""A controller's ticks, summed up over time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError
from cranopt._model.contents import rrhs_of, ues_of
from cranopt._results.allocation import Allocation, grants_of, request_of
from cranopt._results.grants import GRANT_LIMITS
from cranopt._results.history import History
from cranopt._results.notebook import Displayed

# The part of its minimum that keeps a promise.
ENOUGH = 0.95
NO_REQUEST, _FURTHER, _MOST_REQUESTS = "no request", "further requests", 100


class Run(Displayed):
    """What a controller did over time, for each request and each RRH.

    A *promise* is one UE's admitted minimum in one tick. It is kept if the UE is measured at 95% of
    that or more by the next tick. Only an `Observer` that is told of usage measures it.

    Its memory is bounded. It has a row for each tick, and past 1,000 rows it joins neighbouring
    ones, which leaves all totals exact. Requests go by their names, or else by their places; those
    after the first 100 are counted together.

    Args:
        ticks: Results of `Controller.allocate`, in order.
    """

    def __init__(self, ticks: Iterable[Allocation] = ()) -> None:
        if not _checks.is_collection(ticks):
            raise InputError(f"ticks must be a list of results, not {type(ticks).__name__}")
        self._history = History()
        for tick in ticks:
            self.add(tick)

    def add(self, tick: Allocation) -> None:
        """Count the next tick."""
        if not isinstance(tick, Allocation):
            raise InputError(f"a run takes results of allocate, not {type(tick).__name__}")
        history, place = self._history, ues_of(tick.network).positions
        if history.last is not None:
            self._judge(history.last, tick)
        history.open_row(float(self.num_ticks) if tick.time_s is None else tick.time_s)
        names, ues = self._classes(tick)
        history.requests.add(
            names,
            ues["request"],
            ues=None,
            admitted=ues["admitted"],
            promised=ues["least_bps"] > 0,
            evicted=np.isin(ues["ue"], place(tick.evicted)),
            handovers=np.isin(ues["ue"], place(each.ue for each in tick.handovers)),
            rate_bps=tick.rate_bps[ues["ue"]],
        )
        history.rrhs.add(tick.network.rrh_names, slice(None), ticks=None, load=tick.load)
        history.last = tick

    def _classes(self, tick: Allocation) -> tuple[list[str], dict[str, Any]]:
        """Return the requests' names, and columns for the UEs that are there."""
        table, size = grants_of(tick), tick.network.num_ues
        claims, known = table.claims, set(self._history.requests.places)
        admitted, there, least = np.ones(size, bool), np.ones(size, bool), np.zeros(size)
        admitted[claims.ues], least[claims.ues] = table.admitted, claims.least_bps * table.admitted
        there[claims.ues] = table.limit != GRANT_LIMITS.index("unheard")
        names = [name or f"request {k + 1}" for k, name in enumerate(claims.names)]
        for k, name in enumerate(names):
            if len(known) < _MOST_REQUESTS:
                known.add(name)
            elif name not in known:
                names[k] = _FURTHER
        if (request := request_of(tick)[there]).min(initial=0) < 0:
            names.append(NO_REQUEST)
        columns = {"ue": np.flatnonzero(there), "request": request}
        return names, columns | {"admitted": admitted[there], "least_bps": least[there]}

    def _judge(self, last: Allocation, tick: Allocation) -> None:
        """Hold the last tick against what has been measured since."""
        if tick.measured_rate_bps is None or tick.measured_load is None:
            return
        names, ues = self._classes(last)
        places = ues_of(tick.network).positions(last.network.ue_names)[ues["ue"]]
        rate, least = np.append(tick.measured_rate_bps, np.nan)[places], ues["least_bps"]
        measured = ues["admitted"] & ~np.isnan(rate)
        self._history.requests.add(
            names,
            ues["request"],
            measured=measured,
            measured_rate_bps=np.where(measured, rate, 0),
            judged=measured & (least > 0),
            kept=(least > 0) & (rate >= ENOUGH * least),
        )
        rrhs = last.network.rrh_names
        load = np.append(tick.measured_load, np.nan)[rrhs_of(tick.network).positions(rrhs)]
        self._history.rrhs.add(
            rrhs,
            slice(None),
            measured=~np.isnan(load),
            measured_load=np.nan_to_num(load),
            load_error=np.nan_to_num(np.abs(load - last.load)),
        )

    @property
    def num_ticks(self) -> int:
        """How many ticks it has counted."""
        return sum(self._history.ticks)

    @property
    def num_promises(self) -> int:
        """How many promises were made, measured or not."""
        return self._history.requests.total("promised")

    @property
    def kept(self) -> float | None:
        """The part of the measured promises that were kept, or `None` if none was measured."""
        kept, judged = map(self._history.requests.total, ("kept", "judged"))
        return kept / judged if judged else None

    @property
    def num_evictions(self) -> int:
        """How many times a UE was evicted. One that is no longer heard has left instead."""
        return self._history.requests.total("evicted")

    @property
    def num_handovers(self) -> int:
        """How many handovers were ordered."""
        return self._history.requests.total("handovers")

    @property
    def last(self) -> Allocation | None:
        """The last tick, or `None` before the first."""
        return self._history.last

    def _headline(self) -> str:
        parts = [_text.count(self.num_ticks, "tick")]
        parts += [] if self.kept is None else [f"{percent(self.kept)} of promises kept"]
        parts += (
            _text.count(self.num_evictions, "eviction"),
            _text.count(self.num_handovers, "handover"),
        )
        return ", ".join(parts)

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        own = self._history.totals("request")
        rows = [
            (
                name,
                f"{own['admitted'][k]:,.1f} of {own['num_ues'][k]:,.1f}",
                percent(own["kept"][k]),
                f"{own['evicted'][k]:,}",
                f"{own['handovers'][k]:,}",
                *(
                    "-" if math.isnan(own[key][k]) else _text.rate(own[key][k])
                    for key in ("mean_rate_bps", "mean_measured_rate_bps")
                ),
            )
            for k, name in enumerate(own["request"])
        ]
        return ("request", "admitted", "kept", "evicted", "handovers", "granted", "measured"), rows


def percent(part: float) -> str:
    """Format a part, so that a shortfall is never rounded away."""
    return "-" if math.isnan(part) else "100%" if part == 1 else f"{min(part, 0.999):.1%}"


def history_of(run: Run) -> History:
    """Return what a run holds."""
    return run._history  # noqa: SLF001


def with_history(history: History) -> Run:
    """Return the run that holds this."""
    run = Run()
    run._history = history  # noqa: SLF001
    return run


def as_result(given: Any) -> Any:
    """Take a list of ticks for their run, and anything else as it is."""
    if isinstance(given, list | tuple) and given and isinstance(given[0], Allocation):
        return Run(given)
    return given
