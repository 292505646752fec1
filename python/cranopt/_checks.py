"""Checks of scalar and vector arguments, with errors that name the culprit."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeGuard, TypeVar

import numpy as np
from numpy.typing import NDArray

from cranopt._errors import InputError
from cranopt._text import listing

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make an array that the caller owns read-only."""
    array.setflags(write=False)
    return array


def _wording(zero: bool, most: float, infinite: bool) -> str:
    finite = "" if infinite or math.isfinite(most) else "finite "
    upper = f" and at most {most:g}" if math.isfinite(most) else ""
    return f"a {finite}number {'of at least' if zero else 'above'} 0{upper}"


def number(
    value: object, what: str, *, zero: bool = False, most: float = math.inf, infinite: bool = False
) -> float:
    """Return a positive float; `zero` and `infinite` admit those two values."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, float | numbers.Real) and not isinstance(value, bool):
        try:
            result = float(value)
        except OverflowError:
            result = math.nan
        large_enough = result >= 0 if zero else result > 0
        if large_enough and result <= most and (infinite or result < math.inf):
            return result
    raise InputError(f"{what} must be {_wording(zero, most, infinite)}, not {value!r}")


def between(value: object, what: str, least: float, most: float) -> float:
    """Return a float within the given bounds."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        real: Any = value
        if least <= real <= most and math.isfinite(real):
            return float(real)
    raise InputError(f"{what} must be a number from {least:g} to {most:g}, not {value!r}")


def integer(value: object, what: str, *, least: int = 1, most: int = 2**31 - 1) -> int:
    """Return an int within the given bounds."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        result = int(value)
        if least <= result <= most:
            return result
    raise InputError(f"{what} must be a whole number from {least} to {most}, not {value!r}")


def flag(value: object, what: str) -> bool:
    """Return a real boolean, since the text "false" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{what} must be true or false, not {value!r}")
    return bool(value)


def is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    """Tell whether a value holds several items; text and 0-d arrays only seem to."""
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str | bytes)
        and getattr(value, "ndim", 1) > 0
    )


def is_sparse(matrix: object) -> bool:
    """Tell a SciPy sparse array without importing SciPy."""
    return hasattr(matrix, "tocsc")


def choice(value: object, what: str, options: Sequence[str]) -> str:
    """Return `value` if it is one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    raise InputError(f"{what} must be one of {listing(options, len(options))}, not {value!r}")


def array(value: Any, what: str, *, kinds: str = "biuf") -> NDArray[Any]:
    """View `value` as a numeric array whose dtype is of one of `kinds`."""
    if hasattr(value, "mask") and hasattr(value, "filled") and np.any(value.mask):
        raise InputError(f"{what} has masked entries; fill them first")
    try:
        result = np.asarray(value)
        if result.dtype == object and result.ndim:
            result = result.astype(complex if "c" in kinds else float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be a rectangular array of numbers ({error})") from None
    if result.dtype.kind not in kinds:
        hint = "; pass complex amplitudes as channel=" if result.dtype.kind == "c" else ""
        raise InputError(f"{what} must hold real numbers, not {result.dtype}{hint}")
    return result


def vector(
    value: Any,
    what: str,
    kind: str,
    names: Sequence[str],
    *,
    zero: bool = False,
    most: float = math.inf,
    infinite: bool = False,
) -> NDArray[np.float64]:
    """Return a read-only value for each RRH or UE in `names`, from one number or one each."""
    if value is None or isinstance(value, str | numbers.Real):
        value = number(value, what, zero=zero, most=most, infinite=infinite)
    if isinstance(value, Mapping):
        raise InputError(
            f"{what} cannot be a mapping here; give one number, or one for each {kind}"
        )
    given = array(value, what)
    if given.shape not in ((), (len(names),)):
        raise InputError(
            f"{what} has shape {given.shape}, but there are {len(names)} {kind}s; give one number "
            f"or one for each {kind}, and check that the gains are (RRH, UE), not transposed"
        )
    result = np.full(len(names), given, dtype=float)
    good = (result >= 0 if zero else result > 0) & (result <= most) & (infinite | (result < np.inf))
    if not good.all():
        bad = int(np.argmin(good))
        raise InputError(
            f"{what} of {kind} {names[bad]!r} must be {_wording(zero, most, infinite)}, "
            f"not {result[bad]:g}"
        )
    return frozen(result)


def positions(value: Any, what: str, names: Sequence[str]) -> NDArray[np.float64] | None:
    """Return read-only (x, y) or (x, y, height) rows, one for each of `names`."""
    if value is None:
        return None
    result = np.array(array(value, what), dtype=float, order="C")
    if result.shape not in ((len(names), 2), (len(names), 3)):
        raise InputError(
            f"{what} must give (x, y) or (x, y, height) in metres: expected shape "
            f"({len(names)}, 2) or ({len(names)}, 3), not {result.shape}"
        )
    good = np.isfinite(result).all(axis=1)
    if not good.all():
        raise InputError(f"{what} of {names[int(np.argmin(good))]!r} is not finite")
    return frozen(result)
