"""What a study is: settings, a sweep over them, and a number of drops."""

from __future__ import annotations

import copy
import inspect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, get_args

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._results import Solution
from cranopt._types import Method
from cranopt.scenarios import _layouts, _options

_MAX_POINTS, _MAX_RUNS = 10**4, 10**7
# The tables have columns of these names beside the sweep's axes and the metrics.
_STATISTICS = ("metric", "mean", "ci_low", "ci_high", "std", "count", "infeasible", "failed")
COLUMNS = ("drop", "status", "message", *_STATISTICS)


def _method(value: object, what: str) -> None:
    if not callable(value):
        _checks.choice(value, what, get_args(Method))


def _candidates(value: object, what: str) -> None:
    if value is not None and not (isinstance(value, str) and value == "all"):
        _checks.integer(value, f'{what}, unless "all",')


_SOLVER: dict[str, Callable[[Any, str], object]] = {
    "method": _method,
    "group_size": _checks.integer,
    "group_percent": partial(_checks.number, most=100),
    "candidates": _candidates,
    "keep_home": _checks.flag,
    "max_cluster_size": _checks.integer,
    "max_changes": partial(_checks.integer, least=0),
    "min_gain": partial(_checks.number, zero=True, most=0.5),
    "load_limit": partial(_checks.between, least=1e-12, most=1),
    "effort": partial(_checks.number, most=1e6),
    "time_limit_s": _checks.number,
    "certify": _checks.flag,
}


@dataclass(frozen=True)
class Point:
    """One combination of the sweep's values, and the full settings that it stands for."""

    labels: dict[str, Any]
    scenario: dict[str, Any]
    solver: dict[str, Any]

    def locate(self, error: InputError) -> InputError:
        """Return the error with this point named."""
        where = ", ".join(f"{axis} = {label}" for axis, label in self.labels.items())
        return InputError(f"at {where}: {error}" if where else str(error))


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """A sweep over scenario and solver settings, repeated on random drops.

    Drop `d` has the same seed at every point of the sweep, so points are compared on the same
    positions, channels and groups as far as their settings allow.

    Attributes:
        scenario: ``layout`` and that layout's keywords. The layout is ``"hexagon"`` (the default),
            ``"nineteen-cells"``, ``"hex-grid"``, ``"poisson"``, or a function
            ``(seed, **settings) -> Network``.
        solver: ``group_size`` or ``group_percent`` for a random group (default: all UEs), and
            these keywords of `Network.optimize`: ``method``, ``candidates``, ``keep_home``,
            ``max_cluster_size``, ``load_limit``, ``effort``, ``time_limit_s`` and ``certify``.
            The method may also be ``"fixed"``, for no CoMP, or a function
            ``(network, group, **other solver settings) -> Solution``.
        sweep: Axes, of which every combination is run. An axis is a setting with a list of
            values, or any name with a mapping from labels to several settings each.
        drops: The number of random drops at each point.
        seed: Fixes all drops.
        measure: A function from a `Solution` to a mapping of further metrics.

    Raises:
        InputError: A setting is unknown, or a solver setting is impossible.
    """

    scenario: Mapping[str, Any] = field(default_factory=dict)
    solver: Mapping[str, Any] = field(default_factory=dict)
    sweep: Mapping[str, Any] = field(default_factory=dict)
    drops: int = 50
    seed: int = 0
    measure: Callable[[Solution], Mapping[str, float]] | None = None

    def __post_init__(self) -> None:
        for name in ("scenario", "solver", "sweep"):
            object.__setattr__(self, name, _owned(_table(getattr(self, name), name)))
        sweep = {name: _values(name, values) for name, values in self.sweep.items()}
        object.__setattr__(self, "sweep", sweep)
        object.__setattr__(self, "drops", _checks.integer(self.drops, "drops"))
        object.__setattr__(
            self, "seed", _checks.integer(self.seed, "seed", least=0, most=2**64 - 1)
        )
        if self.measure is not None and not callable(self.measure):
            raise InputError(f"measure must be a function of a Solution, not {self.measure!r}")
        points = math.prod(map(len, sweep.values()))
        if points > _MAX_POINTS or points * self.drops > _MAX_RUNS:
            raise InputError(
                f"{points} points with {self.drops} drops each are too many; a study takes up to "
                f"{_MAX_POINTS:,} points and {_MAX_RUNS:,} drops in all"
            )
        _options.known(self.solver, _SOLVER, "the solver")
        for name in self.scenario.keys() & _SOLVER.keys():
            raise InputError(f"{name!r} is a setting of the solver, not of the scenario; move it")
        for point in self._points:
            try:
                _check(point)
            except InputError as error:
                raise point.locate(error) from None

    @property
    def points(self) -> tuple[dict[str, Any], ...]:
        """The value of each axis at each point, with the last axis changing fastest."""
        return tuple(dict(point.labels) for point in self._points)

    @cached_property
    def _points(self) -> tuple[Point, ...]:
        axes = [_cases(name, values) for name, values in self.sweep.items()]
        points = []
        for cases in itertools.product(*axes):
            swept = [name for _, settings in cases for name in settings]
            for name in swept:
                if swept.count(name) > 1:
                    raise InputError(f"two axes of the sweep set {name!r}; keep it in one")
            merged = {"layout": "hexagon", **self.scenario, **self.solver}
            for _, settings in cases:
                merged.update(settings)
            labels = {axis: label for axis, (label, _) in zip(self.sweep, cases, strict=True)}
            solver = {name: merged.pop(name) for name in _SOLVER if name in merged}
            points.append(Point(labels, merged, solver))
        return tuple(points)


