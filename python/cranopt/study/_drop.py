"""One drop of a study: draw a network, solve it and measure the result."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from cranopt._errors import InfeasibleError, InputError
from cranopt._network import Network
from cranopt._results import Progress, Solution
from cranopt._types import Bools, Method
from cranopt.scenarios import _options
from cranopt.scenarios._layouts import LAYOUTS
from cranopt.study._study import COLUMNS, Point

Status: TypeAlias = Literal["ok", "infeasible", "failed"]
Measure: TypeAlias = Callable[[Solution], Mapping[str, float]]
Watch: TypeAlias = Callable[[Progress], object]


@dataclass(frozen=True, kw_only=True)
class Drop:
    """The outcome of one drop at one point of a study.

    Attributes:
        point: The index into `Study.points`.
        drop: The drop's number, from 0.
        status: ``"ok"``; ``"infeasible"`` if the UEs outside the group did not fit; or
            ``"failed"`` after any other error.
        metrics: Values by name; empty unless the status is ``"ok"``.
        message: The error, if there was one.
    """

    point: int
    drop: int
    status: Status
    metrics: Mapping[str, float] = field(default_factory=dict)
    message: str = ""


def failure(point: int, drop: int, error: BaseException) -> Drop:
    """Record an error."""
    if isinstance(error, InfeasibleError):
        return Drop(point=point, drop=drop, status="infeasible", message=str(error))
    return Drop(point=point, drop=drop, status="failed", message=f"{type(error).__name__}: {error}")


def drop_seed(seed: int, drop: int) -> int:
    """Return a drop's seed. It has 32 bits, so that any generator in a user's layout takes it."""
    return int(np.random.SeedSequence(seed, spawn_key=(drop,)).generate_state(1)[0])


def draw(point: Point, seed: int, threads: int | None = 1) -> Network:
    """Draw a point's network."""
    settings = dict(point.scenario)
    layout = settings.pop("layout")
    if not callable(layout):
        return LAYOUTS[layout](seed, threads=threads, **settings)
    network = layout(seed, **settings)
    if not isinstance(network, Network):
        raise InputError(f"the layout must return a Network, not {type(network).__name__}")
    return network


def group(point: Point, num_ues: int, seed: int) -> Bools:
    """Draw a point's group. In one drop, each group holds the smaller ones."""
    share = point.solver.get("group_percent", 100) / 100
    size = point.solver.get("group_size", max(round(share * num_ues), 1))
    if size > num_ues:
        raise InputError(f"group_size is {size}, but the network has {num_ues} UEs")
    members: Bools = _options.generator(seed, 2).permutation(num_ues) < size
    return members


def solve(point: Point, seed: int, watch: Watch | None = None) -> Solution:
    """Draw and solve one drop."""
    network = draw(point, seed)
    members = group(point, network.num_ues, seed)
    settings = {name: v for name, v in point.solver.items() if not name.startswith("group_")}
    method = settings.pop("method", "search")
    if not callable(method):
        return network.optimize(
            members, method=method, seed=seed, threads=1, progress=watch, **settings
        )
    solution = method(network, members, **settings)
    if not isinstance(solution, Solution):
        raise InputError(f"the method must return a Solution, not {type(solution).__name__}")
    return solution


def _loads(solution: Solution, suffix: str = "") -> dict[str, float]:
    return {
        f"total_load{suffix}": solution.load.sum(),
        f"top_ten_load{suffix}": np.sort(solution.load)[-10:].mean(),
    }


def _metrics(solution: Solution) -> dict[str, Any]:
    comp = solution.association.cluster_size > 1
    metrics = {
        "alpha": solution.alpha,
        "comp_ues": comp.sum(),
        "comp_ues_in_group": (comp & solution.group).sum(),
        "links": solution.association.num_links,
        **_loads(solution),
    }
    if solution.bound is not None:
        metrics.update(bound=solution.bound, gap_percent=100 * (solution.gap or 0))
    # A user's method may hand over a fixed-association solve, whose start is its own links.
    start = solution.start if solution.method in get_args(Method) else None
    try:
        base = solution.network.max_scaling(
            solution.group, association=start, load_limit=solution.load_limit, threads=1
        )
    except InfeasibleError:
        return metrics
    return {
        "gain_percent": 100 * (solution.alpha / base.alpha - 1),
        "delivered_gain_percent": 100 * (solution.rate_bps.sum() / base.rate_bps.sum() - 1),
        **metrics,
        "alpha_no_comp": base.alpha,
        **_loads(base, "_no_comp"),
    }


def checked(metrics: object, axes: Collection[str]) -> dict[str, float]:
    """Return metrics as finite floats by name."""
    if not isinstance(metrics, Mapping):
        raise InputError(f"metrics must be a mapping from names to numbers, not {metrics!r}")
    for name, value in metrics.items():
        if not isinstance(name, str) or name in COLUMNS or name in axes:
            raise InputError(f"a metric cannot be called {name!r}, which is a column or an axis")
        if not isinstance(value, numbers.Real | np.bool_) or not math.isfinite(value):
            raise InputError(f"the metric {name!r} is {value!r}, not a finite number")
    return {name: float(value) for name, value in metrics.items()}


def run_drop(
    index: int, drop: int, point: Point, seed: int, measure: Measure | None, watch: Watch | None
) -> Drop:
    """Run one drop of the study with this `seed`. An error is a result, not an exception."""
    try:
        solution = solve(point, drop_seed(seed, drop), watch)
        metrics = checked(_metrics(solution), point.labels)
        if measure:
            metrics |= checked(measure(solution), point.labels)
    except Exception as error:
        return failure(index, drop, error)
    return Drop(point=index, drop=drop, status="ok", metrics=metrics)
