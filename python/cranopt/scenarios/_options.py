"""Checks of the options that scenarios and studies share."""

import difflib
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from cranopt import _checks
from cranopt._checks import between
from cranopt._errors import InputError
from cranopt._types import Floats

_T = TypeVar("_T")

# Beyond any map projection, and small enough to square in single precision.
MAX_LENGTH_M = 1e9


def each(values: Any, what: str, kind: str, count: int) -> Floats:
    """Return a number for each RRH or UE, from one number or one each."""
    given = _checks.array(values, what)
    if given.shape not in ((), (count,)):
        raise InputError(
            f"{what} has shape {given.shape}; give one number or {count}, one a {kind}"
        )
    return np.full(count, given, dtype=float)


def each_between(
    values: Any, what: str, kind: str, count: int, bounds: tuple[float, float], *, gaps: bool = True
) -> Floats:
    """Do `each` within bounds. With `gaps`, an entry of a list may be NaN."""
    if isinstance(values, np.ndarray | np.generic) and not values.ndim:
        values = values.item()
    if not _checks.is_collection(values):
        # True is a chance of 1, but no angle or frequency.
        is_chance = isinstance(values, bool) and bounds == (0, 1)
        return np.full(count, between(int(values) if is_chance else values, what, *bounds))
    result = each(values, what, kind, count)
    good = ((result >= bounds[0]) & (result <= bounds[1])) | (gaps & np.isnan(result))
    for k in np.flatnonzero(~good)[:1]:
        between(float(result[k]), f"{what} of {kind} {k}", *bounds)
    return result


def generator(seed: object, *stream: int) -> np.random.Generator:
    """Return one of the independent random streams of a seed."""
    entropy = _checks.integer(seed, "seed", least=0, most=2**64 - 1)
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=stream))


def keywords(*functions: Callable[..., object]) -> set[str]:
    """Return the names that any of the functions takes as a keyword."""
    parameters = (p for f in functions for p in inspect.signature(f).parameters.values())
    return {p.name for p in parameters if p.kind in (p.KEYWORD_ONLY, p.POSITIONAL_OR_KEYWORD)}


def known(names: Iterable[object], allowed: Collection[str], owner: str) -> None:
    """Refuse the first name that is not allowed, with the likeliest correction."""
    for name in names:
        if name not in allowed:
            close = difflib.get_close_matches(str(name), allowed, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(sorted(allowed))}"
            raise InputError(f"{owner} has no setting {name!r}; {hint}")


def instance(kind: type[_T], given: object, what: str) -> _T:
    """Return `given` if it is a `kind`, or build one from a mapping of its arguments."""
    if isinstance(given, kind):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a {kind.__name__} or its arguments, not {given!r}")
    known(given, keywords(kind), what)
    return kind(**given)


def settle(owner: object, **bounds: tuple[float, float]) -> None:
    """Check fields of a frozen dataclass, and store them as plain floats."""
    for name, (least, most) in bounds.items():
        object.__setattr__(owner, name, between(getattr(owner, name), name, least, most))
