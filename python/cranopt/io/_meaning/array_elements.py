"""The names, positions and other properties that lie beside an array of gains."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from cranopt import _checks, _text
from cranopt._errors import InputError, warn
from cranopt._types import Floats
from cranopt.io._formats import spelling
from cranopt.io._formats.matlab import ObjectError
from cranopt.io._meaning import headers
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import flag

_SIDES: dict[Element, str] = {"rrh": "(?:rrh|tx|bs|site)", "ue": "(?:ue|rx|user)"}
_CARRIER = re.compile(_SIDES["rrh"] + "?(?:carrier|e?arfcn|nrarfcn)s?")
POSITIONS = "(?:xyz?|pos|positions?|loc|locations?)m?"


def numeric(value: Any, what: str, kinds: str = "iuf") -> Any:
    """Return an array of numbers from an array or a tensor."""
    if isinstance(value, InputError):
        raise value
    if hasattr(value, "numpy") and not isinstance(value, np.ndarray):
        value = value.numpy()
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.result_type(value, float)), np.nan)
    return _checks.array(value, what, kinds=kinds)


def coordinates(value: Any, count: int, what: str) -> dict[str, Floats]:
    """Return the columns of `count` positions, which lie along either axis."""
    points = np.atleast_2d(numeric(value, what)).astype(float)
    if points.ndim == 2 and (len(points) != count or points.shape[1] not in (2, 3)):
        points = points.T
    if points.shape not in ((count, 2), (count, 3)):
        raise InputError(f"{what} has shape {np.shape(value)}, not ({count}, 2) or ({count}, 3)")
    return dict(zip(("x_m", "y_m", "height_m"), points.T, strict=False))


def _find(variables: Mapping[str, Any], pattern: str) -> str | None:
    return next((name for name in variables if re.fullmatch(pattern, headers.key(name))), None)


def sizes(variables: Mapping[str, Any], kind: Element) -> set[int]:
    """Return the counts of `kind` that its names or positions admit."""
    for suffix in ("(?:names?|ids?)", POSITIONS):
        name = _find(variables, _SIDES[kind] + suffix)
        if name and not isinstance(variables[name], InputError):
            shape = np.shape(variables[name])
            if suffix != POSITIONS:
                return {int(np.prod(shape))}
            if len(shape) == 2:
                return {shape[0] if shape[1] in (2, 3) else shape[1]}
    return set()


def _upright(variables: Mapping[str, Any], name: str, kind: Element, count: int, what: str) -> Any:
    """Return positions, turned if they are square and each is a column, as is usual in MATLAB."""
    points = numeric(variables[name], what)
    if points.shape != (count, count) or count not in (2, 3) or np.array_equal(points, points.T):
        return points
    if other := _find(variables, _SIDES["ue" if kind == "rrh" else "rrh"] + POSITIONS):
        shape = np.shape(variables[other])
        if len(shape) == 2 and (shape[0] in (2, 3)) != (shape[1] in (2, 3)):
            return points.T if shape[0] in (2, 3) else points
    if count == 3:
        # Heights are not negative, and differ less than the places on the ground do.
        fits = [p for p in (points, points.T) if p[:, 2].min() >= 0]
        fits = [p for p in fits if 2 * np.ptp(p[:, 2]) < np.ptp(p[:, :2], axis=0).max()]
        if len(fits) == 1:
            return fits[0]
        warn(
            f"{what} is 3 x 3, and each row was taken for one position; to leave no doubt, save "
            f"{kind}_x_m, {kind}_y_m and {kind}_z_m instead"
        )
    return points


def elements(
    variables: Mapping[str, Any], kind: Element, count: int, label: str, notes: list[str]
) -> ElementTable:
    """Gather what the variables say about `count` elements of `kind`."""
    columns: dict[str, Floats] = {}
    if name := _find(variables, _SIDES[kind] + POSITIONS):
        what = f"{name!r} in {label}"
        if isinstance(variables[name], ObjectError):
            notes.append(f"Positions were not read: {variables[name]}.")
        else:
            columns = coordinates(_upright(variables, name, kind, count, what), count, what)
    unread = [name for name in variables if kind == "rrh" and _CARRIER.fullmatch(headers.key(name))]
    for name, value in variables.items():
        field = headers.field(name, kind)
        # Without a prefix or a unit, "x" or "power" could be anything.
        if not field or field.name == "power_w":
            continue
        shared = field.role.of == "rrh ue"
        whose = not shared or re.match(_SIDES[kind], headers.key(name))
        if whose and (field.unit or field.name in ("priority", "budget")):
            if isinstance(value, ObjectError):
                warn(f"{field.name} was not read: {value}")
                continue
            given = numeric(value, f"{name!r} in {label}").astype(float).ravel()
            if len(given) not in (1, count):
                raise InputError(
                    f"{name!r} in {label} has {len(given)} values, but there are {count} "
                    f"{kind.upper()}s"
                )
            try:
                converted = [field.role.dimension.convert(x, field.unit) for x in given.tolist()]
            except spelling.Unreadable as problem:
                raise InputError(f"{name!r} in {label} {problem}") from None
            columns[field.name] = np.full(count, converted)
        elif whose:
            unread.append(name)
    if unread:
        warn(
            f"In {label}, {_text.named('array', unread, 'was')} ignored, but may change the "
            "result; end an array's name in a unit, as in 'demand_bps', or give it in a table as "
            + flag(kind + "s")
        )
    names = None
    if name := _find(variables, _SIDES[kind] + "(?:names?|ids?)"):
        if isinstance(variables[name], InputError):
            notes.append(f"Names were not read: {variables[name]}.")
        else:
            names = _names(variables[name], count, f"{name!r} in {label}")
    return ElementTable(size=count, names=names, columns=columns)


def _names(value: Any, count: int, what: str) -> tuple[str, ...]:
    def text(item: Any) -> str:
        if isinstance(item, bytes):
            return item.decode(errors="replace")
        return str(int(item) if isinstance(item, float) and item.is_integer() else item)

    names = tuple(spelling.trim(text(item)) for item in np.ravel(value).tolist())
    if len(names) != count:
        raise InputError(f"{what} has {len(names)} names, but the gains need {count}")
    if bad := [name for name, times in Counter(names).items() if times > 1 or not name]:
        raise InputError(f"{what} has the empty or repeated name {_text.listing(bad)}")
    return names


def unused_power(variables: Mapping[str, Any]) -> str | None:
    """Return a variable that holds transmit power, but not in a form that `elements` reads."""
    stem = rf"(?:{_SIDES['rrh']}|transmit)powers?(?:dbm|dbw|m?w)?|powers?(?:dbm|dbw|m?w)"
    return _find(variables, stem)
