"""Seeded synthetic networks, and gains for given positions."""

from cranopt.scenarios._antenna import SectorAntenna
from cranopt.scenarios._build import calibrate, from_positions
from cranopt.scenarios._formulas import Hata, LogDistance
from cranopt.scenarios._geometry import HotSpots
from cranopt.scenarios._layouts import hex_grid, hexagon, nineteen_cells, poisson
from cranopt.scenarios._links import LinkGains, gains
from cranopt.scenarios._propagation import Propagation, Validity
from cranopt.scenarios._tr38901 import InH, RMa, UMa, UMi

__all__ = [
    "Hata",
    "HotSpots",
    "InH",
    "LinkGains",
    "LogDistance",
    "Propagation",
    "RMa",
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
