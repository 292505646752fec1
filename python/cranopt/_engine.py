"""The one module that talks to the C++ core.

The core sees power in units of each UE's noise and rates in bit/s/Hz, and knows no names. Its
immutable values are used as they are; its solvers go through `Engine`.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from cranopt import _core
from cranopt._core import Allocation as Allotment
from cranopt._core import (
    Candidates,
    Outcome,
    Point,
    Ranking,
    RateLaw,
    Requests,
    Slumber,
    SolverOptions,
    StopFlag,
    Tariff,
    __version__,
    kernel,
    monotonic,
    split_columns,
)
from cranopt._core import Gains as Snr
from cranopt._core import Limits as CoreLimits
from cranopt._core import Links as LinkSet
from cranopt._core import Radio as CoreRadio
from cranopt._errors import (
    ConvergenceError,
    CranoptError,
    InfeasibleError,
    InputError,
    OutOfTimeError,
    empty_group,
)
from cranopt._text import named
from cranopt._types import Bools, Floats, Ints

__all__ = [
    "NO_SIGNAL",
    "Allotment",
    "Candidates",
    "CoreLimits",
    "CoreRadio",
    "Engine",
    "LinkSet",
    "Outcome",
    "Point",
    "Ranking",
    "RateLaw",
    "Report",
    "Requests",
    "Slumber",
    "Snr",
    "SolverOptions",
    "StopFlag",
    "Tariff",
    "__version__",
    "kernel",
    "monotonic",
    "split_columns",
]

# Receives the fraction done, and the best alpha or 0.
Report = Callable[[float, float], object]
_T = TypeVar("_T")

NO_SIGNAL = "there is no signal on the links of {}; link each UE to an RRH that it hears"
_INPUT_FAILURES = {
    "unserved": "there is demand but no serving RRH for {}; add a link to the association",
    "no-signal": NO_SIGNAL,
    "idle-group": "the group's demand is all zero, so there is nothing to scale: {}",
    "too-large": "the network has too many serving sets to enumerate, counting up to {}; "
    "lower candidates or max_cluster_size, or use method='search'",
}
_INFEASIBLE_FAILURES = {
    "no-fixed-point": "the demand is so high that load grows without bound on {}; lower "
    "it, or use max_scaling to find how much fits",
    "overloaded": "the UEs outside the group leave no room by themselves on {}; lower their "
    "demand, raise load_limit or add them to the group",
    "overloaded fronthaul": "the fronthaul of {} has no room even before the group is scaled; "
    "raise fronthaul_bps or lower the demand",
    "overloaded pool": "there is no room in {} even before the group is scaled; raise the "
    "capacity or lower the demand",
    "out-of-time": "time ran out before links were found that relieve {}, where there is no "
    "room even before the group is scaled; raise time_limit_s",
    "too-few-changes": "no links within max_changes were found that relieve {}, which the UEs "
    "outside the group overload; raise max_changes or lower their demand",
    "utility": "the links that the utility rule adds overload {}; use method='search' or "
    "fewer candidates",
}


class _Table(Protocol):
    """What `Engine` needs of a network's table of limits."""

    core: CoreLimits

    def blame(self, limits: list[int]) -> tuple[str, Sequence[str], Sequence[str]]: ...
    def rrhs_in(self, limits: list[int]) -> Sequence[str]: ...


