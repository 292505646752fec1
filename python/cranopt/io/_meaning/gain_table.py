"""Gains as a reader found them, before they become a network."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._types import Ints, Matrix
from cranopt.io._meaning import element_tables
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.headers import Element, Values
from cranopt.io._meaning.options import ReadOptions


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
        scene_noise_w: The noise over the whole band of a ray-traced scene, or `None`.
            `read_network` divides it among the resource blocks, unless it is given a radio.
        notes: What was counted, skipped or assumed, as sentences for the user.
        crs: The plane of a raster, in which the positions in metres lie; or `None`.
    """

    gain: Matrix
    rrhs: ElementTable
    ues: ElementTable
    values: Values = "gain"
    channel: Matrix = None
    scene_noise_w: float | None = None
    notes: tuple[str, ...] = ()
    crs: str | None = None


def listed(options: ReadOptions, kind: Element) -> ElementTable:
    """Return the user's table of RRHs or UEs, or an empty one."""
    table = options.known.get(kind)
    return table if isinstance(table, ElementTable) else ElementTable(size=0)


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
        ues=element_tables.take(table.ues, kept, "ue"),
        notes=(*table.notes, note),
    )
