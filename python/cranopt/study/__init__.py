"""Sweeps over many random drops, on local workers or a Dask cluster, and the paper's evaluation."""

from cranopt.study._drop import Drop
from cranopt.study._file import read
from cranopt.study._paper import Comparison, reproduce
from cranopt.study._plot import plot
from cranopt.study._repeat import repeat
from cranopt.study._results import Results
from cranopt.study._runner import run
from cranopt.study._study import Study

__all__ = ["Comparison", "Drop", "Results", "Study", "plot", "read", "repeat", "reproduce", "run"]
