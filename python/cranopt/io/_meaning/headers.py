"""What the words in a header or a variable's name mean."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, TypeAlias, cast

from cranopt.io._meaning import quantities as q
from cranopt.io._meaning.vocabulary import FIELDS, WORDS, Role

Element: TypeAlias = Literal["ue", "rrh"]
Values: TypeAlias = Literal[
    "gain",
    "gain-db",
    "loss-db",
    "rsrp-dbm",
    "rsrp-w",
    "rsrp-index",
    "nr-rsrp-index",
    "rsrp-minus-dbm",
    "gain-over-noise-db",
]

_NOUNS: dict[Element, tuple[str, ...]] = {"ue": WORDS["ue"], "rrh": WORDS["rrh"] + WORDS["site"]}
_VALUE = re.compile(
    r"(?:(?:path|channel|link|coupling)?(?:gains?|loss)|pl|attenuation|(?:n|ss|lte|nr)?rsrp"
    r"|values?|level|)(?:in)?(?:db|dbm|linear|lin)?|(?:ss|lte|nr)?rsrp(?:w|index)"
)
# Keys have no case, which would mix up bits with bytes, and milliwatts with megawatts.
_CASED_UNIT = re.compile(rf"(?<![A-Z])(?:{q.IN_BYTES}|MW|[KMGT]b(?!/))(?![A-Za-z])")
_TAG = r"(?:(?:path[ _]?|channel[ _]?)?(?:gain|loss)|rsrp|db[mw]?|linear)"
_LEADING_TAG = re.compile(rf"(?:{_TAG}[ _:()\[\]-]+){{1,3}}(?=.)", re.IGNORECASE)
_TRAILING_TAG = re.compile(rf"(?<=.)(?:[ _(\[]{{1,3}}{_TAG}[)\]]?){{1,3}}$", re.IGNORECASE)


@dataclass(frozen=True)
class Field:
    """The quantity that a column holds, and the unit that its header names."""

    role: Role
    unit: str
    is_implied: bool = False

    @property
    def name(self) -> str:
        """Its key in an `ElementTable`."""
        return self.role.name


def words(text: str) -> list[str]:
    """Split text into words, whatever its case, spacing and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    folded = re.sub(
        r"(?:(?<=b)its?)? ?/ ?s(ec)?\b", "ps", re.sub(r"/ ?(p?rb)\b", r" per \1", folded)
    )
    return re.findall(r"[^\W_]+|%", folded)


@lru_cache(4096)
def key(text: str) -> str:
    """Reduce a header to its letters and digits."""
    return "".join(words(text))


@cache
def _names(nouns: tuple[str, ...], generic: tuple[str, ...] = ()) -> dict[str, int]:
    ends = ("", "name", "id", "s", "index", "no", "number", "hex", "identity")
    names = [*(noun + end for noun in nouns for end in ends), *generic]
    names += [text for noun in nouns for text in (f"{noun}code", f"code{noun}", f"id{noun}")]
    return {name: rank for rank, name in reversed(list(enumerate(names)))}


def name_rank(header: str, kind: Element, *, generic: bool = False) -> int | None:
    """Rank a header as that of the names of `kind`, 0 being best. `generic` admits ``name``."""
    return _names(_NOUNS[kind], WORDS["name"] * generic).get(key(header))


def is_site(header: str) -> bool:
    """Whether a header is that of the names of sites, each of which may have several RRHs."""
    return key(header) in _names(WORDS["site"])


def column_of(role: str, header: Iterable[str | None]) -> int | None:
    """Return the column that is best spelled as a role, such as ``"time"``."""
    keys = [re.sub("^%|(?<=time)(sec|[mun]?s)$", "", key(text or "")) for text in header]
    return next((keys.index(name) for name in WORDS[role] if name in keys), None)


@cache
def roles(kind: str, *extras: str) -> list[Role]:
    """Return the quantities of ``"rrh"``, ``"ue"`` or ``"rates"``. See `Role.of` for `extras`."""
    barred = {"model", "raw"} - {*extras}
    return [r for r in FIELDS.values() if kind in r.of.split() and barred.isdisjoint(r.of.split())]


def field(header: str, kind: str, *extras: str) -> Field | None:
    """Return which of `roles` a header names."""
    whole = re.sub(r"^(.*)(dbm|dbw|mw|w)(perp?rb)$", r"\1\3\2", key(header))
    whole = re.sub("wgs84|agl$", "", whole)  # What is assumed anyway.
    owners = ("", "gps", "wgs84", "pos", "point", *(_NOUNS.get(cast(Element, kind), ())))
    for text in (whole.removeprefix(owner) for owner in owners if whole.startswith(owner)):
        for role in roles(kind, *extras):
            if (units := role.unit_in(text)) is not None:
                slip = units[0] and not header.isupper() and _CASED_UNIT.search(header)
                unit = slip[0] if slip else units[0]
                return Field(role, unit or units[1], bool(units[1] and not unit))
    return None


def is_value(header: str) -> bool:
    """Whether a header is that of gains, losses or RSRP."""
    return bool(key(header) and _VALUE.fullmatch(key(header)))


def stated_values(header: str) -> Values | None:
    """Return the kind of value that a header states, if it leaves no doubt."""
    text, parts = key(header), words(header)
    if "overnoise" in text and "db" in text:
        return "gain-over-noise-db"
    if "rsrp" in text and parts[-1] in ("w", "watt", "watts", "index"):
        is_nr = re.search("(ssb?|nr|5g)rsrp", text) or {"ss", "nr", "5g"}.intersection(parts)
        return "rsrp-w" if parts[-1] != "index" else "nr-rsrp-index" if is_nr else "rsrp-index"
    if "rsrp" in text or set(parts) - {*_NOUNS["ue"], *_NOUNS["rrh"]} == {"dbm"}:
        return "rsrp-dbm"
    if "dbm" in text:
        return None
    if "loss" in text or "attenuation" in text or text in ("pl", "pldb"):
        return None if "lin" in parts or "linear" in text else "loss-db"
    if "gain" in text:
        return "gain-db" if "db" in text else "gain"
    return "gain" if "linear" in parts else None


def split_tag(header: str) -> tuple[str, str]:
    """Split ``north (dB)`` or ``rsrp_north`` into the name and what is said about the values."""
    start = match.end() if (match := _LEADING_TAG.match(header)) else 0
    end = match.start() if (match := _TRAILING_TAG.search(header, start + 1)) else len(header)
    return header[start:end].strip(), f"{header[:start]} {header[end:]}".strip()


def element_in(header: str) -> Element | None:
    """Return the element that a corner cell such as ``UE`` or ``cell / point`` names first."""
    for word in (header, *words(header)):
        for kind in _NOUNS:
            if name_rank(word, kind) is not None:
                return kind
    return None


def is_corner(header: str) -> bool:
    """Whether a header is made only of words about the table, like ``UE / RRH (gain in dB)``."""
    return all(is_known(word) or word in ("path", "in", "vs") for word in words(header))


def element_of(names: Iterable[str]) -> Element | None:
    """Return the element that names such as ``ue0, ue1`` or ``Cell A, Cell B`` belong to."""
    stems = {re.split(r"[\W\d_]", name.casefold(), maxsplit=1)[0] for name in names}
    return next((kind for kind, nouns in _NOUNS.items() if stems and stems <= set(nouns)), None)


def is_known(header: str) -> bool:
    """Whether a header means anything to the readers."""
    return is_value(header) or any(
        name_rank(header, kind, generic=True) is not None or field(header, kind) for kind in _NOUNS
    )
