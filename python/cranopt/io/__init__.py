"""Reading networks from the files that people have, and writing results."""

from cranopt.io._building.reading import Reading, read_network
from cranopt.io._export import to_dict, to_frame, to_json, write_csv
from cranopt.io._geojson import write_geojson
from cranopt.io._meaning.element_lists import read_rrhs, read_ues
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_table import GainTable
from cranopt.io._meaning.gains_from_tracers import read_deepmimo, read_paths, read_radio_map
from cranopt.io._meaning.options import ColumnUse
from cranopt.io._meaning.quantities import parse_frequency, parse_power, parse_rate
from cranopt.io._meaning.sources import read_gains
from cranopt.io._saved import load, save
from cranopt.io._saved_loop import Checkpoint

__all__ = [
    "Checkpoint",
    "ColumnUse",
    "ElementTable",
    "GainTable",
    "Reading",
    "load",
    "parse_frequency",
    "parse_power",
    "parse_rate",
    "read_deepmimo",
    "read_gains",
    "read_network",
    "read_paths",
    "read_radio_map",
    "read_rrhs",
    "read_ues",
    "save",
    "to_dict",
    "to_frame",
    "to_json",
    "write_csv",
    "write_geojson",
]
