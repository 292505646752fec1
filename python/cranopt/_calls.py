"""The edge of the core: arguments on their way in, and failures on their way out."""

from __future__ import annotations

import math
import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cranopt import _checks, _core
from cranopt._association import Association, links_of
from cranopt._errors import ConvergenceError, CranoptError, InfeasibleError, InputError
from cranopt._layout import Layout
from cranopt._results import Progress
from cranopt._text import listing
from cranopt._types import Bools, Floats, Links, Matrix

# Past this many, memory bandwidth limits the sweeps, not the cores.
_AUTO_THREADS = 8
_EXACT_TIME_LIMIT_S = 60.0

_INPUT_FAILURES = {
    "unserved": "UE {} has demand but no serving RRH; add a link to the association",
    "no-signal": "UE {} gets no signal from the RRHs that serve it; link it to one that it hears",
    "empty-group": "the group is empty; name at least one UE",
    "idle-group": "the group's demand is all zero, so there is nothing to scale: UE {}",
    "too-large": "the network has too many serving sets to enumerate, counting up to UE {}; "
    "lower candidates or max_cluster_size, or use method='search'",
}
_INFEASIBLE_FAILURES = {
    "no-fixed-point": "the demand is so high that the load of RRH {} grows without bound; lower "
    "it, or use max_scaling to find how much fits",
    "overloaded": "the UEs outside the group leave no room by themselves on RRH {}; lower their "
    "demand, raise load_limit or add them to the group",
    "fronthaul": "the fronthaul of RRH {} has no room even before the group is scaled; raise "
    "fronthaul_bps or lower the demand",
    "out-of-time": "time ran out before links were found that relieve RRH {}, which the UEs "
    "outside the group overload; raise time_limit_s",
    "utility": "the links that the utility rule adds overload RRH {}; use method='search' or "
    "fewer candidates",
}


def explain(network: Layout, failure: _core.Failure) -> CranoptError:
    """Turn the core's failure, which has only indices, into an error with names."""
    kind, indices = failure.args
    if kind in _INPUT_FAILURES:
        return InputError(_INPUT_FAILURES[kind].format(listing(network._ues.pick(indices))))
    if kind in _INFEASIBLE_FAILURES:
        names = network._rrhs.pick(indices)
        return InfeasibleError(_INFEASIBLE_FAILURES[kind].format(listing(names)), names)
    return ConvergenceError(
        "the solver ran out of steps; with method='theorem-5', raise max_iterations or tolerance"
    )


def _check_shape(network: Layout, shape: tuple[int, int], what: str) -> None:
    if shape != network.shape:
        hint = "; it looks transposed" if shape == network.shape[::-1] else ""
        raise InputError(f"{what} has shape {shape}, but the network is {network.shape}{hint}")


def _by_name(network: Layout, serving: Mapping[Any, Any]) -> Association:
    """Serve each listed UE from its RRHs, and any other from its strongest."""
    home = Association._wrap(network._snr.home).links
    chosen = [
        (network.rrh_index(rrh), network.ue_index(ue))
        for ue, rrhs in serving.items()
        for rrh in (rrhs if _checks.is_collection(rrhs) else [rrhs])
    ]
    others = home[~np.isin(home[:, 1], [network.ue_index(ue) for ue in serving])]
    return Association.from_links([*others.tolist(), *chosen], network.shape)


def association(network: Layout, given: Links) -> Association:
    """Return the association to use; `None` means the strongest."""
    if given is None:
        return Association._wrap(network._snr.home)
    if isinstance(getattr(given, "association", None), Association):
        raise InputError(f"expected links, not a {type(given).__name__}; pass its .association")
    if isinstance(given, Mapping):
        given = _by_name(network, given)
    result = given if isinstance(given, Association) else Association(given)
    _check_shape(network, result.shape, "the association")
    return result


