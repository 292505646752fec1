"""Pools, and the table of all that limits a network."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from cranopt import _checks, _text
from cranopt._engine import CoreLimits
from cranopt._errors import InputError
from cranopt._model.elements import RRHKey
from cranopt._model.names import Names, pick
from cranopt._types import Bools, Floats, Ints

# Where limits of several kinds stop a UE, the last kind is named.
Limit = Literal["load", "pool", "fronthaul"]
LIMITS: tuple[Limit, ...] = get_args(Limit)
_LOAD, _POOL, _FRONTHAUL = range(3)
LEAST_LOAD = 1e-12


@dataclass(frozen=True)
class Pool:
    """Something that several RRHs share, such as a baseband unit or a transport ring.

    Give one of `load` and `traffic_bps`. An RRH may be in several pools.

    Attributes:
        name: Unique among the network's pools.
        rrhs: Its RRHs, by object, name or index. A network's own pools have their names.
        load: The most that their loads may add up to, or `None`.
        traffic_bps: The most that their traffic may add up to in bit/s, or `None`. A UE that two
            of them serve counts twice.
    """

    name: str
    rrhs: Sequence[RRHKey]
    _: KW_ONLY
    load: float | None = None
    traffic_bps: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a pool's name must be a non-empty string, not {self.name!r}")
        who = f"pool {self.name!r}"
        rrhs = tuple(self.rrhs) if _checks.is_collection(self.rrhs) else (self.rrhs,)
        if not rrhs:
            raise InputError(f"{who} is empty; name at least one RRH")
        if (self.load is None) == (self.traffic_bps is None):
            raise InputError(f"give {who} one of load= and traffic_bps=; for both, make two pools")
        field = "traffic_bps" if self.load is None else "load"
        capacity = _checks.number(getattr(self, field), f"the {field} of {who}", zero=True)
        if field == "load" and 0 < capacity < LEAST_LOAD:
            raise InputError(f"the load of {who} must be 0 or at least 1e-12, not {capacity:g}")
        vars(self).update({"rrhs": rrhs, field: capacity})


def capacity_of(pool: Pool) -> float:
    """Return a pool's load, or its traffic."""
    return pool.load or pool.traffic_bps or 0.0


def in_unit(pool: Pool, amount: float) -> str:
    """Format a load or a rate, whichever the pool limits."""
    return _text.rate(amount) if pool.load is None else f"{amount:.4g}"


def checked_pools(given: Any, rrhs: Names) -> tuple[Pool, ...]:
    """Return pools that list their RRHs by name, in the network's order."""
    pools = () if given is None else tuple(given) if _checks.is_collection(given) else (given,)
    found = []
    for pool in pools:
        if not isinstance(pool, Pool):
            raise InputError(f"pools must be a list of Pool objects, not {pool!r}")
        try:
            members = np.flatnonzero(rrhs.mask(pool.rrhs))
        except InputError as error:
            raise InputError(f"in pool {pool.name!r}: {error}") from None
        found.append(replace(pool, rrhs=pick(rrhs.names, members)))
    if repeated := [name for name, times in Counter(p.name for p in pools).items() if times > 1]:
        raise InputError(f"duplicate pool name {_text.listing(repeated)}; rename one")
    return tuple(found)


def renamed(pools: Iterable[Pool], names: Mapping[Any, str]) -> tuple[Pool, ...]:
    """Give the pools' RRHs their new names. One without any has left, and an empty pool goes."""
    kept = ((pool, [names[rrh] for rrh in pool.rrhs if rrh in names]) for pool in pools)
    return tuple(replace(pool, rrhs=rrhs) for pool, rrhs in kept if rrhs)


class Blame(NamedTuple):
    """Some limits of one kind, as a result names them."""

    kind: Limit
    rrhs: tuple[str, ...]
    pools: tuple[str, ...]

    def __str__(self) -> str:
        if self.pools:
            return _text.named("pool", self.pools)
        return f"the {self.kind} of {_text.named('RRH', self.rrhs)}"


