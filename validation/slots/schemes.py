"""NR's modulation and coding schemes up to 64QAM, and the block errors of each.

data/schemes.csv describes the curves of Sionna SYS 2.2 (NVIDIA, Apache-2.0) for code blocks of
2,000 bits: the SINR of 10% errors, the slope of a logistic curve from there to 90%, and the `beta`
by which unequal SINRs are averaged. `python -m validation --judge sionna --record` measures them.
"""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from validation import tables

DATA = Path(__file__).with_name("data")
FILE = DATA / "schemes.csv"
COLUMNS = ("bits", "threshold_db", "slope", "beta")


@cache
def ladder() -> NDArray[np.float64]:
    """Return a row of `COLUMNS` for each scheme, slowest first."""
    schemes = np.array([[row[name] for name in COLUMNS] for row in tables.read(FILE)], float)
    # Sionna has no curve under MCS 3. Slower schemes repeat that one, up to 16 times.
    repeats = 2 ** np.arange(4, 0, -0.25)
    slower = np.tile(schemes[0], (len(repeats), 1))
    slower[:, 0] /= repeats
    slower[:, 1] -= 10 * np.log10(repeats)
    return np.vstack([slower, schemes])
