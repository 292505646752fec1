"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

_BLANKS = frozenset(
    ["", "-", "--", "nan", "-nan", "n/a", "na", "n.a.", "#n/a", "#nv", "<na>", "null", "none"]
)
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_SPELLING = {**_DASHES, **_INVISIBLE, ord("\u2019"): "'", ord("\u221e"): "inf"}
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?:(?P<infinity>inf(?:inity)?)"
    r"|(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]{3}))*)(?P<exponent>e[+-]?[0-9]{1,4})?)"
    r" *(?P<unit>(?:[^\W\d_]|[%°])[^;,|\t]*)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:([., '])[0-9]{3})(?:\1[0-9]{3})*")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

SENTINEL = "is a logger's code for no measurement; empty such cells, or remove their rows"


class Unreadable(Exception):
    """A cell makes no sense. Whoever knows where it stands makes an `InputError` of this."""


def trim(text: str) -> str:
    """Drop the spaces around a cell, and the invisible characters that come with pasting."""
    if text.isascii():
        return text.strip(" \t\r\n\x1a")
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def guard_formula(text: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def name(cell: str) -> str:
    """Read a name, undoing `guard_formula`."""
    text = trim(cell)
    return text[1:] if text[:1] == "'" and guard_formula(text) != text else text


def fold(text: str) -> str:
    """Reduce a name to what stays the same however it is typed."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def are_simple(cells: Sequence[str]) -> bool:
    """Tell quickly that `name` changes none of these cells, and `fold` only their case."""
    text = "\n".join(cells) + "\n"
    whole = text.count("\n") == len(cells) and all(cells) and ".\n" not in text
    return whole and not re.search(r"[^\w\n.:@/+-]", text, re.ASCII)


def _plain(cell: str) -> str:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_SPELLING)
    return trim(text).removeprefix("'")


def is_blank(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return _plain(cell).lower() in _BLANKS


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with or without a unit."""
    return _NUMBER.fullmatch(_plain(cell)) is not None


def is_data(cell: str) -> bool:
    """Whether a cell is a number, or a word or a dash that stands for a missing one."""
    return is_number(cell) or (bool(trim(cell)) and is_blank(cell))


def is_gain(cell: str) -> bool:
    """Whether a cell is a number that is bare or in decibels, unlike the name ``3A``."""
    match = _NUMBER.fullmatch(_plain(cell))
    return match is not None and (match["unit"] or "").lower() in ("", "db", "dbm")


def number(cell: str, otherwise: Any = math.nan) -> Any:
    """Return the number in a cell that has no unit, or only decibels."""
    try:
        return split(cell, ".,")[0] if is_gain(cell) else otherwise
    except Unreadable:
        return otherwise


def is_sentinel(value: float) -> bool:
    """Whether a value is an end of the 32-bit integers, which loggers write for no value."""
    return abs(value) in (2**31 - 1, 2**31)


def _marks(digits: str) -> str:
    """Return the decimal marks with which `digits` is a number."""
    marks = ""
    for mark in ".,":
        whole, _, fraction = digits.partition(mark)
        if (not fraction or fraction.isdigit()) and (
            not whole or whole.isdigit() or _GROUPED.fullmatch(whole)
        ):
            marks += mark
    return marks


def decimal_mark(cell: str) -> str:
    """Return the decimal mark that a cell proves its table to use, or an empty string."""
    match = _NUMBER.fullmatch(_plain(cell))
    marks = _marks(match["digits"]) if match and match["digits"] else ""
    return marks if len(marks) == 1 else ""


def split(cell: str, decimal: str | None) -> tuple[float, str]:
    """Return a cell's number and the unit after it.

    Args:
        cell: The text.
        decimal: The marks that count as decimal in a number like ``1,234``, which reads both
            ways. With `None` such a number is refused.
    """
    match = _NUMBER.fullmatch(_plain(cell))
    marks = _marks(match["digits"] or "") if match else ""
    if not match or not marks:
        if (word := trim(cell)).startswith("="):
            raise Unreadable("is a formula that was never calculated; recalculate and save it")
        advice = f"; if it means no value, use missing={word!r} (--missing {word})"
        raise Unreadable("is not a number" + advice * (word.isalpha() and len(word) < 20))
    unit = match["unit"] or ""
    if match["infinity"]:
        return -math.inf if match["sign"] == "-" else math.inf, unit
    digits, mark = match["digits"], marks[0]
    if len(marks) == 2 and (written := re.search("[.,]", digits)):
        if match["exponent"] or written[0] in (decimal or ""):
            mark = written[0]
        elif decimal is None:
            raise Unreadable(
                f"could have a decimal mark or a thousands separator; write it without the "
                f"{written[0]!r} or, in a table, name the decimal mark with decimal= (--decimal)"
            )
        else:
            mark = decimal
    whole, _, fraction = digits.partition(mark)
    whole = re.sub("[^0-9]", "", whole)
    return float(f"{match['sign']}0{whole}.{fraction}{match['exponent'] or ''}"), unit
