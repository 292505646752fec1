"""The paper's procedure: each entry of a priority list in turn spends a budget of load."""

from __future__ import annotations

import contextlib
import dataclasses
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import Candidates, Report
from cranopt._errors import CranoptWarning, InfeasibleError, InputError, OutOfTimeError, empty_group
from cranopt._model.association import Association
from cranopt._model.contents import limits_of
from cranopt._model.data import NetworkData, with_rates
from cranopt._model.names import pick
from cranopt._results import (
    TOLERANCE,
    N,
    Priority,
    Progress,
    Schedule,
    Solution,
    State,
    Step,
    StepLimit,
    changed_links,
)
from cranopt._results.solution import blame_for
from cranopt._results.state import filled
from cranopt._solve.clock import Clock
from cranopt._solve.options import Options
from cranopt._solve.problem import Problem, reporter, state_at
from cranopt._text import named
from cranopt._types import Bools, Floats

# A ceiling under this part of the demand was probably meant in kbit/s or Mbit/s.
_SLIP = 0.01

# What ended a step, and at which RRHs or pools.
_Binding = tuple[StepLimit, tuple[str, ...], tuple[str, ...]]


@dataclasses.dataclass(frozen=True)
class _Entry:
    group: Bools
    names: tuple[str, ...]
    budget: float
    ceiling: float | None


def enhance(
    network: N,
    priorities: Any,
    *,
    start: Association,
    candidates: Candidates,
    limit: Floats,
    options: Options,
    time_limit_s: float | None,
    certify: bool,
    progress: Callable[[Progress], object] | None,
) -> Schedule[N]:
    """Do what `PriorityScheduler.enhance` describes."""
    clock = Clock(time_limit_s)
    certify = _checks.flag(certify, "certify")
    entries = _entries(network, priorities)
    state = initial = _initial(state_at(network, start, limit, options.threads), entries)
    # Explaining a step takes about as long as that solve did.
    clock.reserve()
    level = initial.peak_load
    steps, solved = [], []
    for k, entry in enumerate(entries):
        level = min(level + entry.budget, float(limit.max()))
        report = reporter(progress, k / len(entries), 1 / len(entries))
        before, solution, timed_out = state, None, True
        binding: _Binding = "time", (), ()
        if certify or not clock.overdue:
            problem = _pose(state, entry, level, candidates)
        if not clock.overdue:
            seconds = min(options.seconds, clock.share(len(entries) - k))
            timed = dataclasses.replace(options, time_limit_s=seconds)
            solution, timed_out = _raise_rate(problem, timed, report, clock)
            state = _after(state, solution)
            if solution is not None or not clock.overdue:
                binding = _constraint(problem, solution, state)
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
            limited_by=binding[0],
            binding_rrhs=binding[1],
            binding_pools=binding[2],
            timed_out=timed_out,
        )
        steps.append(step)
        if certify:
            solved.append((problem, solution))
    for k, (problem, solution) in enumerate(solved):
        steps[k] = dataclasses.replace(steps[k], bound=_bound(problem, solution, options))
    record = options.record(total_time_limit_s=clock.given_s)
    return Schedule(
        steps=tuple(steps), method=options.method, initial=initial, final=state, options=record
    )


def _initial(state: State, entries: list[_Entry]) -> State:
    peak, total = state.load.max(), math.fsum(entry.budget for entry in entries)
    if not state.feasible:
        over = f"{named('RRH', state.overloaded, 'is')} over the load limit or fronthaul"
        if pools := state.overloaded_pools:
            over = f"{named('pool', pools, 'is')} over capacity"
        raise InfeasibleError(
            f"{over} before any "
            f"enhancement (peak load {peak:.4g}); lower the demand, start from the "
            "association that optimize finds, or use allocate",
            state.overloaded,
        )
    most = state.load_limit.max()
    if peak + total > most * (1 + TOLERANCE):
        raise InputError(
            f"the budgets add up to {total:.4g}, which takes the peak load of {peak:.4g} past "
            f"{most:g}; they may add up to {math.floor(max(most - peak, 0) * 1e4) / 1e4:g}"
        )
    return state


def _pose(before: State, entry: _Entry, level: float, candidates: Candidates) -> Problem:
    base = before.network.demand_bps[entry.group]
    most = math.inf if entry.ceiling is None else max(entry.ceiling / base.max(), 1.0)
    # Rounding must not make the loads that the last step left look like an overload.
    limit: Floats = np.minimum(before.load_limit, level)
    limit = np.clip(before.load, limit, limit * (1 + TOLERANCE))
    return Problem(before.network, entry.group, before.association, candidates, limit, most)


def _after(before: State, solution: Solution | None) -> State:
    """Make the rates that a step reached the new demand."""
    if solution is None:
        return before
    rates = before.network.demand_bps * max(solution.alpha, 1.0)
    ues = np.flatnonzero(solution.group)
    return State(
        network=with_rates(before.network, ues, rates[ues]),
        association=solution.association,
        load=solution.load,
        share=solution.share,
        sinr=solution.sinr,
        load_limit=before.load_limit,
    )


def _raise_rate(
    problem: Problem, options: Options, report: Report | None, clock: Clock
) -> tuple[Solution | None, bool]:
    """Return a step's solution, or `None` if there is no room, and whether it timed out."""
    timed_out = False
    # The utility rule can do worse than its start, and a step must not lower a rate.
    for method in dict.fromkeys((options.method, "fixed")):
        try:
            found = problem.solve(
                dataclasses.replace(options, method=method), report, clock.share(1)
            )
        except InfeasibleError as error:
            timed_out |= isinstance(error, OutOfTimeError)
            continue
        timed_out |= found.timed_out
        if found.alpha >= 1 - TOLERANCE:
            return found, timed_out
    return None, timed_out


def _at_ceiling(problem: Problem, solution: Solution | None) -> bool:
    return max(solution.alpha if solution else 1, 1) >= problem.max_alpha * (1 - 1e-12)


def _bound(problem: Problem, solution: Solution | None, options: Options) -> float:
    if solution is not None and _at_ceiling(problem, solution):
        return max(solution.alpha, 1.0)
    if solution is not None:
        bound = problem.certify(solution, options.threads).bound or math.inf
    else:
        bound = 1.0
        with contextlib.suppress(InfeasibleError):
            bound = problem.lp_bound(options.threads)
    # A step keeps its rate even where rounding leaves it no room.
    return max(min(bound, problem.max_alpha), 1.0)


def _constraint(problem: Problem, solution: Solution | None, after: State) -> _Binding:
    """Say what ended a step."""
    if _at_ceiling(problem, solution):
        return "ceiling", (), ()
    if solution is not None:
        return blame_for(solution.explanation)
    full = filled(after, problem.group)
    rows = full[full >= after.network.num_rrhs]
    return limits_of(after.network).blame(rows if len(rows) else [int(after.load.argmax())])


def _entries(network: NetworkData, priorities: Any) -> list[_Entry]:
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
            raise empty_group(
                network.num_ues, f"priority {len(entries) + 1} is an empty group; name a UE"
            )
        if (seen & group).any():
            who = named("UE", pick(network.ue_names, np.flatnonzero(seen & group)), "is")
            raise InputError(f"{who} repeated in the priorities; list each UE once")
        seen |= group
        owner = f"of {named('UE', names)}"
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
                    stacklevel=4,
                )
        entries.append(_Entry(group, names, budget, None if ceiling == math.inf else ceiling))
    return entries
