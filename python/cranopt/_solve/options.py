"""The options of every call that chooses links."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

from cranopt import _checks, _threads
from cranopt._engine import SolverOptions
from cranopt._types import Matrix, Method

_EXACT_TIME_LIMIT_S = 60.0


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords that `Network.optimize` and `PriorityScheduler` share, checked."""

    method: Method = "search"
    candidates: int | Matrix | None = 3
    keep_home: bool = True
    max_cluster_size: int | None = None
    effort: float = 1.0
    seed: int = 0
    time_limit_s: float | None = None
    threads: int | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public call's arguments."""
        names = (field.name for field in dataclasses.fields(cls))
        return cls(**{name: arguments[name] for name in names if name in arguments})

    def __post_init__(self) -> None:
        _checks.choice(self.method, "method", get_args(Method))
        checked: dict[str, object] = {
            "keep_home": _checks.flag(self.keep_home, "keep_home"),
            "effort": _checks.number(self.effort, "effort", most=1e6),
            "seed": _checks.integer(self.seed, "seed", least=0, most=2**64 - 1),
            "threads": _threads.count(self.threads),
        }
        if self.max_cluster_size is not None:
            checked["max_cluster_size"] = _checks.integer(self.max_cluster_size, "max_cluster_size")
        if self.time_limit_s is not None:
            checked["time_limit_s"] = _checks.number(
                self.time_limit_s, "time_limit_s", zero=True, infinite=True
            )
        vars(self).update(checked)

    @property
    def seconds(self) -> float:
        """The time limit, with the method's default filled in."""
        if self.time_limit_s is not None:
            return self.time_limit_s
        return _EXACT_TIME_LIMIT_S if self.method == "exact" else math.inf

    def to_core(self, *, warm: bool) -> SolverOptions:
        """Return the part that the core reads. `warm` says that the start came from a search."""
        return SolverOptions(
            method=self.method,
            effort=self.effort,
            seed=self.seed,
            warm=warm,
            time_limit_s=self.seconds,
            threads=_threads.count(self.threads),
        )
