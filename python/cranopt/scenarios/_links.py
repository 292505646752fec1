"""Gains between positions, drawn a block of UEs at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _checks, _threads
from cranopt._errors import InputError
from cranopt._model.elements import POWER_PER_RB_W
from cranopt._types import Floats, Ints, Matrix
from cranopt.scenarios import _geometry, _options, _propagation
from cranopt.scenarios._antenna import SectorAntenna

# A block's arrays stay in cache. Each block has its own random streams, so changing this
# changes what a seed gives.
_BLOCK_LINKS = 2**17
# From here on single precision halves the time, at an error of about 1e-4 dB.
_SINGLE_PRECISION_LINKS = 10**7
_MAX_STORED_LINKS = 250_000_000
_MAX_LINKS = 10**11
_STATE, _SHADOWING, _FADING, _PHASE = range(4)


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkGains:
    """What `gains` returns.

    Attributes:
        gain: Linear power gain, shape (RRH, UE); a SciPy CSC array with `strongest`.
        channel: Complex amplitude gain in the same form, with `phases`; otherwise `None`.
        dropped_power_w: The power on one resource block, in W, that reaches each UE from the
            RRHs left out when all are fully loaded, shape (UE,). Add it to the UE's noise.
    """

    gain: Matrix
    channel: Matrix
    dropped_power_w: Floats


@dataclass(frozen=True)
class Drawn:
    """UE positions that a layout drew, with the two shifts by which it wraps around, if any."""

    positions_m: Floats
    period_m: Floats | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.positions_m, dtype=dtype)


def _places(given: ArrayLike, kind: str, height_m: ArrayLike | None, usual_m: float) -> Floats:
    """Return (x, y, height) rows."""
    what = f"{kind.lower()}_positions_m"
    rows = _checks.array(given, what).astype(float)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or not len(rows):
        raise InputError(f"{what} must have shape ({kind}, 2) or ({kind}, 3), not {rows.shape}")
    good = (np.abs(rows) <= _options.MAX_LENGTH_M).all(axis=1)
    if not good.all():
        raise InputError(f"row {good.argmin()} of {what} is {rows[good.argmin()]}, not a position")
    name = f"{kind.lower()}_height_m"
    if rows.shape[1] == 3:
        if height_m is not None:
            raise InputError(f"{what} holds heights already; leave out {name}")
        height_m = rows[:, 2]
    heights = _propagation.lengths(usual_m if height_m is None else height_m, name)
    return np.column_stack([rows[:, :2], _each(heights, name, kind, len(rows))])


def _each(values: ArrayLike, what: str, kind: str, count: int) -> Floats:
    given = _checks.array(values, what)
    if given.shape not in ((), (count,)):
        raise InputError(
            f"{what} has shape {given.shape}; give one number or {count}, one a {kind}"
        )
    return np.full(count, given, dtype=float)


def _alike(heights: Floats) -> Floats:
    """Shrink equal heights to one, so that the terms in height alone are computed once."""
    return heights[:1] if (heights == heights[0]).all() else heights


@dataclass(frozen=True, kw_only=True)
class _Field:
    """Checked inputs, from which any block of UEs can be drawn. Arrays are (UE, RRH) here."""

    sites: Floats
    site_of: Ints | slice
    ues: Floats
    period_m: Floats | None
    model: _propagation.Propagation
    azimuth_deg: Floats | None
    antenna: SectorAntenna
    shadowing_db: float | None
    fading: bool
    seed: int

    def rng(self, block: slice, purpose: int) -> np.random.Generator:
        return _options.generator(self.seed, 1, block.start, purpose)

    def draw(self, block: slice) -> tuple[Floats, Floats]:
        """Return the block's gains, and each UE's distance to its nearest site."""
        ues = self.ues[block]
        x, y = ues[:, :1] - self.sites[0], ues[:, 1:2] - self.sites[1]
        if self.period_m is not None:
            x, y = _geometry.wrap(x, y, self.period_m)
        distance = np.sqrt(x * x + y * y)
        mast, ue = _alike(self.sites[2]), _alike(ues[:, 2])[:, None]
        loss, deviation = self.model.draw_db(
            np.maximum(distance, self.model.min_distance_m), mast, ue, self.rng(block, _STATE)
        )
        if self.shadowing_db is not None:
            deviation = self.shadowing_db
        if np.any(deviation):
            normal = self.rng(block, _SHADOWING).standard_normal(distance.shape, np.float32)
            loss = loss + deviation * normal.astype(distance.dtype, copy=False)
        loss = loss[:, self.site_of]
        if self.azimuth_deg is not None:
            bearing = np.arctan2(x, y) * (180 / math.pi)
            depression = np.arctan2(mast - ue, distance) * (180 / math.pi)
            off = bearing[:, self.site_of] - np.nan_to_num(self.azimuth_deg)
            pattern = self.antenna.gain_db(off, depression[:, self.site_of])
            loss = loss - pattern * ~np.isnan(self.azimuth_deg)
        if not loss.min() > -300:
            raise InputError(
                f"the propagation model gave a loss of {loss.min():g} dB; it must return positive "
                "dB, or inf where there is no path"
            )
        with np.errstate(under="ignore"):
            gain = np.exp(loss * (-math.log(10) / 10))
            if self.fading:
                gain *= self.rng(block, _FADING).standard_exponential(gain.shape, np.float32)
        return gain, distance.min(axis=1)


def _strongest(received: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the sorted columns of each row's largest entries, and the sum of the others."""
    kept = np.sort(np.argpartition(received, -count, axis=1)[:, -count:], axis=1)
    np.put_along_axis(received, kept, 0, axis=1)
    return kept, received.sum(axis=1, dtype=float)


