"""A table's gains as a list of (RRH, UE, gain), and the matrix that they make."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from cranopt import _text
from cranopt._types import Floats, Ints
from cranopt.io._formats import limits
from cranopt.io._meaning import element_tables
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.gain_units import Scale
from cranopt.io._meaning.long_columns import combine, distinct
from cranopt.io._meaning.table import Table


def _natural(name: str) -> list[tuple[int, str]]:
    return [(len(part) if part.isdigit() else 0, part) for part in re.split(r"(\d+)", name)]


@dataclass(frozen=True)
class Entries:
    """`total` counts the table's values, heard or not."""

    scale: Scale
    rrhs: ElementTable
    ues: ElementTable
    rrh: Ints
    ue: Ints
    gain: Floats
    total: int
    serving: Ints | None = None  # Each UE's RRH or -1, where a row sets it apart from neighbours.

    def combined(self, how: str, notes: list[str], beam: Ints | None = None) -> Self:
        """Replace the samples of each pair by one power. Of a cell's beams, the best serves."""
        pair_of, firsts = distinct(self.ue, self.rrh)
        if len(firsts) == len(pair_of):
            return self
        what = "Averaged" if how == "mean" else f"Took the {how} of"
        notes.append(
            f"{what} {len(pair_of):,} samples, in watts, into {_text.count(len(firsts), 'pair')} "
            f"of a UE and an RRH{'' if beam is None else ', each on its best beam'}."
        )
        gain = np.where(self.gain > 0, self.gain, np.nan)
        if beam is not None:
            beam_of, rows = distinct(pair_of, beam)
            gain, pair_of, how = combine(beam_of, gain, how), pair_of[rows], "max"
        gain = np.nan_to_num(combine(pair_of, gain, how))
        return dataclasses.replace(
            self, rrh=self.rrh[firsts], ue=self.ue[firsts], gain=gain, total=len(firsts)
        )

    def untied(self, notes: list[str]) -> Self:
        """If a UE has two strongest RRHs, order the RRHs by name and not by the table's rows."""
        best = np.zeros(self.ues.size)
        np.maximum.at(best, self.ue, self.gain)
        top = (self.gain == best[self.ue]) & (self.gain > 0)
        if not (tied := np.count_nonzero(np.bincount(self.ue[top]) > 1)):
            return self
        notes.append(
            f"{_text.count(tied, 'UE', 'hears')} two RRHs best; the first by name is the home."
        )
        names = self.rrhs.names or ()
        order = np.array(sorted(range(len(names)), key=lambda i: _natural(names[i])))
        rrhs = element_tables.take(self.rrhs, order, "rrh")
        return dataclasses.replace(self, rrhs=rrhs, rrh=np.argsort(order)[self.rrh], serving=None)

    def to_table(self, table: Table, *, sparse: bool) -> GainTable:
        """Build the matrix."""
        label, shape = table.origin.label, (self.rrhs.size, self.ues.size)
        if sparse:
            from scipy.sparse import csc_array

            matrix = csc_array((self.gain, (self.rrh, self.ue)), shape=shape)
            matrix.eliminate_zeros()
        else:
            limits.check_dense(shape, label)
            matrix = np.zeros(shape)
            matrix[self.rrh, self.ue] = self.gain
        read = self.scale.report(label, int(np.count_nonzero(self.gain)), self.total)
        return GainTable(
            gain=matrix,
            rrhs=self.rrhs,
            ues=self.ues,
            values=self.scale.kind,
            notes=(*read, *table.notes),
        )
