"""A small network, as a file and as an object."""

import re

import numpy as np

from cranopt import Network

RRHS = ["north", "east", "west"]
UES = ["cam1", "cam2", "phone", "drone", "kiosk", "meter"]
GAIN_DB = np.array(
    [
        [-100.0, -104.0, -93.0, -111.0, -113.0, -np.inf],
        [-103.0, -102.0, -107.0, -109.0, -86.0, -118.0],
        [-106.0, -112.0, -115.0, -105.0, -116.0, -95.0],
    ]
)
NET = "gains.csv --values gain-db --demand 2Mbps"


def table(rrhs=RRHS, ues=UES, gain_db=GAIN_DB):
    rows = [[ue, *map(str, column)] for ue, column in zip(ues, gain_db.T, strict=True)]
    return "".join(",".join(row) + "\n" for row in [["ue", *rrhs], *rows])


TABLE = table()


def network(**changes):
    arguments = {"gain_db": GAIN_DB, "demand_bps": 2e6, "rrh_names": RRHS, "ue_names": UES}
    return Network.from_arrays(**{**arguments, **changes})


def plain(text):
    """Remove a terminal's escape codes."""
    return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", text)
