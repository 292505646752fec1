"""The gains of a block of UEs: path loss, buildings, shadowing, antennas and fading."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cranopt._errors import InputError
from cranopt._types import Floats, Ints
from cranopt.scenarios import _indoor, _tr38901
from cranopt.scenarios._antenna import Antennas
from cranopt.scenarios._draws import Streamed, Tied
from cranopt.scenarios._places import Globe, Plane
from cranopt.scenarios._propagation import Propagation

_ALL = slice(None)


@dataclass(frozen=True)
class Band:
    """The RRHs at one frequency.

    Attributes:
        model: The propagation model at that frequency.
        masts: The masts at which it is evaluated.
        mast_of: Which of those each of the RRHs is on.
    """

    model: Propagation
    rrhs: Ints | slice
    masts: Ints | slice
    mast_of: Ints | slice


def bands(
    model: Propagation, frequency_hz: Floats, mast_of: Ints | slice, *, at_all_masts: bool
) -> list[Band]:
    """Group the RRHs by frequency."""

    def at(frequency: float) -> Propagation:
        same = frequency == model.frequency_hz
        return model if same else dataclasses.replace(model, frequency_hz=frequency)

    if (frequency_hz == frequency_hz[0]).all():
        return [Band(at(float(frequency_hz[0])), _ALL, _ALL, mast_of)]
    found, every = [], np.arange(len(frequency_hz))[mast_of]
    for frequency in np.unique(frequency_hz).tolist():
        rrhs = np.flatnonzero(frequency_hz == frequency)
        used = (_ALL, every[rrhs]) if at_all_masts else np.unique(every[rrhs], return_inverse=True)
        found.append(Band(at(frequency), rrhs, used[0], used[1]))
    return found


def _alike(heights: Floats) -> Floats:
    """Shrink equal heights to one, so that the terms in height alone are computed once."""
    return heights[:1] if (heights == heights[0]).all() else heights


@dataclass(frozen=True, kw_only=True)
class Field:
    """Checked inputs, from which any block of UEs can be drawn. Arrays are (UE, RRH) here.

    A mast is a point and height with one or more RRHs, whose path loss is worked out once.
    """

    ground: Plane | Globe
    num_rrhs: int
    mast_of: Ints | slice
    mast_height_m: Floats
    ue_height_m: Floats
    bands: list[Band]
    antennas: Antennas | None
    buildings: _indoor.Buildings | None
    shadowing_db: float | None
    fading: bool

    def only(self, rrhs: Ints, masts: Ints, frequency_hz: Floats) -> Self:
        """Return the field of some RRHs on a plane, given the mast and frequency of each."""
        assert isinstance(self.ground, Plane)
        return dataclasses.replace(
            self,
            ground=self.ground.only(masts),
            num_rrhs=len(rrhs),
            mast_of=_ALL,
            mast_height_m=self.mast_height_m[masts],
            bands=bands(self.bands[0].model, frequency_hz, _ALL, at_all_masts=False),
            antennas=None if self.antennas is None else self.antennas.only(rrhs),
        )

    def draw(self, block: Ints | slice, draws: Streamed | Tied) -> tuple[Floats, Floats]:
        """Return the block's gains, and each UE's distance to its nearest mast."""
        east, north, distance = self.ground.offsets(block)
        ue = _alike(self.ue_height_m[block])[:, None]
        if len(self.bands) == 1:
            loss = self._loss_db(self.bands[0], block, draws, distance, ue)
        else:
            loss = np.empty((len(distance), self.num_rrhs), distance.dtype)
            for band in self.bands:
                loss[:, band.rrhs] = self._loss_db(band, block, draws, distance, ue)
        if self.antennas is not None:
            bearing = np.arctan2(east, north) * (180 / math.pi)
            depression = np.arctan2(_alike(self.mast_height_m) - ue, distance) * (180 / math.pi)
            loss = loss - self.antennas.gain_db(
                bearing[:, self.mast_of], depression[:, self.mast_of]
            )
        if not loss.min() > -300:
            raise InputError(
                f"the propagation model gave a loss of {loss.min():g} dB; it must return positive "
                "dB, or inf where there is no path"
            )
        with np.errstate(under="ignore"):
            gain = np.exp(loss * (-math.log(10) / 10))
            if self.fading:
                gain *= draws.fading(gain.shape)
        return gain, distance.min(axis=1)

    def _loss_db(
        self, band: Band, block: Ints | slice, draws: Streamed | Tied, distance: Floats, ue: Floats
    ) -> Floats:
        """Return the loss to each RRH of a band, without its antenna."""
        model, buildings, shape, real = band.model, self.buildings, distance.shape, distance.dtype
        distance = np.maximum(distance[:, band.masts], model.min_distance_m)
        mast, rng = _alike(self.mast_height_m[band.masts]), draws.state(band.masts)
        deviation: Any
        if buildings is None:
            loss, deviation = model.draw_db(distance, mast, ue, rng)
        else:
            depth = buildings.depth_m(block, draws, shape)[:, band.masts].astype(real)
            loss, deviation = _tr38901.draw_to_wall_db(model, distance, mast, ue, rng, depth)
            wall = buildings.wall_db(block, model.frequency_hz).astype(real)
            loss = loss + (wall + _indoor.LOSS_DB_PER_M * depth)
            if buildings.shadowing_db is not None:
                deviation = np.where(
                    buildings.inside[block, None], buildings.shadowing_db, deviation
                )
        if self.shadowing_db is not None:
            deviation = self.shadowing_db
        if np.any(deviation):
            loss = loss + deviation * draws.shadowing(shape)[:, band.masts].astype(real, copy=False)
        return loss[:, band.mast_of]
