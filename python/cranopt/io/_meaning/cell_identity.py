"""Which cell a row means. A cell is its carrier, its node and its ID together."""

import bisect
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cranopt.io._formats import spelling

# What loggers write for an identity that they could not decode: -1, and the ends of the integers.
_CODES = (-1, 2**28 - 1, 2**31 - 1, -(2**31), 2**32 - 1, 2**36 - 1, 2**63 - 1)
_UNKNOWN = frozenset(map(str, _CODES))
_AS_FLOAT = re.compile(r"-?\d+[.,]0|-?\d([.,]\d+)?[eE]\+\d\d?|-?\d[.,]\d+[eE]\d\d?")


class Sighting(NamedTuple):
    """What one slot of a row says about its cell. What it leaves out is empty."""

    technology: str = ""
    operator: str = ""
    carrier: str = ""
    node: str = ""
    cell: str = ""
    physical: str = ""


class Cell(NamedTuple):
    """An RRH. Its carrier and operator are empty if nothing tells."""

    name: str
    carrier: str
    operator: str


def label(cell: str) -> str:
    """Read an identity. Programs also write 1300 as 1300.0 or 1.3E+03."""
    text = spelling.name(cell)
    if text.isdecimal() and not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    elif _AS_FLOAT.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        # Such a number has as few as six digits.
        rounded = (code for code in _CODES if "e" in text.lower() and abs(number / code - 1) < 5e-6)
        text = str(next(rounded, int(number)))
    return "" if text in _UNKNOWN or spelling.is_blank(text) else text


def operators(names: Sequence[str]) -> list[str]:
    """Spell each operator as it first comes, whatever its case, spaces or leading zeros."""
    first: dict[str, str] = {}
    one = {n: first.setdefault(spelling.fold(n).lstrip("0"), n) for n in dict.fromkeys(names) if n}
    return [one.get(name, "") for name in names]


def carriers(sightings: Sequence[Sighting]) -> list[str]:
    """Name each one's carrier. Without a channel, operators and generations have their own."""
    parts = [{s.technology for s in sightings} - {""}, {s.operator for s in sightings} - {""}]
    names = [
        s.carrier
        or " ".join(own for own, kinds in zip(s, parts, strict=False) if len(kinds) > 1).strip()
        for s in sightings
    ]
    # A sighting without a channel is on the one that its cell has in the others.
    known = defaultdict(set)
    for s in sightings:
        if s.carrier:
            known[s.node, s.cell, s.physical].add(s.carrier)
    for k, s in enumerate(sightings):
        if not s.carrier and len(own := known.get((s.node, s.cell, s.physical), ())) == 1:
            names[k] = min(own)
    return [name or ("unknown" if any(names) else "") for name in names]


def unshared(sightings: Sequence[Sighting]) -> list[Sighting]:
    """Blank a cell ID that stands beside the physical ID of another cell.

    For a neighbour's, loggers write 0 or repeat that of the serving cell.
    """
    physical: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for s in dict.fromkeys(s for s in sightings if s.cell and s.physical):
        physical[s[:-1]].append(s.physical)
    taken = {(s.carrier, s.physical) for s in sightings if len(s.cell) > 3}

    def is_false(s: Sighting) -> bool:
        own = physical.get(s[:-1]) if s.physical else None
        if own and s.cell == "0":
            return len(own) > 1 or (s.carrier, s.physical) in taken
        return own is not None and s.physical != own[0]

    return [
        s._replace(cell="", node="", operator=s.operator.strip("0") and s.operator)
        if is_false(s)
        else s
        for s in sightings
    ]


def identify(
    sightings: Sequence[Sighting], first_rows: Sequence[int]
) -> tuple[list[Cell], list[int]]:
    """Return the cells, and the one of each sighting.

    Neighbours are mostly known by a physical ID alone, which distant cells reuse. Such a sighting
    is of the cell with that ID that came up nearest to it in the log.
    """
    spelled = operators([s.operator for s in sightings])
    sightings = [s._replace(operator=name) for s, name in zip(sightings, spelled, strict=True)]
    on = carriers(sightings)
    owners: dict[tuple[str, str], list[tuple[int, tuple[str, ...]]]] = defaultdict(list)
    for s, carrier, row in sorted(zip(sightings, on, first_rows, strict=True), key=lambda x: x[2]):
        if s.cell and s.physical:
            owners[carrier, s.physical].append((row, (carrier, s.operator, s.node, s.cell)))

    nodes = defaultdict(set)  # A row that leaves its node out means the only one with that cell.
    for s, carrier in zip(sightings, on, strict=True):
        nodes[carrier, s.operator, s.cell].update([spelling.fold(s.node)] if s.node else [])

    keys: dict[tuple[str, ...], Sighting] = {}
    chosen = []
    for s, carrier, row in zip(sightings, on, first_rows, strict=True):
        rivals = nodes[carrier, s.operator, s.cell]
        node = min(rivals) if len(rivals) == 1 else spelling.fold(s.node)
        key: tuple[str, ...] = (carrier, s.operator, node, s.cell)
        if not s.cell:
            key = (carrier, "", "", "", s.physical)
            if known := owners.get((carrier, s.physical)):
                at = bisect.bisect(known, (row, ()))
                owner = min(known[max(at - 1, 0) : at + 1], key=lambda each: abs(each[0] - row))[1]
                key = (*owner[:2], spelling.fold(owner[2]), owner[3])
        if not keys.get(key, Sighting()).cell:
            keys[key] = s._replace(carrier=carrier)
        chosen.append(key)
    by_physical = any(not s.cell for s in sightings)
    names = _names(list(keys.values()), by_physical=by_physical)
    place = {key: k for k, key in enumerate(keys)}
    # For a neighbour's operator, loggers write 0.
    cells = [
        Cell(name, s.carrier, s.operator if s.cell or s.operator.strip("0") else "")
        for name, s in zip(names, keys.values(), strict=True)
    ]
    return cells, [place[key] for key in chosen]


def _names(cells: Sequence[Sighting], *, by_physical: bool) -> list[str]:
    """Name the cells by their ID, and add what it takes to tell them apart."""
    names = [(by_physical and s.physical) or s.cell or s.physical for s in cells]
    forms = ("{s.node}-{name}", "{name}@{s.carrier}", "{name}-{s.cell}", "{name}/{s.operator}")
    for form in forms:
        longer = [form.format(s=s, name=n).strip("-@/") for s, n in zip(cells, names, strict=True)]
        if len(set(longer)) > len(set(names)):
            names = longer
    times = Counter(names)
    return [name if times[name] == 1 else f"{name}#{k}" for k, name in enumerate(names)]
