"""Reading networks from the files that people have, and writing results."""

from cranopt.io._elements import ElementTable, read_rrhs, read_ues
from cranopt.io._export import to_dict, to_frame, to_json, write_csv
from cranopt.io._gain_table import GainTable
from cranopt.io._gains import read_gains
from cranopt.io._network import Reading, read_network
from cranopt.io._quantities import parse_frequency, parse_power, parse_rate
from cranopt.io._saved import load, save
from cranopt.io._tracers import read_deepmimo, read_paths, read_radio_map

__all__ = [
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
]
