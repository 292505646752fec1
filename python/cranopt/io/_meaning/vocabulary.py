"""Every role that a column can have, from the rows of vocabulary.csv."""

import csv
import re
from dataclasses import dataclass
from functools import cached_property
from importlib.resources import files

from cranopt.io._meaning import quantities


@dataclass(frozen=True)
class Role:
    """One row. Its patterns are regular expressions in lower case.

    Attributes:
        of: The tables that have it. Only a propagation ``model`` reads some, and only a list reads
            the ``raw`` counters. Where an ``optional`` one cannot be read, that is only a warning.
        measure: Its dimension in `quantities`. `least` and `most` bound it, in SI units.
        spellings: Its headers as letters and digits, the best first. A unit may follow one, and
            ``=kbps`` is the unit that 3GPP gives a counter.
        hint: Words in an unknown header that suggest it.
        values: Cells that betray it, whatever the header.
        advice: For a value out of bounds.
    """

    role: str
    of: str
    measure: str
    least: str
    most: str
    spellings: str
    hint: str
    values: str
    advice: str

    @cached_property
    def dimension(self) -> quantities.Dimension:
        """Its units."""
        found: quantities.Dimension = getattr(quantities, self.measure or "COUNT")
        return found

    @cached_property
    def name(self) -> str:
        """Its key in an `ElementTable`."""
        return self.role + self.dimension.suffix

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """Its least and its greatest value."""
        return float(self.least), float(self.most)

    def unit_in(self, key: str) -> tuple[str, str] | None:
        """Return the unit that a header names and the one that it implies, if it is this role's."""
        for pattern, implied in self._patterns:
            if found := pattern.fullmatch(key):
                return found["unit"] or "", implied
        return None

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        unit = f"(?P<unit>{'|'.join(map(re.escape, self.dimension.units))})?"
        parts = (each.partition("=") for each in self.spellings.split())
        return [(re.compile(f"(?:{text}){unit}"), implied) for text, _, implied in parts]


with files(__package__).joinpath("vocabulary.csv").open(encoding="utf-8") as _stream:
    ROLES = [Role(**row) for row in csv.DictReader(_stream)]
FIELDS = {role.name: role for role in ROLES if role.measure}
LABELS = {role.role: role for role in ROLES if not role.measure}
WORDS = {name: tuple(role.spellings.split()) for name, role in LABELS.items()}


def betrays(role: str, cell: str) -> bool:
    """Whether a cell is a word of a role, such as the name of an operator."""
    return re.fullmatch(LABELS[role].values, cell.strip()[:80].casefold()) is not None