def _table(given: object, what: str) -> Mapping[str, Any]:
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f"{what} must be a table of named settings, not {given!r}")
    return given


def _owned(value: Any, depth: int = 0) -> Any:
    """Copy the containers in a setting, so that the caller's later changes do not reach it."""
    if depth > 8:
        raise InputError("the settings are nested too deeply")
    if isinstance(value, Mapping):
        return {name: _owned(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_owned(item, depth + 1) for item in value]
    return copy.copy(value) if isinstance(value, np.ndarray) else value


def _values(axis: str, given: Any) -> Any:
    if axis in COLUMNS:
        raise InputError(f"an axis cannot be called {axis!r}, which is a column of the results")
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"the sweep over {axis!r} needs a list of values, not {given!r}")
    values = given if isinstance(given, Mapping) else list(itertools.islice(given, _MAX_POINTS + 1))
    if not values:
        raise InputError(f"the sweep over {axis!r} is empty; give it at least one value")
    if len({_label(value) for value in values}) < len(values):
        raise InputError(f"the sweep over {axis!r} repeats a value; list each once, or label them")
    return values


def _cases(axis: str, values: Any) -> list[tuple[Any, Mapping[str, Any]]]:
    if not isinstance(values, Mapping):
        return [(_label(value), {axis: value}) for value in values]
    return [(_label(k), _table(v, f"case {k!r} of the axis {axis!r}")) for k, v in values.items()]


def _label(value: Any) -> Any:
    """Return what stands for a swept value in a table: itself if it is plain, or else text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, Mapping):
        return " ".join(f"{name}={_label(item)}" for name, item in value.items())
    return value.__name__ if inspect.isfunction(value) else str(value)


def _check(point: Point) -> None:
    for name, value in point.solver.items():
        _SOLVER[name](value, name)
    if {"group_size", "group_percent"} <= point.solver.keys():
        raise InputError("give group_size or group_percent, not both")
    for name in point.scenario.keys() & {"seed", "threads"}:
        raise InputError(
            f"a study sets {name!r} for each drop itself; leave it out of the scenario"
        )
    layout = point.scenario["layout"]
    if not callable(layout):
        allowed = _layouts.settings(layout) | _SOLVER.keys() | {"layout"}
        _options.known(point.scenario, allowed, f"a study of the layout {layout!r}")


def expand(study: Study) -> tuple[Point, ...]:
    """Return the full settings of each of a study's points."""
    return study._points
