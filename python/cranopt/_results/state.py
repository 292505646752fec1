"""A network at its fixed point."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from cranopt import _text
from cranopt._checks import frozen
from cranopt._model.association import Association, link_set, per_rrh
from cranopt._model.contents import limits_of, spectrum_of
from cranopt._model.data import NetworkData
from cranopt._model.derived import on_fronthaul, peak_rates
from cranopt._model.elements import UEKey
from cranopt._model.names import pick
from cranopt._results.carriers import kept_from
from cranopt._results.notebook import Displayed
from cranopt._types import Bools, Floats, Ints

# The class of a result's network. `Network` makes results, so it cannot be named here.
if TYPE_CHECKING:
    import typing_extensions

    N = typing_extensions.TypeVar("N", bound=NetworkData, default=Any)
else:
    N = TypeVar("N")

# Relative slack within which a load, a rate or an SINR counts as at its limit.
TOLERANCE = 1e-9
# Overload starts well inside that, so that demand 1e-9 too high is never called feasible.
_OVER = 1 + TOLERANCE / 10

Link = tuple[str, str]


class Frozen:
    """Keeps a frozen dataclass's arrays read-only, and its caches out, across pickling."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value


def changed_links(network: NetworkData, new: Association, old: Association) -> tuple[Link, ...]:
    """Name the links of `new` that `old` lacks."""
    if new == old:
        return ()
    rrhs, ues = network.rrh_names, network.ue_names
    return tuple((rrhs[i], ues[j]) for i, j in new.difference(old).links.tolist())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Frozen, Displayed, Generic[N]):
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

    network: N
    association: Association
    load: Floats
    share: Floats
    sinr: Floats
    load_limit: Floats

    def serving(self, ue: UEKey) -> tuple[str, ...]:
        """Return the names of the RRHs that serve a UE, given by object, name or index."""
        return pick(self.network.rrh_names, self.association.serving(self.network.ue_index(ue)))

    @property
    def peak_load(self) -> float:
        """The highest RRH load."""
        return float(self.load.max())

    @property
    def rate_bps(self) -> Floats:
        """The rate delivered to each UE in bit/s, shape (UE,), which is its demand."""
        return self.network.demand_bps

    @property
    def offered_bps(self) -> Floats:
        """The rate that each UE asks of the network, shape (UE,). It is `rate_bps`."""
        return self.rate_bps

    @property
    def carried_bps(self) -> Floats:
        """The part of `offered_bps` that gets through an overloaded network, shape (UE,).

        An RRH with a load over 1 cuts all its UEs by one factor, as does a fronthaul or a pool that
        is over its capacity. The deepest cut on a UE counts. Use it with ``loads(saturate=True)``.
        """
        table, used = limits_of(self.network), usage(self)[0]
        capacity, part = table.capacities(np.ones(len(self.load))), np.ones(len(self.share))
        kept = np.divide(capacity, used, out=np.ones(len(used)), where=used / _OVER > capacity)
        np.minimum.at(kept, table.rrh, kept[len(self.load) + table.row])
        rrhs, ues = self.association.links.T
        np.minimum.at(part, ues, kept[rrhs])
        return frozen(part * self.rate_bps)

    @property
    def peak_rate_bps(self) -> Floats:
        """The rate in bit/s that each UE would get from its whole band, shape (UE,)."""
        return frozen(peak_rates(self.network, link_set(self.association), self.sinr))

    @property
    def sinr_db(self) -> Floats:
        """SINR in dB, shape (UE,); ``-inf`` for an idle UE that has no signal."""
        with np.errstate(divide="ignore"):
            return frozen(10 * np.log10(self.sinr))

    @property
    def ues_under_min_sinr(self) -> tuple[str, ...]:
        """Names of the UEs that have a rate, at an SINR under their radio's `min_sinr_db`."""
        return pick(self.network.ue_names, np.flatnonzero(under_min_sinr(self)))

    @property
    def traffic_bps(self) -> Floats:
        """The traffic that counts against each RRH's fronthaul in bit/s, shape (RRH,).

        With ``fronthaul_counts="group"``, only a `Solution` has a group; for other states it is 0.
        """
        return frozen(per_rrh(self.association, self._counted_bps()))

    def _counted_bps(self) -> Floats:
        # Without a group, "group" counting has nothing to count.
        return self.rate_bps * on_fronthaul(self.network, np.zeros(len(self.share), dtype=bool))

    @property
    def pool_usage(self) -> Mapping[str, float]:
        """By name, the sum of the loads in each pool, or of the traffic in bit/s."""
        sums = limits_of(self.network).of_kind("pool", usage(self)[0]).tolist()
        return {pool.name: own for pool, own in zip(self.network.pools, sums, strict=True)}

    @property
    def overloaded(self) -> tuple[str, ...]:
        """Names of the RRHs whose load, fronthaul or pool passes its limit by over 1e-10 of it."""
        return limits_of(self.network).rrhs_in(passed(self))

    @property
    def overloaded_pools(self) -> tuple[str, ...]:
        """Names of the pools that do."""
        return limits_of(self.network).names("pool", passed(self))

    @property
    def feasible(self) -> bool:
        """Whether every load, fronthaul and pool is within its limit."""
        return not len(passed(self))

    def _headline(self) -> str:
        pools = self.overloaded_pools
        who = _text.named("pool", pools) if pools else _text.listing(self.overloaded)
        return f"peak load {self.peak_load:.4g}, {f'{who} overloaded' if who else 'feasible'}"

    def _remark(self) -> str:
        return " ".join(filter(None, (sinr_remark(self), self._home_remark())))

    def _home_remark(self) -> str:
        return home_remark(self, self.overloaded)

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        served = np.bincount(self.association.links[:, 0], minlength=len(self.load))
        names, traffic = self.network.rrh_names, self.traffic_bps
        rows = [
            (names[i], f"{self.load[i]:.4f}", str(served[i]), _text.rate(traffic[i]))
            for i in np.argsort(-self.load, kind="stable")
        ]
        return ("RRH", "load", "UEs", "traffic"), rows


