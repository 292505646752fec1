"""What scaling and choosing links return."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._checks import frozen
from cranopt._engine import Point
from cranopt._model.association import Association, link_set
from cranopt._model.contents import engine_of, figure, limits_of
from cranopt._model.derived import on_fronthaul, unit_hz
from cranopt._model.limits import Blame, Limit
from cranopt._model.names import pick
from cranopt._results.state import (
    TOLERANCE,
    Frozen,
    Link,
    N,
    State,
    changed_links,
    filled,
    home_remark,
)
from cranopt._types import Bools, Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Trace(Frozen):
    """The course of Theorem 5's iteration.

    Attributes:
        alpha: The scaling factor after each step, shape (steps,).
        change: The Euclidean norm of each step's change in alpha and the shares, shape (steps,).
    """

    alpha: Floats
    change: Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation(Frozen, _text.Printable):
    """What limits a solution's `alpha`, with its association held fixed.

    Where several constraints bind at once `alpha` has a kink, and the derivatives are those of
    one of them.

    Attributes:
        limited_by: ``"load"``, ``"fronthaul"`` or ``"pool"``.
        binding_rrhs: Names of the RRHs at their load limit.
        binding_fronthaul: Names of the RRHs whose fronthaul is full.
        d_alpha_d_demand: The derivative of `alpha` by each UE's base demand, per bit/s,
            shape (UE,).
        d_alpha_d_load_limit: The derivative by each RRH's load limit, shape (RRH,).
        d_alpha_d_fronthaul: The derivative by each fronthaul capacity, per bit/s, shape (RRH,).
        demand_elasticity: The percentage by which `alpha` falls when a UE's demand grows by 1%,
            shape (UE,).
        costliest_ues: Names of the UEs with an elasticity above 0, highest first.
        binding_pools: Names of the pools that are full.
        d_alpha_d_pool: The derivative by each pool's capacity, per unit of load or per bit/s,
            shape (pool,).
    """

    limited_by: Limit
    binding_rrhs: tuple[str, ...]
    binding_fronthaul: tuple[str, ...]
    d_alpha_d_demand: Floats
    d_alpha_d_load_limit: Floats
    d_alpha_d_fronthaul: Floats
    demand_elasticity: Floats
    costliest_ues: tuple[str, ...]
    binding_pools: tuple[str, ...] = ()
    d_alpha_d_pool: Floats = field(default_factory=lambda: np.zeros(0))

    def _headline(self) -> str:
        if self.limited_by == "pool":
            return f"limited by {_text.named('pool', self.binding_pools)}"
        names = self.binding_rrhs if self.limited_by == "load" else self.binding_fronthaul
        return f"limited by the {self.limited_by} of {_text.listing(names)}"

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        costs = zip(self.costliest_ues[:5], np.sort(self.demand_elasticity)[::-1], strict=False)
        return ("UE", "alpha lost to 1% more demand"), [(n, f"{c:.3f}%") for n, c in costs]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(State[N]):
    """A `State` in which a group's demand is scaled as far as the limits allow.

    Attributes:
        alpha: The factor on the group's demand. Below 1, the base demand does not fit.
        group: Which UEs are scaled, booleans of shape (UE,).
        method: The method that found it.
        iterations: The steps of the last fixed-association solve.
        start: The association that the method began with.
        start_alpha: The `alpha` of `start`, or `None` if the other UEs overloaded it.
        bound: An upper bound on `alpha` over the same candidates, if one was computed.
        optimal: Whether the association is proven the best, to 1e-9 relative.
        timed_out: Whether the time limit ended the method.
        trace: The course of ``method="theorem-5"``; otherwise `None`.
        handover_alpha: With ``compare_handover=True``, the `alpha` of handover alone: each UE has
            one of its candidates and no CoMP. It is 0 if the other UEs then do not fit.
        options: The options that the call was given, for `compare`; `None` in an older file.
    """

    alpha: float
    group: Bools
    method: str
    iterations: int
    start: Association
    start_alpha: float | None
    bound: float | None = None
    optimal: bool = False
    timed_out: bool = False
    trace: Trace | None = None
    handover_alpha: float | None = None
    options: Mapping[str, Any] | None = None

    @property
    def rate_bps(self) -> Floats:
        """The rate delivered to each UE in bit/s, shape (UE,), with the group's scaled."""
        return frozen(self.network.demand_bps * np.where(self.group, self.alpha, 1.0))

    def _counted_bps(self) -> Floats:
        return self.rate_bps * on_fronthaul(self.network, self.group)

    @property
    def gap(self) -> float | None:
        """The most that any links could add, ``bound / alpha - 1``, or `None` if no bound."""
        return None if self.bound is None else self.bound / self.alpha - 1

    @property
    def handover_share(self) -> float | None:
        """The part of the rise from `start_alpha` to `alpha` that handover alone gives.

        It can pass 1. It is `None` without `handover_alpha`, or if `alpha` did not rise.
        """
        start = self.start_alpha
        if self.handover_alpha is None or start is None or self.alpha <= start * (1 + TOLERANCE):
            return None
        return (self.handover_alpha - start) / (self.alpha - start)

    @property
    def links_added(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link that `start` lacks."""
        return changed_links(self.network, self.association, self.start)

    @property
    def links_dropped(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link of `start` that is gone."""
        return changed_links(self.network, self.start, self.association)

    @cached_property
    def explanation(self) -> Explanation:
        """What limits `alpha`, and its derivatives. Computed on first use."""
        network = self.network
        found = engine_of(network).sensitivity(
            link_set(self.association),
            self.group,
            self.load_limit,
            alpha=self.alpha,
            load=self.load,
        )
        table = limits_of(network)
        full, slope = np.union1d(filled(self), [found.limit]), np.zeros(len(table))
        slope[found.limit] = found.capacity
        slope[network.num_rrhs :] /= table.unit
        demand = found.demand / unit_hz(network)
        elasticity = 0.0 - demand * network.demand_bps / self.alpha
        order = np.argsort(-elasticity, kind="stable")[: np.count_nonzero(elasticity > 0)]
        return Explanation(
            limited_by=table.blame([found.limit]).kind,
            binding_rrhs=table.names("load", full),
            binding_fronthaul=table.names("fronthaul", full),
            binding_pools=table.names("pool", full),
            d_alpha_d_demand=frozen(demand),
            d_alpha_d_load_limit=frozen(table.of_kind("load", slope)),
            d_alpha_d_fronthaul=frozen(table.of_kind("fronthaul", slope)),
            d_alpha_d_pool=frozen(table.of_kind("pool", slope)),
            demand_elasticity=frozen(elasticity),
            costliest_ues=pick(network.ue_names, order),
        )

    def _home_remark(self) -> str:
        return home_remark(self, limits_of(self.network).rrhs_in(filled(self)), self.options)

    def _headline(self) -> str:
        joint = np.count_nonzero(self.association.cluster_size > 1)
        text = (
            f"alpha {figure(self.alpha, self.network)} for {np.count_nonzero(self.group)} of "
            f"{_text.count(len(self.group), 'UE')} by {self.method}, {joint} in CoMP"
        )
        if self.handover_alpha is not None:
            text += f", {figure(self.handover_alpha, self.network)} by handover alone"
        if self.optimal:
            return f"{text}, optimal"
        return text if self.bound is None else f"{text}, bound {figure(self.bound, self.network)}"


def blame_for(why: Explanation) -> Blame:
    """Return the full limits of the kind that stops alpha."""
    rrhs = {"load": why.binding_rrhs, "fronthaul": why.binding_fronthaul}.get(why.limited_by, ())
    return Blame(why.limited_by, rrhs, () if rrhs else why.binding_pools)


def solution_at(
    point: Point, network: N, association: Association, group: Bools, limit: Floats, **more: object
) -> Solution[N]:
    """Wrap a point that the core found. `more` holds the other fields."""
    # A frozen dataclass's own constructor would take as long as a small solve.
    solution: Solution[N] = Solution.__new__(Solution)
    vars(solution).update(
        more,
        alpha=point.alpha,
        load=point.load,
        share=point.share,
        sinr=point.sinr,
        iterations=point.steps,
        network=network,
        association=association,
        group=group,
        load_limit=limit,
    )
    return solution


@dataclass(frozen=True, kw_only=True)
class LinkVerdict:
    """The outcome of the link test. True in an ``if`` when the link is accepted.

    Attributes:
        accepted: Whether the link is shown to raise no RRH's load.
        steps: The iterations that it took to decide.
        reason: Why, in words.
    """

    accepted: bool
    steps: int
    reason: str

    def __bool__(self) -> bool:
        return self.accepted


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a progress callback receives.

    Attributes:
        fraction: The part of the work that is done, from 0 to 1.
        alpha: The best `alpha` so far, or `None` if the call has none or nothing fits yet.
    """

    fraction: float
    alpha: float | None
