"""The entries of a priority list, and the result of serving them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from cranopt import _text
from cranopt._model.association import Association
from cranopt._model.elements import Group
from cranopt._results.outcome import Outcome, short_limit
from cranopt._results.state import Link, N, State, home_remark

StepLimit = Literal["load", "fronthaul", "pool", "ceiling", "time"]


@dataclass(frozen=True)
class Priority:
    """One entry of a priority list.

    Attributes:
        ue: A UE, or a group of UEs whose rates grow by one factor.
        budget: How much this entry may add to the peak RRH load.
        max_rate_bps: A ceiling in bit/s on the rate of each of its UEs. Budget that it leaves
            passes on. A ceiling never lowers a rate.
    """

    ue: Group
    budget: float
    _: KW_ONLY
    max_rate_bps: float | None = None


@dataclass(frozen=True, kw_only=True)
class Step:
    """What one entry of a priority list got.

    Attributes:
        ues: Names of the entry's UEs.
        budget: The entry's load budget.
        max_rate_bps: The entry's ceiling in bit/s, if any.
        alpha: The factor by which its rates grew; at least 1.
        rate_before_bps: Its rate before the step in bit/s, summed over its UEs.
        rate_bps: Its rate after the step in bit/s, summed over its UEs.
        load_limit: The initial peak load plus the budgets so far.
        peak_load: The highest RRH load after the step.
        links_added: (RRH name, UE name) of each link that the step added, for any UE.
        links_dropped: The same for each link that it dropped.
        limited_by: The constraint that bound: ``"load"``, ``"fronthaul"``, ``"pool"`` or
            ``"ceiling"``; or ``"time"`` if the call's time limit left the entry as it was.
        binding_rrhs: Names of the RRHs at which it bound; empty for a pool or a ceiling.
        bound: With `certify`, a value that `alpha` cannot pass under any links, given the steps
            before this one.
        timed_out: Whether a time limit cut the step short.
        binding_pools: Names of the pools that bound.
    """

    ues: tuple[str, ...]
    budget: float
    max_rate_bps: float | None
    alpha: float
    rate_before_bps: float
    rate_bps: float
    load_limit: float
    peak_load: float
    links_added: tuple[Link, ...]
    links_dropped: tuple[Link, ...]
    limited_by: StepLimit
    binding_rrhs: tuple[str, ...]
    bound: float | None = None
    timed_out: bool = False
    binding_pools: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """The most that any links could add, ``bound / alpha - 1``, or `None` if no bound."""
        return None if self.bound is None else self.bound / self.alpha - 1

    @property
    def ue(self) -> str:
        """The UE's name; for a group, the names joined by ``+``."""
        return "+".join(self.ues)


def short_name(step: Step) -> str:
    """Name a priority entry, cutting a long group short."""
    return _text.group(step.ues)


def short_gap(step: Step) -> str:
    """Say how far a step may be from the best."""
    return "-" if step.gap is None else f"{step.gap:.1%}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Outcome[N]):
    """The result of `PriorityScheduler.enhance`.

    Attributes:
        steps: One for each entry, in order.
        method: How links were chosen.
        initial: The state before the first step.
        final: The state after the last step.
        options: The options that the call was given, for `compare`; `None` in an older file.
    """

    steps: tuple[Step, ...]
    method: str
    initial: State[N]
    final: State[N]
    options: Mapping[str, Any] | None = None

    @property
    def timed_out(self) -> bool:
        """Whether a time limit cut any step short. The schedule is feasible all the same."""
        return any(step.timed_out for step in self.steps)

    def _home_remark(self) -> str:
        full = [name for step in self.steps for name in step.binding_rrhs]
        return home_remark(self.final, full, self.options)

    def _first_links(self) -> Association:
        return self.initial.association

    def _headline(self) -> str:
        count = _text.count(len(self.steps), "step")
        text = f"{count}, peak load {self.initial.peak_load:.3f} -> {self.final.peak_load:.3f}"
        return f"{text}, timed out" if self.timed_out else text

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        rows = [
            (
                short_name(step),
                _text.rate(step.rate_before_bps),
                _text.rate(step.rate_bps),
                f"+{len(step.links_added)} -{len(step.links_dropped)}",
                short_limit(step),
            )
            for step in self.steps
        ]
        header = ("UE", "before", "after", "links", "limited by")
        if all(step.gap is None for step in self.steps):
            return header, rows
        return (*header, "gap"), [
            (*row, short_gap(s)) for row, s in zip(rows, self.steps, strict=True)
        ]
