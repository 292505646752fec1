"""The campus network of the manual's example files, and ways to compare what was read."""

import csv
from pathlib import Path

import numpy as np
from scipy import sparse

from cranopt import io

EXAMPLES = Path(__file__).parents[2] / "docs" / "data"
WIDE, LONG = ((EXAMPLES / name).read_text() for name in ("gains.csv", "path-loss.csv"))

_HEADER, *_ROWS = csv.reader(WIDE.splitlines())
RRHS, UES = tuple(_HEADER[1:]), tuple(row[0] for row in _ROWS)
GAIN_DB = np.array([[float(cell or "-inf") for cell in row[1:]] for row in _ROWS]).T
GAIN = 10 ** (GAIN_DB / 10)


def network(source, **options):
    return io.read_network(source, **{"demand_bps": 1e6, **options}).network


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def assert_campus(read, *, named=True):
    np.testing.assert_allclose(dense(read.gain), GAIN, rtol=1e-12)
    if named:
        assert (read.rrh_names, read.ue_names) == (RRHS, UES)


def said(reading):
    return " ".join(reading.notes)
