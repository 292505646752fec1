"""A plan for each period of a day, with a cost for each switch."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic

import numpy as np

from cranopt._errors import InfeasibleError
from cranopt._results import DayPlan, N, Progress
from cranopt._solve.problem import reporter
from cranopt._solve.sleep.period import Choice, Period
from cranopt._solve.sleep.planner import Planner
from cranopt._types import Floats

# A search that starts from a neighbouring period's plan has little left to find.
_WARM_EFFORT = 0.25
# Each period tries the sleeping RRHs of this many others, which are the nearest in demand.
_BORROWED = 4


class Day(Generic[N]):
    """Periods in a ring, and the plan so far."""

    def __init__(
        self,
        networks: Mapping[str, N],
        hours: Floats,
        switch_wh: float,
        planner: Planner[N],
        progress: Callable[[Progress], object] | None,
    ) -> None:
        self._names, self._hours, self._switch_wh = tuple(networks), hours, switch_wh
        self._planner, self._progress, self._steps_left = planner, progress, 2 * len(hours)
        self._periods: list[Period[N]] = []
        for name, network in networks.items():
            try:
                self._periods.append(Period(network, planner))
            except InfeasibleError as error:
                raise type(error)(f"in period {name!r}, {error}", error.rrhs) from None
        planner.prepare()
        self._totals = np.array([network.demand_bps.sum() for network in networks.values()])
        self._chosen: list[Choice | None] = [None] * len(hours)

    def plan(self, *, certify: bool) -> DayPlan[N]:
        """Plan from the busiest period down, choose the best path through those, and mend it."""
        order = np.argsort(-self._totals, kind="stable").tolist()
        before = None
        for t in order:
            self._search(t, before, 1 if before is None else _WARM_EFFORT)
            before = self._chosen[t]
        if self._planner.spare_s:
            self._choose_path()
        for t in order:
            self._search(t, self._chosen[t], _WARM_EFFORT)
        pairs = zip(self._periods, self._chosen, strict=True)
        return DayPlan(
            periods=self._names,
            hours=tuple(self._hours.tolist()),
            plans=tuple(period.plan(choice, certify=certify) for period, choice in pairs),
            switch_wh=self._switch_wh,
        )

    def _search(self, t: int, start: Choice | None, effort: float) -> None:
        """Search one period, in which differing from a neighbour costs a switch."""
        period, count = self._periods[t], len(self._periods)
        beside = [self._chosen[k % count] for k in (t - 1, t + 1) if k % count != t]
        pull = sum(np.where(each.asleep, 1, -1) for each in beside if each is not None)
        bias_w = pull * self._switch_wh / self._hours[t]
        report = reporter(self._progress, 1 - self._steps_left / (2 * count), 1 / (2 * count))
        for each in (start, period.start):
            if found := each and period.solve(
                each, steps=self._steps_left, effort=effort, bias_w=bias_w, report=report
            ):
                self._chosen[t] = found
                break
        if not found and report:
            report(1, 0)
        self._steps_left -= 1

    def _choose_path(self) -> None:
        """Give each period its own sleeping RRHs or another's, for the least cost of the day."""
        own = [choice or p.start for choice, p in zip(self._chosen, self._periods, strict=True)]
        options: list[list[Choice]] = []
        for t, period in enumerate(self._periods):
            busier = np.flatnonzero(self._totals >= self._totals[t])
            nearest = busier[np.argsort(self._totals[busier], kind="stable")].tolist()
            others = [t, t - 1, (t + 1) % len(own), nearest[-1], *nearest]
            distinct = list({own[k].asleep.tobytes(): own[k] for k in others}.values())
            borrowed = distinct[1 : 4 + _BORROWED] if self._switch_wh else []
            found = (period.solve(each, steps=4 * len(own), fixed=True) for each in borrowed)
            options.append([own[t], *filter(None, found)])
        costs = [
            h * np.array([c.power_w for c in each])
            for h, each in zip(self._hours, options, strict=True)
        ]
        masks = [np.array([choice.asleep for choice in each]) for each in options]
        path = cheapest_ring(costs, masks, self._switch_wh)
        self._chosen = [each[k] for each, k in zip(options, path, strict=True)]


def cheapest_ring(costs: Sequence[Floats], masks: Sequence[Any], switch: float) -> list[int]:
    """Pick an option in each period, by Viterbi's algorithm from each option of the first."""

    def switching(t: int) -> Any:
        return switch * (masks[t - 1][:, None] != masks[t]).sum(axis=2)

    total = np.where(np.eye(len(costs[0]), dtype=bool), costs[0], np.inf)  # (first, present)
    came_from = []
    for t in range(1, len(costs)):
        through = total[:, :, None] + switching(t) + costs[t]
        total = through.min(axis=1)
        came_from.append(through.argmin(axis=1))
    first, last = np.unravel_index(np.argmin(total + switching(0).T), total.shape)
    path = [int(last)]
    for step in reversed(came_from):
        path.append(int(step[first, path[-1]]))
    return path[::-1]