class Engine:
    """The core's solvers for one network. A failure comes back as an error with names."""

    def __init__(
        self,
        snr: Snr,
        radios: list[CoreRadio],
        *,
        demand: Floats,
        rate_factor: Floats | None,
        limits: _Table,
        ue_names: Sequence[str],
    ) -> None:
        self.snr = snr
        self._limits, self._ue_names = limits, ue_names
        self._model = _core.Model(
            gains=snr, demand=demand, limits=limits.core, radios=radios, rate_factor=rate_factor
        )

    def _call(self, solver: Callable[..., _T], *arguments: Any, **keywords: Any) -> _T:
        try:
            return solver(self._model, *arguments, **keywords)
        except _core.Failure as failure:
            raise self._error(*failure.args) from None

    def _error(self, kind: str, indices: list[int]) -> CranoptError:
        if kind == "empty-group":
            return empty_group(len(self._ue_names))
        if kind in _INPUT_FAILURES:
            return InputError(
                _INPUT_FAILURES[kind].format(named("UE", (self._ue_names[j] for j in indices)))
            )
        if kind in _INFEASIBLE_FAILURES:
            limit, rrhs, pools = self._limits.blame(indices)
            text = _INFEASIBLE_FAILURES.get(f"{kind} {limit}", _INFEASIBLE_FAILURES[kind])
            who = named("pool", pools) if pools else named("RRH", rrhs)
            error = OutOfTimeError if kind == "out-of-time" else InfeasibleError
            return error(text.format(who), self._limits.rrhs_in(indices))
        return ConvergenceError(
            "the solver ran out of steps; with method='theorem-5', raise max_iterations or "
            "tolerance"
        )

    def loads(self, links: LinkSet, threads: int) -> Point:
        """Return the fixed point at the present demand."""
        return self._call(_core.loads, links, threads)

    def saturated_loads(
        self, links: LinkSet, limit: Floats, tolerance: float, threads: int
    ) -> Point:
        """Return the fixed point if each RRH interferes as if its load were at most its limit."""
        return self._call(_core.saturated_loads, links, limit, tolerance, threads)

    def max_scaling(self, links: LinkSet, group: Bools, limit: Floats, threads: int) -> Point:
        """Return the fixed point with the largest alpha."""
        return self._call(_core.max_scaling, links, group, limit, threads)

    def theorem5(
        self,
        links: LinkSet,
        group: Bools,
        limit: Floats,
        *,
        tolerance: float,
        max_steps: int,
        threads: int,
    ) -> _core.Trace:
        """Run the paper's iteration."""
        return self._call(
            _core.theorem5,
            links,
            group,
            limit,
            tolerance=tolerance,
            max_steps=max_steps,
            threads=threads,
        )

    def test_link(
        self, links: LinkSet, group: Bools, *, alpha: float, rrh: int, ue: int
    ) -> _core.Verdict:
        """Run the paper's test of one link."""
        return self._call(_core.test_link, links, group, alpha=alpha, rrh=rrh, ue=ue)

    def sensitivity(
        self, links: LinkSet, group: Bools, limit: Floats, *, alpha: float, load: Floats
    ) -> _core.Sensitivity:
        """Return what binds at a solved point, and the derivatives of alpha."""
        return self._call(_core.sensitivity, links, group, limit, alpha=alpha, load=load)

    def optimize(
        self,
        start: LinkSet,
        candidates: Candidates,
        group: Bools,
        limit: Floats,
        *,
        max_alpha: float,
        options: SolverOptions,
        deadline_s: float,
        report: Report | None,
    ) -> Outcome:
        """Choose links. Whatever is under way at the deadline is cut off."""
        return self._call(
            _core.optimize,
            start,
            candidates,
            group,
            limit,
            max_alpha=max_alpha,
            options=options,
            deadline_s=deadline_s,
            report=report,
        )

    def allocate(
        self,
        requests: Requests,
        candidates: Candidates,
        options: SolverOptions,
        time_limit_s: float,
        report: Report | None,
    ) -> Allotment:
        """Admit minimums and raise rates, from the links that the candidates count changes from."""
        return self._call(_core.allocate, requests, candidates, options, time_limit_s, report)

    def control(
        self, requests: Requests, candidates: Candidates, **keywords: Any
    ) -> tuple[Allotment, Floats, Bools] | None:
        """Return a tick's answer, its prices and who was pushed out; `None` if it was stopped."""
        return self._call(_core.control, requests, candidates=candidates, **keywords)

    def ranking(self, candidates: int, max_cluster: int, deadline_s: float) -> Ranking | None:
        """Order the RRHs that each UE hears, for `minimize_power`; `None` at the deadline."""
        return self._call(_core.ranking, candidates, max_cluster, deadline_s)

    def minimize_power(self, start: LinkSet, limit: Floats, **keywords: Any) -> Slumber:
        """Choose the RRHs that sleep, and the links of the others."""
        return self._call(_core.minimize_power, start, limit, **keywords)

    def leads(
        self, limit: Floats, load_w: Floats, least_sinr: Floats, max_cluster: int
    ) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Return each UE and lead; and their least power, load on the lead, and load in all."""
        return self._call(_core.leads, limit, load_w, least_sinr, max_cluster)

    def home_bound(self, candidates: Candidates, group: Bools, limit: Floats) -> float:
        """Return the paper's upper bound on alpha."""
        return self._call(_core.home_bound, candidates, group, limit)

    def least_loads(self, candidates: Candidates, group: Bools, alpha: float) -> Floats:
        """Return loads that no choice of links goes under at this alpha."""
        return self._call(_core.least_loads, candidates, group, alpha)
