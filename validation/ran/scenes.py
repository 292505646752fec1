"""Gains in dB of shape (cell, UE), second by second."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Floats = NDArray[np.float64]
Scene = Callable[[np.random.Generator, int], Iterator[Floats]]

_COVERED_DB, _SILENT_DB = -112, -160
_PIXEL_M = 5


def ray_traced(name: str) -> Path | None:
    """Return a file of the reference data, which are no part of the project, if it is there."""
    path = Path(os.environ.get("CRANOPT_REFERENCE_DIR", ""), "data", name)
    return path if path.is_file() else None


def _gains_db(name: str) -> Floats:
    gain = np.load(ray_traced(name))["path_gain"].astype(float)
    return 10 * np.log10(np.maximum(gain, 10 ** (_SILENT_DB / 10)))


def _moving(grid: Floats, rng: np.random.Generator, ues: int) -> Iterator[Floats]:
    """Three UEs in ten drive a pixel a second, and the others walk. Each turns at a wall."""
    covered = grid.max(0) > _COVERED_DB
    nearest = ndimage.distance_transform_edt(
        grid.max(0) <= _SILENT_DB + 1, return_distances=False, return_indices=True
    )
    grid = grid[:, nearest[0], nearest[1]]
    at = rng.permutation(np.argwhere(covered))[:ues].astype(float)
    heading, speed = rng.uniform(0, 2 * np.pi, ues), np.where(rng.random(ues) < 0.3, 1, 0.2)
    while True:
        yield np.array(
            [ndimage.map_coordinates(layer, at.T, order=1, mode="nearest") for layer in grid]
        )
        to = at + speed[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
        pixel = np.clip(np.rint(to).astype(int), 0, np.array(covered.shape) - 1)
        free = covered[tuple(pixel.T)] & (np.abs(to - pixel).max(1) <= 0.5)
        at[free], heading[~free] = to[free], rng.uniform(0, 2 * np.pi, (~free).sum())


def etoile(rng: np.random.Generator, ues: int) -> Iterator[Floats]:
    """UEs move among 12 ray-traced cells in Paris."""
    return _moving(_gains_db("etoile_raw_radiomap.npz"), rng, ues)


def munich(rng: np.random.Generator, ues: int) -> Iterator[Floats]:
    """UEs stand still among 21 ray-traced sectors."""
    gain = _gains_db("munich.npz")
    gain = gain[:, rng.permutation(np.flatnonzero(gain.max(0) > _COVERED_DB))[:ues]]
    while True:
        yield gain


def suburb(rng: np.random.Generator, ues: int) -> Iterator[Floats]:
    """UEs move among 12 cells about 200 m apart, with 7 dB of shadowing. It needs no files."""
    pixels = _PIXEL_M * np.indices((120, 160))
    sites = 100 + 200 * np.indices((3, 4)).reshape(2, -1).T + rng.uniform(-60, 60, (12, 2))
    distance = np.hypot(np.linalg.norm(pixels - sites[:, :, None, None], axis=1), 20)
    shadow = ndimage.gaussian_filter(rng.normal(size=distance.shape), (0, 4, 4))
    return _moving(-25 - 37 * np.log10(distance) + 7 * shadow / shadow.std(), rng, ues)
