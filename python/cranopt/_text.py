"""Plain-text and HTML forms of values, for messages and for printing results."""

import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import SupportsInt

_MAX_ROWS = 20
_PLURALS = {"is": "are", "was": "were", "has": "have"}


def printable(text: str) -> str:
    """Spell out control characters, which would act on a terminal or break an SVG file."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def listing(names: Iterable[object], most: int = 6) -> str:
    """Quote and join names, cutting a long list short."""
    items = list(names)
    shown = ", ".join(repr(name) for name in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def _agreeing(number: int, noun: str, verb: str) -> tuple[str, str]:
    return (noun, verb) if number == 1 else (f"{noun}s", _PLURALS.get(verb, verb.removesuffix("s")))


def named(noun: str, names: Iterable[object], verb: str = "", most: int = 6) -> str:
    """Return ``UE 'a' is`` or ``UEs 'a', 'b' are``. The verb is given in the singular."""
    items = list(names)
    noun, verb = _agreeing(len(items), noun, verb)
    return f"{noun} {listing(items, most)} {verb}".rstrip()


def group(names: Sequence[str]) -> str:
    """Name a group of UEs, or the sectors of a site, by its first member."""
    return names[0] + (f" and {len(names) - 1:,} more" if names[1:] else "")


def natural(name: str) -> list[str]:
    """Return a key by which ``rrh2`` sorts before ``rrh10``."""
    return [
        part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())
    ]


def count(number: SupportsInt, noun: str, verb: str = "") -> str:
    """Return a number with its noun and any verb, such as ``1 UE hears`` or ``2,000 UEs hear``."""
    return " ".join((f"{int(number):,}", *_agreeing(int(number), noun, verb))).rstrip()


def span(least: str, most: str) -> str:
    """Return ``1 to 3``, or ``3`` if both ends are the same."""
    return least if least == most else f"{least} to {most}"


def rate(bps: float) -> str:
    """Format bit/s with a prefix and four significant digits."""
    for scale, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if abs(bps) >= scale:
            return f"{bps / scale:.4g} {prefix}bit/s"
    return f"{bps:.4g} bit/s"


class Printable:
    """Prints as a headline over a table, in a terminal and in a notebook."""

    def _headline(self) -> str:
        raise NotImplementedError

    def _table(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        raise NotImplementedError

    def _remark(self) -> str:
        return ""

    def _shown(self) -> tuple[list[Sequence[str]], list[str]]:
        header, rows = self._table()
        hidden = len(rows) - _MAX_ROWS
        shown: list[Sequence[str]] = [
            list(map(printable, row)) for row in (header, *rows[:_MAX_ROWS])
        ]
        after = (f"... and {hidden} more" if hidden > 0 else "", printable(self._remark()))
        return shown, list(filter(None, after))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self._headline())}>"

    def __str__(self) -> str:
        rows, more = self._shown()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([printable(self._headline()), *lines, *more]).rstrip()

    def _repr_html_(self) -> str:
        rows, more = self._shown()
        body = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in zip(["th"] + ["td"] * (len(rows) - 1), rows, strict=True)
        )
        after = "<br>".join(map(escape, more))
        return f"<p>{escape(printable(self._headline()))}</p><table>{body}</table>{after}"


def contents(item: Printable) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
    """Return the headline, the header and all rows, for a caller that lays them out itself."""
    return item._headline(), *item._table()


def remark(item: Printable) -> str:
    """Return what is printed under the table."""
    return item._remark()
