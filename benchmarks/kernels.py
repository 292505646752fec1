"""The interference kernel beside the memory's bandwidth, and the kernels beside each other."""

from functools import partial

import numpy as np

from benchmarks.common import header, race, row
from cranopt import _core


def _speeds(rrhs, ues):
    """Return GB/s of gains read: for each kernel, and for NumPy's quickest pass over them."""
    rng = np.random.default_rng(0)
    gain, load = rng.random((ues, rrhs)), rng.random(rrhs)
    flat, count = gain.ravel(), len(_core.available_kernels())
    calls = [partial(_core.dense_product, rank, gain, load) for rank in range(count)]
    runs = race(*calls, lambda: gain @ load, flat.max, flat.sum, lambda: flat @ flat, rounds=15)
    for _, product in runs[:count]:
        np.testing.assert_allclose(product, runs[count][1], rtol=1e-12)
    speeds = [gain.nbytes / seconds / 1e9 for seconds, _ in runs]
    return speeds[:count], max(speeds[count:])


def main():
    large, bandwidth = _speeds(1000, 20_000)
    small, _ = _speeds(60, 570)
    header("Kernel", "1,000 x 20,000", "Of the bandwidth", "60 x 570, in cache", "Times scalar")
    for name, far, near in zip(_core.available_kernels(), large, small, strict=True):
        cells = f"{far:.1f} GB/s", f"{far / bandwidth:.0%}", f"{near:.1f} GB/s"
        row(f"`{name}`", *cells, f"{near / small[-1]:.1f}")
    print(
        f"\nThe bandwidth, {bandwidth:.1f} GB/s, is that of the quickest of NumPy's `max`, `sum`, "
        "`dot` and matrix product over the same array, on one core."
    )
