"""What the results that end in a new state have in common."""

from collections.abc import Callable
from typing import Generic, Protocol

from cranopt._model.association import Association
from cranopt._results.notebook import Displayed
from cranopt._results.state import Link, N, State, changed_links, sinr_remark
from cranopt._types import Floats


class _Limited(Protocol):
    @property
    def limited_by(self) -> str: ...
    @property
    def binding_rrhs(self) -> tuple[str, ...]: ...
    @property
    def binding_pools(self) -> tuple[str, ...]: ...


def short_limit(entry: _Limited, label: Callable[[str], str] = str) -> str:
    """Say what stopped a step or a grant, and at which RRH or pool."""
    if entry.binding_pools:
        return f"pool {label(entry.binding_pools[0])}"
    word = " at " if entry.limited_by == "slice" else " of "
    return word.join([entry.limited_by, *map(label, entry.binding_rrhs[:1])])


class Outcome(Displayed, Generic[N]):
    """A result that ends in a state with new rates and links."""

    final: State[N]

    def _first_links(self) -> Association:
        raise NotImplementedError

    def _remark(self) -> str:
        return " ".join(filter(None, (sinr_remark(self.final), self._home_remark())))

    def _home_remark(self) -> str:
        return ""

    @property
    def network(self) -> N:
        """The network with the new rates as its demand."""
        return self.final.network

    @property
    def association(self) -> Association:
        """The links at the end."""
        return self.final.association

    @property
    def load(self) -> Floats:
        """Each RRH's load at the end, shape (RRH,)."""
        return self.final.load

    @property
    def rate_bps(self) -> Floats:
        """Each UE's rate at the end in bit/s, shape (UE,)."""
        return self.final.rate_bps

    @property
    def feasible(self) -> bool:
        """Whether every load, fronthaul and pool is within its limit at the end."""
        return self.final.feasible

    @property
    def links_added(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link that the start lacks."""
        return changed_links(self.network, self.association, self._first_links())

    @property
    def links_dropped(self) -> tuple[Link, ...]:
        """(RRH name, UE name) of each link of the start that is gone."""
        return changed_links(self.network, self._first_links(), self.association)
