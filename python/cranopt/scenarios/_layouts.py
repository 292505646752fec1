"""Seeded layouts of RRHs and UEs."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._network import Network
from cranopt._types import Floats
from cranopt.scenarios import _geometry, _options
from cranopt.scenarios._build import OPTIONS, from_positions
from cranopt.scenarios._formulas import Hata
from cranopt.scenarios._geometry import HotSpotsLike
from cranopt.scenarios._links import check_size
from cranopt.scenarios._places import Drawn


class PaperHata(Hata):
    """Hata as the paper applies it, well under 1 km. Its other ranges still warn."""

    validity = dataclasses.replace(Hata.validity, distance_m=(0, Hata.validity.distance_m[1]))


_PAPER: dict[str, Any] = {"propagation": PaperHata(), "shadowing_db": 3.0, "fading": True}
_MAX_RRHS, _MAX_UES = 10**5, 10**7


def _check_size(num_rrhs: int, num_ues: int, options: dict[str, Any]) -> None:
    _checks.integer(num_rrhs, "the number of RRHs", most=_MAX_RRHS)
    _checks.integer(num_ues, "the number of UEs", most=_MAX_UES)
    check_size(num_rrhs, num_ues, options.get("strongest"))


def _cells(
    centres: Floats, radius_m: float, rng: np.random.Generator
) -> tuple[Callable[[int], Floats], Callable[[int], Floats]]:
    """Return samplers of hexagonal cells: so many points in each, and so many anywhere."""

    def in_each(count: int) -> Floats:
        offsets = _geometry.in_hexagon(rng, count * len(centres), radius_m)
        return np.repeat(centres, count, axis=0) + offsets

    def anywhere(count: int) -> Floats:
        return rng.choice(centres, count) + _geometry.in_hexagon(rng, count, radius_m)

    return in_each, anywhere


def _paper_cells(
    cells: int,
    rrhs: int,
    ues: int,
    radius_m: float,
    hot_spots: HotSpotsLike,
    seed: int,
    options: dict[str, Any],
) -> Network:
    _check_size(cells * rrhs, cells * ues, options)
    radius_m = _checks.between(radius_m, "radius_m", 1, 1e6)
    centres = _geometry.hex_sites(cells)[0] * radius_m * math.sqrt(3)
    rng = _options.generator(seed, 0)
    in_each, anywhere = _cells(centres, radius_m, rng)
    sites = in_each(rrhs)
    users = _geometry.gather(in_each(ues), hot_spots, anywhere, rng)
    return from_positions(sites, Drawn(users), seed=seed, **_PAPER | options)


def hexagon(
    seed: int = 0,
    *,
    num_rrhs: int = 10,
    num_ues: int = 100,
    radius_m: float = 500.0,
    hot_spots: HotSpotsLike = 0,
    **options: Any,
) -> Network:
    """Draw the paper's network: RRHs and UEs uniform in one hexagon.

    Gains follow COST-231 Hata at 2 GHz, with 3 dB of shadowing and Rayleigh fading. Demand is
    calibrated unless given.

    Args:
        seed: Fixes the positions and the channel.
        num_rrhs: The number of RRHs.
        num_ues: The number of UEs.
        radius_m: From the centre to a corner, in metres.
        hot_spots: A `HotSpots`, a mapping of its arguments, or just their count.
        **options: Keywords of `from_positions`.
    """
    rrhs, ues = _checks.integer(num_rrhs, "num_rrhs"), _checks.integer(num_ues, "num_ues")
    return _paper_cells(1, rrhs, ues, radius_m, hot_spots, seed, options)


def nineteen_cells(
    seed: int = 0,
    *,
    rrhs_per_cell: int = 3,
    ues_per_cell: int = 30,
    radius_m: float = 100.0,
    hot_spots: HotSpotsLike = 0,
    **options: Any,
) -> Network:
    """Draw the paper's larger network: 19 hexagons with RRHs and UEs uniform in each.

    The channel and the demand are as in `hexagon`. There is no wrap-around.

    Args:
        seed: Fixes the positions and the channel.
        rrhs_per_cell: The number of RRHs in each hexagon.
        ues_per_cell: The number of UEs in each hexagon.
        radius_m: From a hexagon's centre to its corner, in metres.
        hot_spots: A `HotSpots`, a mapping of its arguments, or just their count.
        **options: Keywords of `from_positions`.
    """
    rrhs = _checks.integer(rrhs_per_cell, "rrhs_per_cell")
    ues = _checks.integer(ues_per_cell, "ues_per_cell")
    return _paper_cells(19, rrhs, ues, radius_m, hot_spots, seed, options)


def hex_grid(
    seed: int = 0,
    *,
    num_sites: int = 19,
    sectors: int = 3,
    ues_per_rrh: int = 10,
    site_distance_m: float = 500.0,
    wrap_around: bool = True,
    hot_spots: HotSpotsLike = 0,
    **options: Any,
) -> Network:
    """Draw UEs over a regular hexagonal grid of sectored sites.

    Gains follow `UMa` with its shadowing, and `SectorAntenna`. Demand is calibrated unless given.

    Args:
        seed: Fixes the UEs' positions and the channel.
        num_sites: Any number; 7, 19, 37 and so on give whole rings about a central site.
        sectors: RRHs at each site, evenly spread from a bearing of 60 degrees; 1 is isotropic.
        ues_per_rrh: Each site's hexagon gets this many UEs for each of its sectors.
        site_distance_m: Between neighbouring sites, in metres.
        wrap_around: Whether the grid repeats without end, so that no site is at an edge. Each
            link then uses the site's nearest image.
        hot_spots: A `HotSpots`, a mapping of its arguments, or just their count.
        **options: Keywords of `from_positions`.
    """
    sites = _checks.integer(num_sites, "num_sites")
    sectors = _checks.integer(sectors, "sectors", most=12)
    ues = sectors * _checks.integer(ues_per_rrh, "ues_per_rrh")
    _check_size(sites * sectors, sites * ues, options)
    spacing = _checks.between(site_distance_m, "site_distance_m", 1, 1e5)
    centres, period = (part * spacing for part in _geometry.hex_sites(sites))
    rng = _options.generator(seed, 0)
    in_each, anywhere = _cells(centres, spacing / math.sqrt(3), rng)
    if sectors > 1:
        options.setdefault("azimuth_deg", np.tile(60 + 360 / sectors * np.arange(sectors), sites))
    users = _geometry.gather(in_each(ues), hot_spots, anywhere, rng)
    drawn = Drawn(users, period if _checks.flag(wrap_around, "wrap_around") else None)
    return from_positions(np.repeat(centres, sectors, axis=0), drawn, seed=seed, **options)


def poisson(
    seed: int = 0,
    *,
    num_rrhs: int = 57,
    ues_per_rrh: int = 10,
    rrhs_per_km2: float = 15.0,
    wrap_around: bool = True,
    hot_spots: HotSpotsLike = 0,
    site_clusters: HotSpotsLike = 0,
    **options: Any,
) -> Network:
    """Draw RRHs and UEs as Poisson points of a given count, in a square sized to their density.

    Gains follow `UMa` with its shadowing. Demand is calibrated unless given.

    Args:
        seed: Fixes the positions and the channel.
        num_rrhs: The number of RRHs.
        ues_per_rrh: The number of UEs for each RRH.
        rrhs_per_km2: The density, which sets the size of the square.
        wrap_around: Whether opposite edges meet, so that no RRH is at an edge.
        hot_spots: A `HotSpots`, a mapping of its arguments, or just their count.
        site_clusters: The same for the RRHs, which gather in discs of their own as real sites do.
        **options: Keywords of `from_positions`.
    """
    rrhs = _checks.integer(num_rrhs, "num_rrhs")
    ues = rrhs * _checks.integer(ues_per_rrh, "ues_per_rrh")
    _check_size(rrhs, ues, options)
    side = 1e3 * math.sqrt(rrhs / _checks.between(rrhs_per_km2, "rrhs_per_km2", 1e-4, 1e6))
    rng = _options.generator(seed, 0)

    def anywhere(count: int) -> Floats:
        return rng.uniform(-side / 2, side / 2, (count, 2))

    sites = anywhere(rrhs)
    users = _geometry.gather(anywhere(ues), hot_spots, anywhere, rng)
    sites = _geometry.gather(sites, site_clusters, anywhere, rng, "site_clusters")
    drawn = Drawn(users, side * np.eye(2) if _checks.flag(wrap_around, "wrap_around") else None)
    return from_positions(sites, drawn, seed=seed, **options)


LAYOUTS: dict[str, Callable[..., Network]] = {
    "hexagon": hexagon,
    "nineteen-cells": nineteen_cells,
    "hex-grid": hex_grid,
    "poisson": poisson,
}


def settings(layout: object) -> set[str]:
    """Return the keywords that a file or a command line may give to a named layout."""
    function = LAYOUTS[_checks.choice(layout, "layout", list(LAYOUTS))]
    return (_options.keywords(function) | OPTIONS) - {"seed", "threads"}
