"""Gains between positions, drawn a block of UEs at a time."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cranopt import _checks, _threads
from cranopt._errors import InputError
from cranopt._model.elements import POWER_PER_RB_W, RRH
from cranopt._model.names import Names, is_by_name
from cranopt._types import Floats, Ints, Matrix
from cranopt.scenarios import (
    _antenna,
    _assumptions,
    _draws,
    _field,
    _indoor,
    _keys,
    _models,
    _nearby,
    _options,
    _places,
    _propagation,
    _strongest,
)
from cranopt.scenarios._antenna import SectorAntenna
from cranopt.scenarios._tr38901 import InH

# A block's arrays stay in cache. In a random layout each block has its own streams, so changing
# this changes what a seed gives.
_BLOCK_LINKS = 2**17
# From here on a random layout takes single precision, which halves the time at an error of about
# 1e-4 dB. Given positions never do, since one more row would then change every link.
_SINGLE_PRECISION_LINKS = 10**7
# A random layout with more RRHs ties its draws to each link, so that `strongest` can skip far ones.
_MOST_STREAMED_RRHS = 2000
_MAX_STORED_LINKS = 250_000_000
_MAX_LINKS = 10**11
# The side of the square within which RRHs have the same draws. An office is on a smaller scale.
_SITE_M, _OFFICE_SITE_M = 10.0, 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class LinkGains:
    """What `gains` returns.

    Attributes:
        gain: Linear power gain, shape (RRH, UE); a SciPy CSC array with `strongest`.
        channel: Complex amplitude gain in the same form, with `phases`; otherwise `None`.
        dropped_power_w: The power on one resource block, in W, that reaches each UE from the
            RRHs left out when all are fully loaded, shape (UE,). Add it to the UE's noise. With
            `carrier`, the shape is (carrier, UE), with carriers in order of first appearance.
        indoor: Whether each UE is indoors, shape (UE,).
        rrh_height_m: The heights that were used, shape (RRH,).
        ue_height_m: The same, shape (UE,).
        notes: The model, frequencies, heights, antennas and buildings, as sentences for the user.
    """

    gain: Matrix
    channel: Matrix
    dropped_power_w: Floats
    indoor: NDArray[np.bool_]
    rrh_height_m: Floats
    ue_height_m: Floats
    notes: tuple[str, ...]


def check_size(
    num_rrhs: int, num_ues: int, strongest: int | None, carriers: list[Ints] | None = None
) -> int:
    """Return how many gains each UE keeps, or refuse what would exhaust memory or patience."""
    width = num_rrhs
    if strongest is not None:
        sizes = [num_rrhs] if carriers is None else map(len, carriers)
        width = sum(min(_checks.integer(strongest, "strongest"), size) for size in sizes)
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
    propagation: _models.PropagationLike = "uma",
    frequency_hz: ArrayLike | None = None,
    shadowing_db: float | None = None,
    fading: bool = False,
    phases: bool = False,
    rrh_height_m: ArrayLike | None = None,
    ue_height_m: ArrayLike | None = None,
    azimuth_deg: ArrayLike | None = None,
    antenna: SectorAntenna | Mapping[str, float] | None = None,
    downtilt_deg: ArrayLike | None = None,
    beamwidth_deg: ArrayLike | None = None,
    vertical_beamwidth_deg: ArrayLike | None = None,
    antenna_gain_dbi: ArrayLike | None = None,
    vertical_elements: ArrayLike | None = None,
    mechanical_tilt_deg: ArrayLike | None = None,
    indoor: ArrayLike | None = None,
    penetration: _indoor.Penetration | None = None,
    rrh_names: Sequence[str] | None = None,
    ue_names: Sequence[str] | None = None,
    carrier: Sequence[str | int] | str | int | None = None,
    strongest: int | None = None,
    power_per_rb_w: ArrayLike = POWER_PER_RB_W,
    seed: int = 0,
    threads: int | None = None,
) -> LinkGains:
    """Draw the gain of every link between given positions. `from_positions` builds the network.

    A link depends only on the seed, its RRH and its UE, so adding, removing or reordering rows
    changes no other link. Nor do `strongest` and `threads`. The sectors of a site share their line
    of sight and shadowing, which follow the site's position.

    `frequency_hz` and the six keywords from `downtilt_deg` on take one number or shape (RRH,), in
    which NaN keeps the default. An RRH that has any of the six but no azimuth is omnidirectional,
    with that vertical pattern and by default 0 dBi.

    Args:
        rrh_positions_m: Metres east and north, shape (RRH, 2), or (RRH, 3) with the height last.
        ue_positions_m: The same, shape (UE, 2) or (UE, 3).
        propagation: A `Propagation`; one of the names ``"hata"``, ``"uma"``, ``"umi"``, ``"rma"``,
            ``"inh"``, ``"inh-mixed"`` and ``"log-distance"``; a mapping of ``"model"`` and that
            model's arguments; or a function from an array of straight-line distances in metres to
            losses in dB.
        frequency_hz: Replaces the model's carrier frequency.
        shadowing_db: Standard deviation of log-normal shadowing. Default: that of TR 38.901 for
            its models, and none for the others.
        fading: Whether each link has flat Rayleigh fading of mean power 1.
        phases: Whether to fill `LinkGains.channel`, with uniform phases.
        rrh_height_m: One number or shape (RRH,). Default: the model's.
        ue_height_m: One number or shape (UE,). Default: 1.5 m, above a random floor for an indoor
            UE in `UMa` or `UMi`.
        azimuth_deg: Each sector's boresight, clockwise from north, shape (RRH,). NaN, or no
            azimuths at all, means an isotropic or omnidirectional antenna.
        antenna: The sectors' pattern. Default: that of TR 38.901.
        downtilt_deg: Electrical tilt below the horizon, in place of that of `antenna`.
        beamwidth_deg: Horizontal half-power beamwidth, likewise; 360 is omnidirectional.
        vertical_beamwidth_deg: Vertical half-power beamwidth, likewise.
        antenna_gain_dbi: Gain on the boresight, likewise.
        vertical_elements: Elements in a vertical column, likewise; see `SectorAntenna`.
        mechanical_tilt_deg: How far a sector's panel leans forward. That lowers its beam ahead,
            leaves it level at the sides, and raises it behind.
        indoor: The chance that a UE is indoors, such as 0.8, or true or false; one value or shape
            (UE,). Default: all are outdoors.
        penetration: The walls of indoor UEs: ``"low-loss"`` or ``"high-loss"`` of TR 38.901,
            ``"mixed"`` for half of each, or ``"tr-36.873"`` for 20 dB at any frequency. Default:
            ``"mixed"``, but ``"low-loss"`` in `RMa`.
        rrh_names: Identify the RRHs for fading and phases. Default: their position, height,
            azimuth and frequency do.
        ue_names: Identify the UEs for all their draws. Default: their position on the ground does.
        carrier: A label for each RRH, so that `strongest` counts on each carrier apart.
        strongest: Keep only this many RRHs for each UE, those received best, in a sparse array.
            The dense matrix is never formed.
        power_per_rb_w: W, one number or shape (RRH,); ranks the RRHs for `strongest`.
        seed: Fixes line of sight, shadowing, fading, phases and buildings.
        threads: The most threads to use. Default: one for each core, up to 8.

    Warns:
        CranoptWarning: Once, if a frequency, a height, or a UE's distance to its nearest RRH
            is outside the model's `Propagation.validity`.
    """
    model = _models.resolve(propagation)
    rrhs = _places.places(rrh_positions_m, "RRH", rrh_height_m)
    ues = _places.places(ue_positions_m, "UE", ue_height_m)
    drawn = ue_positions_m if isinstance(ue_positions_m, _places.Drawn) else None
    m, n = len(rrhs.points), len(ues.points)
    known = Names(RRH, rrh_names if is_by_name(carrier) else None, m)
    carriers = None if carrier is None else _strongest.by_carrier(carrier, known)
    width = check_size(m, n, strongest, carriers)
    streamed = drawn is not None and m <= _MOST_STREAMED_RRHS
    real = np.float32 if drawn and m * n > _SINGLE_PRECISION_LINKS else np.float64
    power = _checks.vector(power_per_rb_w, "power_per_rb_w", "RRH", known.names, zero=True)
    weight: Any = (power / (power.max() or 1)).astype(real)
    seed = _checks.integer(seed, "seed", least=0, most=2**64 - 1)
    if shadowing_db is not None:
        shadowing_db = _checks.between(shadowing_db, "shadowing_db", 0, 30)
    frequency = _frequencies(frequency_hz, model, m)
    own = {
        "downtilt_deg": downtilt_deg,
        "beamwidth_deg": beamwidth_deg,
        "vertical_beamwidth_deg": vertical_beamwidth_deg,
        "antenna_gain_dbi": antenna_gain_dbi,
        "vertical_elements": vertical_elements,
        "mechanical_tilt_deg": mechanical_tilt_deg,
    }
    antennas = _antenna.antennas(m, azimuth_deg, antenna, own, real)

    ue_keys = _keys.mix(_keys.identify(ue_names, "UE", ues.fixed_m()), seed)
    buildings = _indoor.buildings(indoor, penetration, model, ue_keys)
    usual_m = _propagation.UE_HEIGHT_M if buildings is None else buildings.height_m()
    ue_height = np.where(np.isnan(ues.height_m), usual_m, ues.height_m)
    rrh_height = np.where(np.isnan(rrhs.height_m), model.rrh_height_m, rrhs.height_m)
    masts, mast_of = _places.masts(rrhs, rrh_height)
    field = _field.Field(
        ground=_places.ground(rrhs, masts, ues, drawn, real),
        num_rrhs=m,
        mast_of=mast_of,
        mast_height_m=rrh_height[masts].astype(real),
        ue_height_m=ue_height.astype(real),
        bands=_field.bands(model, frequency, mast_of, at_all_masts=streamed),
        antennas=antennas,
        buildings=buildings,
        shadowing_db=shadowing_db,
        fading=_checks.flag(fading, "fading"),
    )
    ties = None
    if not streamed:
        aim = np.zeros(m) if antennas is None else antennas.azimuth_deg % 360
        traits = np.column_stack([rrhs.fixed_m(), rrh_height, aim, frequency])
        if drawn is None:
            square_m = _OFFICE_SITE_M if isinstance(model, InH) else _SITE_M
            lattice = _draws.Lattice.around(rrhs.fixed_m()[masts], square_m)
        else:
            lattice = _draws.Lattice.apart(_keys.of_numbers(masts[:, None].astype(float)))
        ties = _keys.identify(rrh_names, "RRH", traits), lattice

    values, nearest = np.empty((n, width)), np.full(n, np.inf)
    dropped = np.zeros(n if carriers is None else (len(carriers), n))
    angles = np.empty((n, width)) if _checks.flag(phases, "phases") else None
    columns = None if strongest is None else np.empty((n, width), dtype=np.int32)
    # Tied draws hold more arrays at once, so only a smaller block stays in cache.
    step = max(_BLOCK_LINKS // (m if ties is None else 4 * m), 1)

    def fill(start: int) -> None:
        block, stream = slice(start, start + step), _draws.Streamed(seed, start)
        draws = stream if ties is None else _draws.Tied(stream, ue_keys[block], *ties)
        gain, nearest[block] = field.draw(block, draws)
        kept: Any = ...
        if columns is not None and strongest is not None:
            columns[block], dropped[..., block] = _strongest.keep(
                gain * weight, strongest, carriers
            )
            kept = np.arange(len(gain))[:, None], columns[block]
        values[block] = gain[kept]
        if angles is not None:
            angles[block] = draws.phase(gain.shape)[kept]

    mast_at, groups = np.arange(len(masts))[mast_of], carriers or [np.arange(m)]

    def fill_nearby(block: Ints) -> None:
        assert ties is not None
        assert strongest is not None
        assert columns is not None
        assert isinstance(field.ground, _places.Plane)
        (rrh_keys, lattice), stream = ties, _draws.Streamed(seed, int(block[0]))
        distance, radius = field.ground.around(block)
        distance, rows, parts = distance[mast_at], np.arange(len(block))[:, None], []
        for k, group in enumerate(groups):
            choice = _nearby.Choice.among(group, distance[group], radius, weight[group], strongest)
            used = np.concatenate([choice.near, choice.far])
            sites = _draws.Lattice.apart(lattice.corners[0, mast_at[used]])
            draws = _draws.Tied(stream, ue_keys[block], rrh_keys[used], sites)
            gain, closest = field.only(used, mast_at[used], frequency[used]).draw(block, draws)
            near, far = np.hsplit(gain * weight[used], [len(choice.near)])
            kept, rest[k, block] = _strongest.keep(near, strongest, None)
            estimate[k, block], level[k, block] = choice.summary(far)
            nearest[block] = np.minimum(nearest[block], closest)
            angle = None if angles is None else draws.phase(gain.shape)[rows, kept]
            parts.append((used[kept], gain[rows, kept], angle))
        order = np.argsort(np.hstack([part[0] for part in parts]), axis=1)
        for whole, pieces in zip((columns, values, angles), zip(*parts, strict=True), strict=True):
            if whole is not None:
                whole[block] = np.hstack(pieces)[rows, order]

    if drawn is None or streamed or strongest is None:
        _run(fill, range(0, n, step), _threads.count(threads))
    else:
        rest, estimate, level = np.empty((3, len(groups), n))
        _run(fill_nearby, _nearby.patches(ues.points, np.arange(n)), _threads.count(threads))
        far = [_nearby.far_power(*pair, ue_height) for pair in zip(estimate, level, strict=True)]
        dropped = (rest + far).reshape(dropped.shape)
    if drawn:  # A UE that happens to fall beside a mast is not the user's doing.
        nearest = np.maximum(nearest, model.min_distance_m)
    _propagation.warn_outside(model, frequency, nearest, rrh_height, ue_height)
    channel = None if angles is None else np.sqrt(values) * np.exp(1j * angles)
    return LinkGains(
        gain=_strongest.matrix(values, columns, m),
        channel=None if channel is None else _strongest.matrix(channel, columns, m),
        dropped_power_w=dropped * power.max(),
        indoor=np.full(n, isinstance(model, InH)) if buildings is None else buildings.inside,
        rrh_height_m=rrh_height,
        ue_height_m=ue_height,
        notes=_assumptions.describe(field, seed),
    )


def _frequencies(given: ArrayLike | None, model: _propagation.Propagation, count: int) -> Floats:
    given = model.frequency_hz if given is None else given
    each = _options.each_between(given, "frequency_hz", "RRH", count, _propagation.FREQUENCIES_HZ)
    return np.where(np.isnan(each), model.frequency_hz, each)


def _run(fill: Callable[[Any], None], blocks: Sequence[Any], workers: int) -> None:
    if workers == 1 or len(blocks) == 1:
        list(map(fill, blocks))
        return
    pool = ThreadPoolExecutor(workers)
    try:
        list(pool.map(fill, blocks))
    finally:
        pool.shutdown(cancel_futures=True)
