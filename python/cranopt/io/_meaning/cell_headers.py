"""The columns that identify cells and hold their levels, in logs and in cell sheets.

A log may have several *slots* in a row: the serving cell, and numbered neighbours.
"""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from cranopt.io._meaning import headers
from cranopt.io._meaning.vocabulary import LABELS, WORDS

# Any of a name, a channel number and a band tells carriers apart.
_ROLES = {name: WORDS[name] for name, role in LABELS.items() if role.of == "cell"}
_ROLES["carrier"] += WORDS["channel"] + WORDS["band"]
_TECHNOLOGY = {"lte": "LTE", "4g": "LTE", "nr": "NR", "5g": "NR", "ssb": "NR", "ss": "NR"}
_NEIGHBOUR = r"neighbou?r(?:ing)?s?|neigh|nei|nbr|nb|nc|detected|n"
_OTHER = r"serving|server|serv|primary|pcell|sc|s|mr|dl|cell|best|top|physical"
_MARKS = rf"(?:{'|'.join(_TECHNOLOGY)}|{_NEIGHBOUR}|{_OTHER}|\d{{1,2}})"
_WORDS = sorted({word for words in _ROLES.values() for word in words}, key=lambda w: (-len(w), w))
_HEADER = re.compile(
    rf"((?:{_MARKS}){{0,4}}?)({'|'.join(_WORDS)})((?:{_MARKS}|dbm|db|[mg]hz|index|w){{0,3}})"
)
# OpenCelliD's exports by country come without their header.
_OPENCELLID = (
    *("radio", "mcc", "net", "area", "cell", "unit", "lon", "lat", "range", "samples"),
    *("changeable", "created", "updated", "averageSignal"),
)


class Place(NamedTuple):
    """Which slot a column belongs to."""

    technology: str = ""
    neighbour: bool = False
    number: int | None = None


Slot = dict[str, int]  # The column of each role.


def _parse(header: str) -> tuple[Place, str] | None:
    match = _HEADER.fullmatch(headers.key(header)[:80])
    if not match:
        return None
    marks = re.findall(_MARKS, f"{match[1]} {re.sub('dbm|db|[mg]hz|index|w', '', match[3])}")
    technology = next((_TECHNOLOGY[mark] for mark in marks if mark in _TECHNOLOGY), "")
    number = next((int(mark) for mark in marks if mark.isdigit()), None)
    neighbour = any(re.fullmatch(_NEIGHBOUR, mark) for mark in marks)
    return Place(technology, neighbour, number), match[2]


def columns(header: Sequence[str | None], empty: Container[int] = ()) -> dict[Place, Slot]:
    """Group the columns by slot, in the order of the table. An `empty` one yields to a rival."""
    words: dict[Place, dict[str, int]] = defaultdict(dict)
    for k, text in enumerate(header[:2000]):
        if found := _parse(text or ""):
            words[found[0]].setdefault(found[1], k)
    return {
        place: {
            role: min((own[word] for word in ranked if word in own), key=empty.__contains__)
            for role, ranked in _ROLES.items()
            if own.keys() & ranked
        }
        for place, own in words.items()
    }


def slots(header: Sequence[str | None], empty: Container[int] = ()) -> dict[Place, Slot]:
    """Return the slots with a level and a cell. Each is on the serving carrier unless it says."""
    # Beside its level, a neighbour's column may have only its mark, such as N1.
    bare = rf"({_NEIGHBOUR})\d\d?"
    header = [f"{h} cell" if h and re.fullmatch(bare, headers.key(h)) else h for h in header[:2000]]
    found, complete = columns(header, empty), {}
    for place, own in found.items():
        if "value" not in own:
            continue
        slot = {**found.get(place._replace(technology=""), {}), **own}
        # One header may name the generation where its partner does not.
        partners = [v for p, v in found.items() if p[1:] == place[1:] and "value" not in v]
        slot = {**partners[0], **slot} if len(partners) == 1 and not place.technology else slot
        for shared in (Place(place.technology), Place()):
            general = found.get(shared, {})
            slot = {
                r: general[r] for r in general.keys() & {"carrier", "operator", "technology"}
            } | slot
        if slot.keys() & {"cell", "physical"}:
            complete[place] = slot
    return dict(sorted(complete.items(), key=lambda item: item[0].neighbour))


def of_one_cell(header: Sequence[str | None], empty: Container[int] = ()) -> Slot:
    """Return the roles of a table that has one cell in a row."""
    found = [slot for place, slot in columns(header, empty).items() if place.number is None]
    return {role: k for slot in reversed(found) for role, k in slot.items()}


def describe(header: str) -> str | None:
    """Return a plain spelling of a header that belongs to a slot."""
    if not (found := _parse(header)):
        return None
    (technology, neighbour, number), word = found
    word = (word in WORDS["value"] and headers.stated_values(header)) or word
    parts = technology, "neighbour" * neighbour, "" if number is None else str(number), word
    return " ".join(filter(None, parts))


def missing_header(cells: Sequence[str]) -> list[str] | None:
    """Return the header of a well-known export that starts with this row of data."""
    known = len(cells) == len(_OPENCELLID) and cells[0] in ("GSM", "UMTS", "CDMA", "LTE", "NR")
    return list(_OPENCELLID) if known and all(map(str.isdigit, cells[1:5])) else None
