"""What a network's queries return."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from cranopt import _core, _text
from cranopt._association import Association
from cranopt._checks import frozen
from cranopt._types import Bools, Floats, UEKey

if TYPE_CHECKING:
    from cranopt._network import Network

# Relative slack within which a load or a fronthaul counts as at its limit.
TOLERANCE = 1e-9
# Overload starts well inside that, so that demand 1e-9 too high is never called feasible.
_OVER = 1 + TOLERANCE / 10

Link = tuple[str, str]
Limit = Literal["load", "fronthaul"]


class Frozen:
    """Keeps a frozen dataclass's arrays read-only, and its caches out, across pickling."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value


def changed_links(network: Network, new: Association, old: Association) -> tuple[Link, ...]:
    """Name the links of `new` that `old` lacks."""
    rrhs, ues = network.rrh_names, network.ue_names
    return tuple((rrhs[i], ues[j]) for i, j in new.difference(old).links.tolist())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Frozen, _text.Printable):
    """A network at its load-coupling fixed point.

    Attributes:
        network: The network that was solved.
        association: The links in use.
        load: The fraction of each RRH's resource blocks in use, shape (RRH,).
        share: The fraction of resource blocks that each UE takes on every RRH that serves it,
            shape (UE,).
        sinr: Linear SINR, shape (UE,).
        load_limit: The limit on each load, shape (RRH,).
    """

    network: Network
    association: Association
    load: Floats
    share: Floats
    sinr: Floats
    load_limit: Floats

    def serving(self, ue: UEKey) -> tuple[str, ...]:
        """Return the names of the RRHs that serve a UE, given by object, name or index."""
        return self.network._rrhs.pick(self.association.serving(self.network.ue_index(ue)))

    @property
    def peak_load(self) -> float:
        """The highest RRH load."""
        return float(self.load.max())

    @property
    def rate_bps(self) -> Floats:
        """The rate delivered to each UE in bit/s, shape (UE,), which is its demand."""
        return self.network.demand_bps

    @property
    def peak_rate_bps(self) -> Floats:
        """The rate in bit/s that each UE would get from the whole band, shape (UE,)."""
        network = self.network
        efficiency = network.rate_efficiency * np.log1p(self.sinr) / math.log(2)
        cap = network.max_spectral_efficiency or math.inf
        rates: Floats = network.bandwidth_hz * np.minimum(efficiency, cap)
        return frozen(rates)

    @property
    def sinr_db(self) -> Floats:
        """SINR in dB, shape (UE,); ``-inf`` for an idle UE that has no signal."""
        with np.errstate(divide="ignore"):
            return frozen(10 * np.log10(self.sinr))

    @property
    def traffic_bps(self) -> Floats:
        """The traffic that counts against each RRH's fronthaul in bit/s, shape (RRH,)."""
        rrhs, ues = self.association.links.T
        traffic = np.bincount(rrhs, self._counted_bps()[ues], len(self.load))
        return frozen(traffic.astype(float))

    def _counted_bps(self) -> Floats:
        # Without a group, "group" counting has nothing to count.
        return self.rate_bps * self.network._on_fronthaul(np.zeros(len(self.share), dtype=bool))

    @property
    def overloaded(self) -> tuple[str, ...]:
        """Names of the RRHs whose load or fronthaul passes its limit by over 1e-10 of it."""
        over = self.load / _OVER > self.load_limit
        over |= self.traffic_bps / _OVER > self.network.fronthaul_bps
        return self.network._rrhs.pick(np.flatnonzero(over))

    @property
    def feasible(self) -> bool:
        """Whether every load and every fronthaul is within its limit."""
        return not self.overloaded

    def _headline(self) -> str:
        verdict = "feasible" if self.feasible else f"{_text.listing(self.overloaded)} overloaded"
        return f"peak load {self.peak_load:.4g}, {verdict}"

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        served = np.bincount(self.association.links[:, 0], minlength=len(self.load))
        names, traffic = self.network.rrh_names, self.traffic_bps
        rows = [
            (names[i], f"{self.load[i]:.4f}", str(served[i]), _text.rate(traffic[i]))
            for i in np.argsort(-self.load, kind="stable")
        ]
        return ("RRH", "load", "UEs", "traffic"), rows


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
        limited_by: ``"load"`` or ``"fronthaul"``.
        binding_rrhs: Names of the RRHs at their load limit.
        binding_fronthaul: Names of the RRHs whose fronthaul is full.
        d_alpha_d_demand: The derivative of `alpha` by each UE's base demand, per bit/s,
            shape (UE,).
        d_alpha_d_load_limit: The derivative by each RRH's load limit, shape (RRH,).
        d_alpha_d_fronthaul: The derivative by each fronthaul capacity, per bit/s, shape (RRH,).
        demand_elasticity: The percentage by which `alpha` falls when a UE's demand grows by 1%,
            shape (UE,).
        costliest_ues: Names of the UEs with an elasticity above 0, highest first.
    """

    limited_by: Limit
    binding_rrhs: tuple[str, ...]
    binding_fronthaul: tuple[str, ...]
    d_alpha_d_demand: Floats
    d_alpha_d_load_limit: Floats
    d_alpha_d_fronthaul: Floats
    demand_elasticity: Floats
    costliest_ues: tuple[str, ...]

    def _headline(self) -> str:
        names = self.binding_rrhs if self.limited_by == "load" else self.binding_fronthaul
        return f"limited by the {self.limited_by} of {_text.listing(names)}"

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        costs = zip(self.costliest_ues[:5], np.sort(self.demand_elasticity)[::-1], strict=False)
        return ("UE", "alpha lost to 1% more demand"), [(n, f"{c:.3f}%") for n, c in costs]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Solution(State):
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

    @property
    def rate_bps(self) -> Floats:
        """The rate delivered to each UE in bit/s, shape (UE,), with the group's scaled."""
        return frozen(self.network.demand_bps * np.where(self.group, self.alpha, 1.0))

    def _counted_bps(self) -> Floats:
        return self.rate_bps * self.network._on_fronthaul(self.group)

    @property
    def gap(self) -> float | None:
        """The most that any links could add, ``bound / alpha - 1``, or `None` if no bound."""
        return None if self.bound is None else self.bound / self.alpha - 1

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
        by_fronthaul, rrh, demand, capacity = _core.sensitivity(
            network._model,
            self.association._links,
            self.group,
            self.load_limit,
            self.alpha,
            self.load,
        )
        at_limit = self.load >= self.load_limit * (1 - TOLERANCE)
        full = (self.traffic_bps >= network.fronthaul_bps * (1 - TOLERANCE)) & (self.load > 0)
        (full if by_fronthaul else at_limit)[rrh] = True
        by_capacity = np.zeros((2, network.num_rrhs))
        by_capacity[int(by_fronthaul), rrh] = capacity
        demand = demand / network.bandwidth_hz
        elasticity = 0.0 - demand * network.demand_bps / self.alpha
        order = np.argsort(-elasticity, kind="stable")[: np.count_nonzero(elasticity > 0)]
        return Explanation(
            limited_by="fronthaul" if by_fronthaul else "load",
            binding_rrhs=network._rrhs.pick(np.flatnonzero(at_limit)),
            binding_fronthaul=network._rrhs.pick(np.flatnonzero(full)),
            d_alpha_d_demand=frozen(demand),
            d_alpha_d_load_limit=frozen(by_capacity[0]),
            d_alpha_d_fronthaul=frozen(by_capacity[1] / network.bandwidth_hz),
            demand_elasticity=frozen(elasticity),
            costliest_ues=network._ues.pick(order),
        )

    def _headline(self) -> str:
        joint = np.count_nonzero(self.association.cluster_size > 1)
        text = (
            f"alpha {self.alpha:.6g} for {np.count_nonzero(self.group)} of "
            f"{_text.count(len(self.group), 'UE')} by {self.method}, {joint} in CoMP"
        )
        if self.optimal:
            return f"{text}, optimal"
        return text if self.bound is None else f"{text}, bound {self.bound:.6g}"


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
        alpha: The best `alpha` so far, or `None` while no association fits.
    """

    fraction: float
    alpha: float | None
