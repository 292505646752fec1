"""Priority-ordered rate enhancement."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import Report
from cranopt._errors import CranoptWarning, InfeasibleError, InputError
from cranopt._model.data import on_fronthaul
from cranopt._model.elements import Limits
from cranopt._model.names import pick
from cranopt._network import Network
from cranopt._results import (
    TOLERANCE,
    Priority,
    Progress,
    Schedule,
    Solution,
    State,
    Step,
    StepLimit,
    changed_links,
)
from cranopt._solve import arguments
from cranopt._solve.clock import Clock
from cranopt._solve.options import MIN_GAIN, Options
from cranopt._solve.problem import Problem, reporter
from cranopt._text import listing
from cranopt._types import Bools, Floats, Links, Matrix, Method

# A ceiling under this part of the demand was probably meant in kbit/s or Mbit/s.
_SLIP = 0.01


@dataclasses.dataclass(frozen=True)
class _Entry:
    group: Bools
    names: tuple[str, ...]
    budget: float
    ceiling: float | None


class PriorityScheduler:
    """Hands a network's spare resources to UEs in order of priority.

    Each step raises one entry's rate as far as it can while the peak RRH load stays within the
    initial peak plus the budgets so far. Later steps keep that rate.

    Args:
        network: The network, with each UE's base demand.
        method: How each step chooses links: a method of `Network.optimize`.
        association: The links at the start. Default: each UE on its strongest RRH.
        load_limit: What no budget may take a load past: one number in (0, 1], or shape (RRH,).
        max_changes: The most links that a whole call may add or drop, against `association`.
            Earlier entries have the first claim on them.
        time_limit_s: A limit on each step.

    The other arguments are those of `Network.optimize`.
    """

    def __init__(
        self,
        network: Network,
        *,
        method: Method = "search",
        association: Links = None,
        candidates: int | Matrix | None = 3,
        keep_home: bool = True,
        max_cluster_size: int | None = None,
        max_changes: int | None = None,
        min_gain: float = MIN_GAIN,
        load_limit: Limits = 1.0,
        effort: float = 1.0,
        seed: int = 0,
        time_limit_s: float | None = None,
        threads: int | None = None,
    ) -> None:
        if not isinstance(network, Network):
            raise InputError(f"network must be a Network, not {type(network).__name__}")
        self._network = network
        self._options = Options.among(locals())
        self._start = arguments.association(network, association)
        self._candidates = arguments.candidates(network, self._start, self._options)
        self._limit = arguments.load_limit(network, load_limit)

    def enhance(
        self,
        priorities: Iterable[Priority | tuple[Any, ...]] | Mapping[Any, float],
        *,
        method: Method | None = None,
        time_limit_s: float | None = None,
        certify: bool = False,
        progress: Callable[[Progress], object] | None = None,
    ) -> Schedule[Network]:
        """Raise the rate of each entry in turn. The scheduler itself does not change.

        Args:
            priorities: Highest first: ``(ue, budget)``, ``(ue, budget, max_rate_bps)`` or
                `Priority` entries, or a mapping from UE to budget. `ue` may be a group.
            method: Replaces the scheduler's method for this call.
            time_limit_s: A limit on the whole call, which the steps share. The schedule is always
                feasible, and `Schedule.timed_out` says whether the limit cut it short.
            certify: Also bound each step, for `Step.bound` and `Step.gap`. The time limits do not
                cover that.
            progress: Called with a `Progress` now and then; its `alpha` is the current step's.

        Raises:
            InputError: A UE is unknown, repeated or without demand, a budget is negative, or the
                budgets would pass the load limit.
            InfeasibleError: The network is overloaded before the first step.
        """
        clock, options = Clock(time_limit_s), self._options
        if method is not None:
            options = dataclasses.replace(options, method=method)
        certify = _checks.flag(certify, "certify")
        entries = _entries(self._network, priorities)
        state = initial = self._initial(entries, options.threads)
        level = initial.peak_load
        steps, solved = [], []
        for k, entry in enumerate(entries):
            level = min(level + entry.budget, float(self._limit.max()))
            problem = self._pose(state, entry, level)
            seconds = min(options.seconds, clock.share(len(entries) - k))
            report = reporter(progress, k / len(entries), 1 / len(entries))
            solution, timed_out = None, True
            if not (skipped := clock.overdue):
                timed = dataclasses.replace(options, time_limit_s=seconds)
                solution, timed_out = _raise_rate(problem, timed, report)
            before, state = state, self._after(state, solution)
            limited_by, binding = ("time", ()) if skipped else _constraint(problem, solution, state)
            base = before.network.demand_bps[entry.group]
            alpha = max(solution.alpha, 1.0) if solution else 1.0
            step = Step(
                ues=entry.names,
                budget=entry.budget,
                max_rate_bps=entry.ceiling,
                alpha=alpha,
                rate_before_bps=float(base.sum()),
                rate_bps=float((base * alpha).sum()),
                load_limit=level,
                peak_load=state.peak_load,
                links_added=changed_links(state.network, state.association, before.association),
                links_dropped=changed_links(state.network, before.association, state.association),
                limited_by=limited_by,
                binding_rrhs=binding,
                timed_out=timed_out,
            )
            steps.append(step)
            if certify:
                solved.append((problem, solution))
        for k, (problem, solution) in enumerate(solved):
            steps[k] = dataclasses.replace(steps[k], bound=_bound(problem, solution, options))
        return Schedule(steps=tuple(steps), method=options.method, initial=initial, final=state)

    def _initial(self, entries: list[_Entry], threads: int | None) -> State:
        state = self._network.loads(self._start, load_limit=self._limit, threads=threads)
        peak, total = state.load.max(), math.fsum(entry.budget for entry in entries)
        if not state.feasible:
            raise InfeasibleError(
                f"RRH {listing(state.overloaded)} is over its load limit or fronthaul before any "
                f"enhancement (peak load {peak:.4g}); lower the demand, or start from the "
                "association that optimize finds",
                state.overloaded,
            )
        most = self._limit.max()
        if peak + total > most * (1 + TOLERANCE):
            raise InputError(
                f"the budgets add up to {total:.4g}, which takes the peak load of {peak:.4g} past "
                f"{most:g}; they may add up to {math.floor(max(most - peak, 0) * 1e4) / 1e4:g}"
            )
        return state

    def _pose(self, before: State, entry: _Entry, level: float) -> Problem[Network]:
        base = before.network.demand_bps[entry.group]
        most = math.inf if entry.ceiling is None else max(entry.ceiling / base.max(), 1.0)
        # Rounding must not make the loads that the last step left look like an overload.
        limit: Floats = np.minimum(self._limit, level)
        limit = np.clip(before.load, limit, limit * (1 + TOLERANCE))
        return Problem(
            before.network, entry.group, before.association, self._candidates, limit, most
        )

    def _after(self, before: State, solution: Solution | None) -> State:
        """Make the rates that a step reached the new demand."""
        if solution is None:
            return before
        factor = np.where(solution.group, max(solution.alpha, 1.0), 1.0)
        return State(
            network=before.network.with_demand(before.network.demand_bps * factor),
            association=solution.association,
            load=solution.load,
            share=solution.share,
            sinr=solution.sinr,
            load_limit=self._limit,
        )


def _raise_rate(
    problem: Problem, options: Options, report: Report | None
) -> tuple[Solution | None, bool]:
    """Return a step's solution, or `None` if there is no room, and whether it timed out."""
    timed_out = False
    # The utility rule can do worse than its start, and a step must not lower a rate.
    for method in dict.fromkeys((options.method, "fixed")):
        with contextlib.suppress(InfeasibleError):
            found = problem.solve(dataclasses.replace(options, method=method), report)
            timed_out |= found.timed_out
            if found.alpha >= 1 - TOLERANCE:
                return found, timed_out
    return None, timed_out


