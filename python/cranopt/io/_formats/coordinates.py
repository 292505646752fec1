"""Latitude and longitude as people spell them."""

import re

from cranopt.io._formats.spelling import Unreadable

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW+-])? ?{_PART} ?(?:[°º:d ] ?(?:{_PART} ?(?:['\u2032\u2019:m ] ?"
    rf"(?:{_PART} ?(?:[\"\u2033\u201d]|'')?)?)?)?)? ?([NSEW])?"
)
_DECIMAL = r"([+-]?\d{1,3}\.\d+)"
_PAIR = re.compile(rf"[(\[]? *{_DECIMAL} *[,; ] *{_DECIMAL} *[)\]]?")
_WELL_KNOWN_TEXT = re.compile(rf"POINT *\( *{_DECIMAL} +{_DECIMAL} *\)", re.IGNORECASE)

METRES_PER_DEGREE = 111_195  # Of latitude, on a sphere of the mean radius.


def degrees(cell: str, hemispheres: str) -> float | None:
    """Read an angle with minutes or a hemisphere, of ``"NS"`` or ``"EW"``; else return `None`."""
    # Some registers write the hemisphere in place of the degree sign: 19E48'22".
    match = _SEXAGESIMAL.fullmatch(re.sub(r"^(\d+)([NSEW])(?=\d+')", r"\2\1°", cell.strip()))
    if not match:
        return None
    before, *parts, after = match.groups()
    side = after or before or "+"
    if side in "+-" and parts[1] is None:
        return None
    if side not in f"+-{hemispheres}":
        raise Unreadable("is in the other hemispheres; are latitude and longitude swapped?")
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60 or (before and after):
        raise Unreadable("is not an angle; write it like 48.1 or 48°06'00\"N")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if side in "-SW" else 1)


def pair(cell: str, *, longitude_first: bool) -> tuple[str, str] | None:
    """Return the latitude and the longitude in a cell that holds both."""
    if match := _WELL_KNOWN_TEXT.fullmatch(cell.strip()):
        return match[2], match[1]
    if match := _PAIR.fullmatch(cell.strip()):
        return (match[2], match[1]) if longitude_first else (match[1], match[2])
    return None