def usage(state: State, group: Bools | None = None) -> tuple[Floats, Floats]:
    """Return what counts against each limit, and its capacity; also as if `group` were scaled."""
    table, traffic = limits_of(state.network), state.traffic_bps
    if group is not None:
        traffic = per_rrh(state.association, state.rate_bps * on_fronthaul(state.network, group))
    return table.used(state.load, traffic), table.capacities(state.load_limit)


def passed(state: State) -> Ints:
    """Return the limits that are over their capacity."""
    used, capacity = usage(state)
    return np.flatnonzero(used / _OVER > capacity)


def filled(state: State, group: Bools | None = None) -> Ints:
    """Return the limits that are in use, and at their capacity."""
    used, capacity = usage(state, group)
    return np.flatnonzero((used > 0) & (used >= capacity * (1 - TOLERANCE)))


def under_min_sinr(state: State) -> Bools:
    """Return which UEs have a rate, at an SINR under their radio's least."""
    spectrum = spectrum_of(state.network)
    least = spectrum.least_sinr[spectrum.of_ues(link_set(state.association))]
    under: Bools = (state.sinr < least * (1 - TOLERANCE)) & (state.rate_bps > 0)
    return under


def sinr_remark(state: State) -> str:
    """Name the UEs under the least SINR in a sentence, or return no text."""
    if not (names := state.ues_under_min_sinr):
        return ""
    return (
        f"{_text.named('UE', names, 'is')} under the radio's least SINR, so a real link would lose "
        "much of the rate."
    )


def home_remark(state: State, full: Iterable[str], options: Mapping[str, Any] | None = None) -> str:
    """Say that UEs of the `full` RRHs would fit on another carrier, unless they could move."""
    asked = options or {}
    if asked.get("keep_home") is False and asked.get("method") in ("search", "exact"):
        return ""
    ues, carriers = kept_from(state, full)
    if not ues:
        return ""
    return (
        f"{_text.count(ues, 'UE')} of the RRHs that limit this result would fit on "
        f"{_text.named('carrier', carriers)}, but each UE keeps its home RRH and so its carrier. A "
        "search with keep_home=False (--no-keep-home) may move them."
    )


def home_remark_of(result: Any) -> str:
    """Return that remark for any result with one network."""
    remark: str = result._home_remark()  # noqa: SLF001
    return remark


def serving_lists(state: State[N]) -> list[list[str]]:
    """Return the names of every UE's RRHs, in one pass over the links."""
    names = state.network.rrh_names
    serving: list[list[str]] = [[] for _ in state.network.ue_names]
    for i, j in state.association.links.tolist():
        serving[j].append(names[i])
    return serving
