"""Seeded synthetic networks, and gains for given positions."""

from cranopt.scenarios._antenna import SectorAntenna
from cranopt.scenarios._build import calibrate, from_positions
from cranopt.scenarios._geometry import HotSpots
from cranopt.scenarios._layouts import hex_grid, hexagon, nineteen_cells, poisson
from cranopt.scenarios._links import LinkGains, gains
from cranopt.scenarios._propagation import Hata, LogDistance, Propagation, UMa, UMi, Validity

__all__ = [
    "Hata",
    "HotSpots",
    "LinkGains",
    "LogDistance",
    "Propagation",
    "SectorAntenna",
    "UMa",
    "UMi",
    "Validity",
    "calibrate",
    "from_positions",
    "gains",
    "hex_grid",
    "hexagon",
    "nineteen_cells",
    "poisson",
]