def check_size(num_rrhs: int, num_ues: int, strongest: int | None) -> int:
    """Return how many gains each UE keeps, or refuse what would exhaust memory or patience."""
    width = num_rrhs
    if strongest is not None:
        width = min(_checks.integer(strongest, "strongest"), num_rrhs)
    if num_rrhs * num_ues > _MAX_LINKS:
        raise InputError(
            f"{num_rrhs} RRHs and {num_ues} UEs make more than {_MAX_LINKS:.0e} links; use fewer"
        )
    if width * num_ues > _MAX_STORED_LINKS:
        raise InputError(
            f"{width} gains for each of {num_ues} UEs are more than {_MAX_STORED_LINKS:,}; keep "
            "fewer with strongest="
        )
    return width


def gains(
    rrh_positions_m: ArrayLike,
    ue_positions_m: ArrayLike,
    *,
    propagation: _propagation.PropagationLike = "uma",
    frequency_hz: float | None = None,
    shadowing_db: float | None = None,
    fading: bool = False,
    phases: bool = False,
    rrh_height_m: ArrayLike | None = None,
    ue_height_m: ArrayLike | None = None,
    azimuth_deg: ArrayLike | None = None,
    antenna: SectorAntenna | Mapping[str, float] | None = None,
    strongest: int | None = None,
    power_per_rb_w: ArrayLike = POWER_PER_RB_W,
    seed: int = 0,
    threads: int | None = None,
) -> LinkGains:
    """Draw the gain of every link between given positions. `from_positions` builds the network.

    RRHs at one position share their line-of-sight state and shadowing. One seed gives the same
    links whatever `strongest` and `threads` are.

    Args:
        rrh_positions_m: Metres east and north, shape (RRH, 2), or (RRH, 3) with the height last.
        ue_positions_m: The same, shape (UE, 2) or (UE, 3).
        propagation: A `Propagation`; one of the names ``"hata"``, ``"uma"``, ``"umi"`` and
            ``"log-distance"``; a mapping of ``"model"`` and that model's arguments; or a function
            from an array of straight-line distances in metres to losses in dB.
        frequency_hz: Replaces the model's carrier frequency.
        shadowing_db: Standard deviation of log-normal shadowing. Default: that of TR 38.901 for
            `UMa` and `UMi`, and none for the other models.
        fading: Whether each link has flat Rayleigh fading of mean power 1.
        phases: Whether to fill `LinkGains.channel`, with uniform phases.
        rrh_height_m: One number or shape (RRH,). Default: the model's.
        ue_height_m: One number or shape (UE,). Default: 1.5 m.
        azimuth_deg: Each sector's boresight, clockwise from north, shape (RRH,). NaN, or no
            azimuths at all, means an isotropic antenna.
        antenna: The sectors' pattern. Default: that of TR 38.901.
        strongest: Keep only this many RRHs for each UE, those received best, in a sparse array.
            The dense matrix is never formed.
        power_per_rb_w: W, one number or shape (RRH,); ranks the RRHs for `strongest`.
        seed: Fixes line of sight, shadowing, fading and phases.
        threads: The most threads to use. Default: one for each core, up to 8.

    Warns:
        CranoptWarning: Once, if the frequency, a height, or a UE's distance to its nearest RRH
            is outside the model's `Propagation.validity`.
    """
    model = _propagation.resolve(propagation, frequency_hz)
    rrhs = _places(rrh_positions_m, "RRH", rrh_height_m, model.rrh_height_m)
    ues = _places(ue_positions_m, "UE", ue_height_m, _propagation.UE_HEIGHT_M)
    m, n = len(rrhs), len(ues)
    width = check_size(m, n, strongest)
    real = np.float32 if m * n > _SINGLE_PRECISION_LINKS else np.float64
    names = [f"rrh{i}" for i in range(m)]
    power = _checks.vector(power_per_rb_w, "power_per_rb_w", "RRH", names, zero=True)
    weight: Any = (power / (power.max() or 1)).astype(real)
    if azimuth_deg is not None:
        azimuth_deg = _each(azimuth_deg, "azimuth_deg", "RRH", m)
        if (np.abs(azimuth_deg) > 720).any():
            raise InputError("azimuth_deg must be in degrees, from -720 to 720, or NaN")
    elif antenna is not None:
        raise InputError("an antenna needs a direction; give azimuth_deg too")
    if shadowing_db is not None:
        shadowing_db = _options.between(shadowing_db, "shadowing_db", 0, 30)
    sites, site_of = np.unique(rrhs, axis=0, return_inverse=True)
    shared = len(sites) < m
    drawn = ue_positions_m if isinstance(ue_positions_m, Drawn) else None
    origin = np.append(rrhs[:, :2].mean(axis=0), 0)
    field = _Field(
        sites=np.array(((sites if shared else rrhs) - origin).T, dtype=real, order="C"),
        site_of=site_of.ravel() if shared else slice(None),
        ues=(ues - origin).astype(real),
        period_m=drawn.period_m if drawn else None,
        model=model,
        azimuth_deg=None if azimuth_deg is None else azimuth_deg.astype(real),
        antenna=_options.instance(SectorAntenna, {} if antenna is None else antenna, "antenna"),
        shadowing_db=shadowing_db,
        fading=_checks.flag(fading, "fading"),
        seed=seed,
    )

    values, nearest, dropped = np.empty((n, width)), np.empty(n), np.zeros(n)
    angles = np.empty((n, width)) if _checks.flag(phases, "phases") else None
    columns = None if strongest is None else np.empty((n, width), dtype=np.int32)
    step = max(_BLOCK_LINKS // m, 1)

    def fill(start: int) -> None:
        block = slice(start, start + step)
        gain, nearest[block] = field.draw(block)
        kept: Any = ...
        if columns is not None:
            columns[block], dropped[block] = _strongest(gain * weight, width)
            kept = np.arange(len(gain))[:, None], columns[block]
        values[block] = gain[kept]
        if angles is not None:
            angles[block] = field.rng(block, _PHASE).uniform(0, 2 * math.pi, gain.shape)[kept]

    starts, workers = range(0, n, step), _threads.count(threads)
    if workers == 1 or len(starts) == 1:
        list(map(fill, starts))
    else:
        pool = ThreadPoolExecutor(workers)
        try:
            list(pool.map(fill, starts))
        finally:
            pool.shutdown(cancel_futures=True)

    if drawn:  # A UE that happens to fall beside a mast is not the user's doing.
        nearest = np.maximum(nearest, model.min_distance_m)
    _propagation.warn_outside(model, nearest, rrhs[:, 2], ues[:, 2])
    channel = None if angles is None else np.sqrt(values) * np.exp(1j * angles)
    return LinkGains(
        gain=_matrix(values, columns, m),
        channel=None if channel is None else _matrix(channel, columns, m),
        dropped_power_w=dropped * power.max(),
    )


def _matrix(values: Any, columns: Ints | None, num_rrhs: int) -> Matrix:
    if columns is None:
        return values.T
    from scipy.sparse import csc_array

    starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
    return csc_array((values.ravel(), columns.ravel(), starts), shape=(num_rrhs, len(values)))
