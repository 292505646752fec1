"""Gains as a reader found them, before they become a network."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Ints, Matrix
from cranopt.io import _elements
from cranopt.io._elements import ElementTable
from cranopt.io._headers import Element, Values
from cranopt.io._values import SUBCARRIERS


@dataclass(frozen=True, eq=False, kw_only=True)
class GainTable:
    """Gains with the names and positions that came with them. `read_network` takes it.

    Attributes:
        gain: Linear power gain, shape (RRH, UE), dense or SciPy CSC; 0 where not heard. From
            RSRP it is the gain at 0.4 W on each resource block, and `read_network` rescales it
            to each RRH's power.
        rrhs: What the source says about each RRH.
        ues: What it says about each UE.
        values: What the source's numbers were.
        channel: Complex amplitude gain of the same shape, if the source was complex.
        notes: What was counted, skipped or assumed, as sentences for the user.
    """

    gain: Matrix
    rrhs: ElementTable
    ues: ElementTable
    values: Values = "gain"
    channel: Matrix = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user says about a source of gains, and the names that other tables hold."""

    values: str | None = None
    rows: str | None = None
    variable: str | None = None
    subcarriers: int = SUBCARRIERS
    sparse: bool = False
    sample: int | None = None
    seed: int = 0
    known: dict[Element, ElementTable] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.rows is not None:
            _checks.choice(self.rows, "rows= (--rows)", ("ue", "rrh"))
        if self.sample is not None:
            _checks.integer(self.sample, "sample= (--sample)")
        _checks.integer(self.subcarriers, "subcarriers= (--subcarriers)")
        _checks.integer(self.seed, "seed= (--seed)", least=0, most=2**64 - 1)


def draw(gain: Matrix, count: int, seed: int) -> Ints:
    """Pick `count` of the columns that hear something, in their order."""
    heard = np.flatnonzero(np.asarray(gain.sum(axis=0)).ravel() > 0)
    if count > len(heard):
        raise InputError(
            f"sample= (--sample) asks for {count:,} UEs, but only {len(heard):,} places hear an RRH"
        )
    order = np.argsort(np.random.default_rng(seed).random(len(heard)), kind="stable")
    return np.sort(heard[order[:count]])


def sampled(table: GainTable, count: int | None, seed: int) -> GainTable:
    """Keep a seeded sample of the UEs that hear something, or all UEs for `None`."""
    if count is None:
        return table
    kept = draw(table.gain, count, seed)
    channel: Any = None if table.channel is None else table.channel[:, kept]
    note = f"Drew {count:,} of the {table.ues.size:,} UEs, among those in coverage (seed {seed})."
    return dataclasses.replace(
        table,
        gain=table.gain[:, kept],
        channel=channel,
        ues=_elements.take(table.ues, kept, "ue"),
        notes=(*table.notes, note),
    )