def _bound(problem: Problem, solution: Solution | None, options: Options) -> float:
    if solution is not None and solution.alpha >= problem.max_alpha * (1 - 1e-12):
        return max(solution.alpha, 1.0)
    if solution is not None:
        bound = problem.certify(solution, options.threads).bound or math.inf
    else:
        bound = 1.0
        with contextlib.suppress(InfeasibleError):
            bound = problem.lp_bound(options.threads)
    # A step keeps its rate even where rounding leaves it no room.
    return max(min(bound, problem.max_alpha), 1.0)


def _constraint(
    problem: Problem, solution: Solution | None, after: State
) -> tuple[StepLimit, tuple[str, ...]]:
    """Say what ended a step, and at which RRHs."""
    if (solution.alpha if solution else 1) >= problem.max_alpha * (
        1 - 1e-12
    ) or problem.max_alpha == 1:
        return "ceiling", ()
    if solution is not None:
        why = solution.explanation
        return (
            why.limited_by,
            why.binding_rrhs if why.limited_by == "load" else why.binding_fronthaul,
        )
    network = after.network
    rrhs, ues = after.association.links.T
    counted = network.demand_bps * on_fronthaul(network, problem.group)
    traffic = np.bincount(rrhs, counted[ues], network.num_rrhs)
    full = np.flatnonzero((traffic > 0) & (traffic >= network.fronthaul_bps * (1 - TOLERANCE)))
    if len(full):
        return "fronthaul", pick(network.rrh_names, full)
    return "load", pick(network.rrh_names, [after.load.argmax()])


def _entries(network: Network, priorities: Any) -> list[_Entry]:
    if isinstance(priorities, Mapping):
        priorities = priorities.items()
    if not _checks.is_collection(priorities):
        raise InputError(f"priorities must be a list of (ue, budget), not {priorities!r}")
    entries: list[_Entry] = []
    seen = np.zeros(network.num_ues, dtype=bool)
    for given in priorities:
        if isinstance(given, tuple | list) and len(given) in (2, 3):
            given = Priority(given[0], given[1], max_rate_bps=given[2] if given[2:] else None)
        if not isinstance(given, Priority):
            raise InputError(
                f"each priority must be (ue, budget) or (ue, budget, max_rate_bps), not {given!r}"
            )
        group = network.group_mask(given.ue)
        names = pick(network.ue_names, np.flatnonzero(group))
        if not names:
            raise InputError(f"priority {len(entries) + 1} is an empty group; name a UE")
        if (seen & group).any():
            repeated = listing(pick(network.ue_names, np.flatnonzero(seen & group)))
            raise InputError(f"UE {repeated} is repeated in the priorities; list each UE once")
        seen |= group
        owner = f"of UE {listing(names)}"
        if not network.demand_bps[group].any():
            raise InputError(f"the demand {owner} is zero, so it cannot be scaled; give it some")
        budget = _checks.number(given.budget, f"the budget {owner}", zero=True)
        ceiling = given.max_rate_bps
        if ceiling is not None:
            ceiling = _checks.number(ceiling, f"max_rate_bps {owner}", infinite=True)
            if ceiling < _SLIP * network.demand_bps[group].max():
                warnings.warn(
                    f"the ceiling {owner} is {ceiling:g} bit/s, far below its demand, so it gains "
                    "nothing; check the unit",
                    CranoptWarning,
                    stacklevel=3,
                )
        entries.append(_Entry(group, names, budget, None if ceiling == math.inf else ceiling))
    return entries
