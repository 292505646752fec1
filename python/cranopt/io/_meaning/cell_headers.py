"""The columns that identify cells and hold their levels, in logs and in cell sheets.

A log may have several *slots* in a row: the serving cell, and numbered neighbours.
"""

import re
from collections import defaultdict
from collections.abc import Container, Sequence
from typing import NamedTuple

from cranopt.io._meaning import headers

# Where a slot has several columns of one role, the earliest here is used.
_ROLES = {
    "value": ("rsrp", "rxlev", "level", "dbm", "signal", "pathloss", "loss", "gain"),
    "sinr": ("sinr", "rssnr", "snr", "cinr"),
    "physical": ("pci", "psc", "pcid", "physcellid", "phycellid", "physicalcellid"),
    "cell": (
        *("eci", "nci", "ecellid", "ecgi", "cgi", "cellidentity", "longcellid", "longcid"),
        *("cellname", "cell", "cellid", "cid", "ci", "rrh"),
    ),
    "carrier": (
        *("carrier", "carriername", "carrierid", "earfcn", "nrarfcn", "arfcn", "channel"),
        *("channelnumber", "carrierfrequency", "carrierfreq", "frequency", "freq", "band"),
    ),
    "operator": ("plmn", "mccmnc", "mnc", "net", "operator", "operatorname"),
    "technology": ("networktech", "technology", "tech", "rat", "radio", "networktype"),
}
_TECHNOLOGY = {"lte": "LTE", "4g": "LTE", "nr": "NR", "5g": "NR", "ss": "NR"}
_NEIGHBOUR = r"neighbou?r(?:ing)?s?|neigh|nei|nbr|nb|nc|detected|n"
_OTHER = r"serving|server|serv|primary|pcell|sc|s|mr|dl|cell|best|top|physical"
_MARKS = rf"(?:{'|'.join(_TECHNOLOGY)}|{_NEIGHBOUR}|{_OTHER}|\d{{1,2}})"
_WORDS = sorted((word for words in _ROLES.values() for word in words), key=len, reverse=True)
_HEADER = re.compile(
    rf"((?:{_MARKS}){{0,4}}?)({'|'.join(_WORDS)})((?:{_MARKS}|dbm|db|[mg]hz|index|w){{0,3}})"
)
_OLDER = frozenset(["2g", "3g", "gsm", "edge", "gprs", "umts", "wcdma", "hspa", "hsdpa", "cdma"])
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
    found, complete = columns(header, empty), {}
    for place, own in found.items():
        if "value" not in own:
            continue
        slot = {**found.get(place._replace(technology=""), {}), **own}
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


def is_older(technology: str) -> bool:
    """Tell a generation before LTE, which has no resource blocks."""
    return headers.key(technology) in _OLDER


def missing_header(cells: Sequence[str]) -> list[str] | None:
    """Return the header of a well-known export that starts with this row of data."""
    known = len(cells) == len(_OPENCELLID) and cells[0] in ("GSM", "UMTS", "CDMA", "LTE", "NR")
    return list(_OPENCELLID) if known and all(map(str.isdigit, cells[1:5])) else None
