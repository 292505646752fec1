"""The problem of choosing links, and the two things to do with it: solve it or bound it."""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

import numpy as np

from cranopt import _threads
from cranopt._engine import Candidates, Engine, LinkSet, Point, Report
from cranopt._errors import ConvergenceError, InfeasibleError, InputError, unsound_bound
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, links_in
from cranopt._model.elements import Group, Limits
from cranopt._results import TOLERANCE, N, Progress, Solution, State, solution_at
from cranopt._solve import arguments
from cranopt._solve.options import Options
from cranopt._types import Bools, Floats, Links, Method

# Enough of a search to show the bound where the bottleneck is, and roughly how high.
_SCOUTING_EFFORT = 0.1
# Relative; a few times what the solver lets an RRH pass its limit by.
_LOAD_ROUNDING = 3e-12
_SATURATED_ROUNDING = 1e-13


def reporter(
    progress: Callable[[Progress], object] | None, done: float = 0.0, span: float = 1.0
) -> Report | None:
    """Adapt a user's callback to a call that covers `span` of the work, after `done`."""
    if progress is None:
        return None
    if not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}")
    return lambda part, alpha: progress(
        Progress(fraction=min(done + span * part, 1.0), alpha=alpha or None)
    )


def _saturated(engine: Engine, links: LinkSet, threads: int) -> Point:
    with contextlib.suppress(InfeasibleError, ConvergenceError):
        if (plain := engine.loads(links, threads)).load.max() <= 1:
            return plain
    return engine.saturated_loads(links, np.ones(links.shape[0]), _SATURATED_ROUNDING, threads)


def state_at(
    network: N, links: Association, limit: Floats, threads: int | None, *, saturate: bool = False
) -> State[N]:
    """Return the fixed point at the network's own demand."""
    solve = _saturated if saturate else Engine.loads
    point = solve(engine_of(network), link_set(links), _threads.count(threads))
    return State(
        network=network,
        association=links,
        load=point.load,
        share=point.share,
        sinr=point.sinr,
        load_limit=limit,
    )


@dataclass(frozen=True)
class Problem(Generic[N]):
    """Maximise the factor on a group's demand, up to `max_alpha`, over the candidates."""

    network: N
    group: Bools
    start: Association
    candidates: Candidates
    limit: Floats
    max_alpha: float = math.inf

    @classmethod
    def pose(
        cls, network: N, group: Group, association: Links, load_limit: Limits, options: Options
    ) -> Problem[N]:
        """Check a user's arguments."""
        mask, start = network.group_mask(group), arguments.association(network, association)
        limit = arguments.load_limit(network, load_limit)
        return cls(network, mask, start, arguments.candidates(network, start, options), limit)

    def solve(
        self, options: Options, report: Report | None = None, deadline_s: float = math.inf
    ) -> Solution[N]:
        """Run the method that `options` names."""
        found = engine_of(self.network).optimize(
            link_set(self.start),
            self.candidates,
            self.group,
            self.limit,
            max_alpha=self.max_alpha,
            options=options.to_core(),
            deadline_s=deadline_s,
            report=report,
        )
        solution = solution_at(
            found.point,
            self.network,
            links_in(self.network, found.links),
            self.group,
            self.limit,
            method=options.method,
            start=self.start,
            start_alpha=found.start_alpha or None,
            timed_out=found.timed_out,
            options=options.record(),
        )
        return bounded(solution, found.bound)

    def handover_alpha(self, options: Options, report: Report | None) -> float:
        """Return what is reached with one RRH for each UE, or 0 if the other UEs never fit."""
        method: Method = "exact" if options.method == "exact" else "search"
        offered = dataclasses.replace(options, max_cluster_size=None, keep_home=True)
        home = links_in(self.network, arguments.candidates(self.network, self.start, offered).home)
        options = dataclasses.replace(options, method=method, keep_home=False, max_cluster_size=1)
        candidates = arguments.candidates(self.network, home, options)
        alone = dataclasses.replace(self, start=home, candidates=candidates)
        try:
            # Progress goes on with the fraction alone, since this alpha is not the answer.
            return alone.solve(options, report and (lambda part, _: report(part, 0.0))).alpha
        except InfeasibleError:
            return 0.0

    def home_bound(self) -> float:
        """Return the paper's upper bound."""
        return engine_of(self.network).home_bound(self.candidates, self.group, self.limit)

    def lp_bound(self, threads: int | None) -> float:
        """Return the bound from linear programmes, which is never above `home_bound`."""
        from cranopt._solve.bound import lp_bound  # Loads SciPy.

        high, reached = self.home_bound(), None
        with contextlib.suppress(InfeasibleError):
            reached = self.solve(Options(effort=_SCOUTING_EFFORT, threads=threads))
        if reached is not None:
            bounded(reached, high)
        return lp_bound(self.network, self.candidates, self.group, self.limit, reached, high)

    def certify(self, solution: Solution[N], threads: int | None) -> Solution[N]:
        """Add the bound to a solution that is not yet proven optimal."""
        if solution.optimal:
            return solution
        return bounded(solution, min(solution.bound or math.inf, self.lp_bound(threads)))


def bounded(solution: Solution[N], bound: float) -> Solution[N]:
    """Return the solution with an upper bound, if that is finite. Only rounding is forgiven."""
    if not math.isfinite(bound):
        return solution
    alpha = solution.alpha
    if bound < alpha * (1 - TOLERANCE) and bound < alpha - _rounding(solution):
        raise unsound_bound(alpha)
    return dataclasses.replace(
        solution, bound=max(bound, alpha), optimal=bound <= alpha * (1 + TOLERANCE)
    )


def _rounding(solution: Solution) -> float:
    """How far the last digits of the binding limit's use can move alpha."""
    elasticity = np.abs(solution.explanation.demand_elasticity).sum()
    return float(_LOAD_ROUNDING * solution.alpha * elasticity)