class LimitTable:
    """A network's limits, in the core's order: each RRH's load, and then the rows.

    A row has some RRHs, counts their links by share or by rate, and has a capacity.

    Attributes:
        kind: For each limit, its place in `LIMITS`.
        owner: For each limit, the index of its RRH or its pool.
        row: With `rrh`, each pair of a row and one of its RRHs. Rows count from 0.
        capacity: For each row: a load, or bit/s.
        by_rate: For each row.
        group_only: For each row: whether only the UEs that a call scales or names count.
    """

    def __init__(
        self, rrhs: Names, fronthaul: Floats, pools: Sequence[Pool], counts: str, unit_hz: float
    ) -> None:
        self._names, self._pools = rrhs.names, pools
        count, hauled = len(rrhs.names), np.flatnonzero(np.isfinite(fronthaul))
        # To allow no load is to allow no rate, and only a limit by rate may have a capacity of 0.
        first = sorted(range(len(pools)), key=lambda p: not pools[p].load)
        members = [rrhs.ordered(pools[p].rrhs) for p in first]

        def column(values: Iterable[Any], dtype: type, of_fronthaul: Any) -> Any:
            rest = np.broadcast_to(of_fronthaul, len(hauled))
            return np.concatenate([np.fromiter(values, dtype), rest], dtype=dtype)

        self.kind: Ints = np.repeat([_LOAD, _POOL, _FRONTHAUL], [count, len(pools), len(hauled)])
        self.owner: Ints = np.concatenate([np.arange(count), column(first, int, hauled)])
        sizes = column(map(len, members), int, 1)
        self.row: Ints = np.repeat(np.arange(len(sizes)), sizes)
        self.rrh: Ints = np.concatenate([*members, hauled])
        self.capacity: Floats = column(
            (capacity_of(pools[p]) for p in first), float, fronthaul[hauled]
        )
        self.by_rate: Bools = column((not pools[p].load for p in first), bool, True)
        self._of_traffic: Bools = column((pools[p].load is None for p in first), bool, True)
        self.group_only = self._of_traffic & (counts == "group")
        self.unit: Floats = np.where(self.by_rate, unit_hz, 1)
        self.core = CoreLimits(
            rrhs=count,
            start=np.concatenate([[0], np.cumsum(sizes)]),
            members=self.rrh,
            capacity=self.capacity / self.unit,
            by_rate=self.by_rate,
            group_only=self.group_only,
        )

    def __len__(self) -> int:
        return len(self.kind)

    def capacities(self, load_limit: Floats) -> Floats:
        """Return the capacity of each limit."""
        return np.concatenate([load_limit, self.capacity])

    def used(self, load: Floats, traffic_bps: Floats) -> Floats:
        """Return what counts against each limit."""
        amount = np.where(self._of_traffic[self.row], traffic_bps[self.rrh], load[self.rrh])
        return np.concatenate([load, np.bincount(self.row, amount, len(self.capacity))])

    def of_kind(self, kind: Limit, values: Floats) -> Floats:
        """Turn a value for each limit into one for each RRH, or for each pool."""
        chosen = self.kind == LIMITS.index(kind)
        size = len(self._pools if kind == "pool" else self._names)
        return np.bincount(self.owner[chosen], values[chosen], size).astype(float)

    def name(self, limit: int) -> str:
        """Return the name of a limit's RRH or pool."""
        owner = int(self.owner[limit])
        return self._pools[owner].name if self.kind[limit] == _POOL else self._names[owner]

    @cached_property
    def keys(self) -> tuple[tuple[int, str], ...]:
        """What tells each limit from the others, in any network."""
        return tuple((kind, self.name(k)) for k, kind in enumerate(self.kind.tolist()))

    def names(self, kind: Limit, limits: Iterable[Any]) -> tuple[str, ...]:
        """Name those of some limits that are of a kind."""
        code = LIMITS.index(kind)
        return tuple(self.name(k) for k in limits if self.kind[k] == code)

    def blame(self, limits: Sequence[int] | Ints) -> Blame:
        """Name those of some limits that are of the kind that comes last in `LIMITS`."""
        kind = LIMITS[max((self.kind[k] for k in limits), default=_LOAD)]
        names = self.names(kind, limits)
        return Blame(kind, (), names) if kind == "pool" else Blame(kind, names, ())

    def rrhs_in(self, limits: Sequence[int] | Ints) -> tuple[str, ...]:
        """Name the RRHs that any of some limits has."""
        chosen = np.zeros(len(self), dtype=bool)
        chosen[np.asarray(limits, dtype=int)] = True
        own, rows = np.split(chosen, [len(self._names)])
        own[self.rrh[rows[self.row]]] = True
        return pick(self._names, np.flatnonzero(own))
