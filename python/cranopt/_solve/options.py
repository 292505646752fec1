"""The options of every call that chooses links."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, get_args

from cranopt import _checks, _threads
from cranopt._engine import SolverOptions
from cranopt._errors import InputError
from cranopt._types import Matrix, Method

MIN_GAIN = 0.002
_EXACT_TIME_LIMIT_S = 60.0


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords that `Network.optimize` and `PriorityScheduler` share, checked."""

    method: Method = "search"
    candidates: int | Matrix | None = 3
    keep_home: bool = True
    max_cluster_size: int | None = None
    max_changes: int | None = None
    min_gain: float = MIN_GAIN
    effort: float = 1.0
    seed: int = 0
    time_limit_s: float | None = None
    threads: int | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the options out of a public call's arguments."""
        return cls(**{name: arguments[name] for name in cls.__annotations__ if name in arguments})

    def __post_init__(self) -> None:
        _checks.choice(self.method, "method", get_args(Method))
        checked: dict[str, object] = {
            "keep_home": _checks.flag(self.keep_home, "keep_home"),
            "effort": _checks.number(self.effort, "effort", most=1e6),
            "min_gain": _checks.number(self.min_gain, "min_gain", zero=True, most=0.5),
            "seed": _checks.integer(self.seed, "seed", least=0, most=2**64 - 1),
            "threads": _threads.count(self.threads),
        }
        if self.max_cluster_size is not None:
            checked["max_cluster_size"] = _checks.integer(self.max_cluster_size, "max_cluster_size")
        if self.max_changes is not None:
            checked["max_changes"] = _checks.integer(self.max_changes, "max_changes", least=0)
            if self.method in ("link-test", "utility"):
                raise InputError(
                    f"method={self.method!r} adds links in a fixed order, so it cannot choose the "
                    "best within max_changes; use method='search'"
                )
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

    def record(self, **others: Any) -> dict[str, Any]:
        """Return those that can change a result, as values that a saved file can hold."""
        found = {name: value for name, value in vars(self).items() if name != "threads"} | others
        given = found["candidates"]
        if not isinstance(given, numbers.Integral):
            found["candidates"] = "all" if given is None or isinstance(given, str) else "a mask"
        return {
            name: None if value == math.inf else value.item() if hasattr(value, "item") else value
            for name, value in found.items()
        }

    def to_core(self) -> SolverOptions:
        """Return the part that the core reads."""
        return SolverOptions(
            method=self.method,
            effort=self.effort,
            seed=self.seed,
            min_gain=self.min_gain,
            time_limit_s=self.seconds,
            threads=_threads.count(self.threads),
        )