def candidates(network: Layout, given: int | Matrix) -> _core.Links:
    """Return the links that a count, a mask or `None` allows, less those not heard."""
    if isinstance(given, str) and given == "all":
        given = None
    if given is None or isinstance(given, numbers.Number | str):
        count = network.num_rrhs if given is None else _checks.integer(given, "candidates")
        return network._snr.strongest(count)
    links = given._links if isinstance(given, Association) else links_of(given, "candidates")
    _check_shape(network, links.shape, "the mask of candidates")
    return network._snr.heard(links)


@lru_cache(maxsize=16)
def _uniform_limit(limit: float, count: int) -> Floats:
    return _checks.frozen(np.full(count, _checks.number(limit, "load_limit", most=1)))


def load_limit(network: Layout, given: Any) -> Floats:
    """Return a limit for each RRH."""
    if type(given) is float and given >= 1e-12:
        return _uniform_limit(given, network.num_rrhs)
    given = network._rrhs.spread(given, 1.0)
    limit = _checks.vector(given, "load_limit", "RRH", network.rrh_names, most=1)
    if limit.min() < 1e-12:
        raise InputError(f"load_limit must be at least 1e-12, not {limit.min():g}")
    return limit


def cores() -> int:
    """Return the number of cores that this process may use."""
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


_DEFAULT_THREADS = min(cores(), _AUTO_THREADS)


def threads(given: int | None) -> int:
    """Return the number of threads that a large problem may use."""
    return _DEFAULT_THREADS if given is None else _checks.integer(given, "threads", most=1024)


def choices(
    network: Layout, start: Association, allowed: Any, keep_home: bool, max_cluster_size: int | None
) -> _core.Choices:
    """Return the serving sets that a method may choose from."""
    keep_home = _checks.flag(keep_home, "keep_home")
    largest = network.num_rrhs
    if max_cluster_size is not None:
        largest = _checks.integer(max_cluster_size, "max_cluster_size")
        over = np.flatnonzero(start.cluster_size > largest)
        if len(over):
            raise InputError(
                f"UE {listing(network._ues.pick(over))} starts with more than {largest} serving "
                "RRHs; raise max_cluster_size or start from a smaller association"
            )
    links = candidates(network, allowed)
    return _core.Choices(network._snr, start._links, links, keep_home, largest)


@dataclass(frozen=True)
class Tuning:
    """Checked options that say how hard a method tries."""

    effort: float
    seed: int
    time_limit_s: float
    threads: int

    @classmethod
    def check(
        cls, method: str, effort: float, seed: int, time_limit_s: float | None, count: int | None
    ) -> Tuning:
        """Check the options as a user gave them."""
        if time_limit_s is None:
            time_limit_s = _EXACT_TIME_LIMIT_S if method == "exact" else math.inf
        return cls(
            _checks.number(effort, "effort", most=1e6),
            _checks.integer(seed, "seed", least=0, most=2**64 - 1),
            _checks.number(time_limit_s, "time_limit_s", zero=True, infinite=True),
            threads(count),
        )


def reporter(
    progress: Callable[[Progress], object] | None, done: float = 0.0, span: float = 1.0
) -> Callable[[float, float], object] | None:
    """Adapt a user's callback to a call that covers `span` of the work, after `done`."""
    if progress is None:
        return None
    if not callable(progress):
        raise InputError(f"progress must be a function of one argument, not {progress!r}")
    return lambda part, alpha: progress(
        Progress(fraction=min(done + span * part, 1.0), alpha=alpha or None)
    )


def optimize(
    network: Layout,
    method: str,
    start: Association,
    allowed: _core.Choices,
    group: Bools,
    limit: Floats,
    tuning: Tuning,
    report: Callable[[float, float], object] | None,
    *,
    max_alpha: float = math.inf,
    warm: bool = False,
) -> _core.Outcome:
    """Run one of the core's methods. `warm` says that `start` came from an earlier search."""
    try:
        return _core.optimize(
            network._model,
            method,
            start._links,
            allowed,
            group,
            limit,
            max_alpha,
            tuning.effort,
            tuning.seed,
            warm,
            tuning.time_limit_s,
            tuning.threads,
            report,
        )
    except _core.Failure as failure:
        raise explain(network, failure) from None
