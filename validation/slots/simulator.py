"""A downlink simulator with slots, queues, fading, several antennas and joint transmission.

It does not import cranopt. docs/accuracy.md says what it models. Arrays are (RRH, UE): `snr` is the
mean SNR on one RB from one antenna to one antenna at the RRH's whole power, and `links` says who
serves whom.
"""

import ctypes
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from validation import programs
from validation.slots import schemes

Floats = NDArray[np.float64]
Link = Literal["curve", "ideal-cqi", "outer-loop"]

SLOT_S = 1e-3
# 106 RBs of 12 subcarriers and 14 symbols, less the overhead of TS 38.306.
SLOT_SYMBOLS = 106 * 12 * 14 * 0.86
_DRAWS = 2**14
_QUEUE_SLOTS = 200


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What is simulated. The defaults are those that the presets are fitted to.

    Attributes:
        antennas: At each RRH, and 1, 2 or 4 at each UE.
        layers: The most layers of one UE.
        adapts_rank: Otherwise each UE always gets `layers`.
        link: How a block's coding scheme is chosen. ``"outer-loop"`` knows the reported signal and
            the mean interference, and corrects itself towards 10% block errors. ``"ideal-cqi"``
            knows the block's SINRs. ``"curve"`` has no blocks, and delivers what `curve` says.
        curve: Efficiency, linear SINR gap and cap, in bits for each symbol. The scheduler also
            values an RB group by it.
        fading: Rayleigh, independent for each pair of antennas, RB group and slot.
        phase_bits: The bits to which RRHs align their phases; 0 for not at all.
        csi_correlation: Between the channel as reported and as used.
        groups: The RB groups of the band.
        warmup: Slots before the first period, which are not measured.
        slots: Of each period.
    """

    antennas: tuple[int, int] = (1, 1)
    layers: int = 1
    adapts_rank: bool = True
    link: Link = "outer-loop"
    curve: tuple[float, float, float] = (0.77, 1.32, 5.0)
    fading: bool = True
    phase_bits: int = 2
    csi_correlation: float = 0.9
    groups: int = 13
    warmup: int = 1500
    slots: int = 2000
    seed: int = 0

    def __post_init__(self) -> None:
        if self.antennas[1] not in (1, 2, 4) or not 1 <= self.layers <= min(self.antennas):
            raise ValueError("a UE has 1, 2 or 4 antennas, and a layer needs one at each end")
        if not self.fading and (self.antennas, self.csi_correlation) != ((1, 1), 1):
            raise ValueError("several antennas and a csi_correlation under 1 need fading")


@dataclass(frozen=True, eq=False)
class Run:
    """Means over the slots of each period, which is the first axis.

    Attributes:
        delivered_bps: Of each UE.
        share: Each UE's part of the RB groups.
        rank: Each UE's layers.
        scale: The factor on the offered rates, which is 1 except in `capacity`.
        block_errors: The share of transport blocks that failed.
    """

    delivered_bps: Floats
    share: Floats
    rank: Floats
    scale: Floats
    block_errors: Floats


def play(
    snr: Any,
    links: Any,
    rate_bps: Any,
    setup: Setup,
    *,
    min_rate_bps: Any = 0.0,
    queue_slots: int = 0,
) -> Run:
    """Offer steady traffic, of which `min_rate_bps` is served first.

    The arrays may have a first axis of periods. With `queue_slots`, all rates are scaled so that
    the longest queue stays near that many slots of its arrivals.
    """
    rrhs, ues = np.shape(snr)[-2:]
    gains, serving = (np.reshape(each, (-1, rrhs, ues)).swapaxes(1, 2) for each in (snr, links))
    count = len(gains)
    offered, minimum = (np.broadcast_to(r, (count, ues)) * SLOT_S for r in (rate_bps, min_rate_bps))
    if serving.shape != gains.shape or not (np.isfinite(gains) & (gains >= 0)).all():
        raise ValueError("snr must be finite, not negative, and of the shape of links")
    if not (np.isfinite(offered) & (minimum >= 0) & (minimum <= offered)).all():
        raise ValueError("each rate must be finite, and at least its minimum")
    if ((offered > 0) & ~(serving * gains).any(axis=2)).any():
        raise ValueError("a UE with a rate needs a link that it hears")

    found = Run(*(np.zeros((count, *shape)) for shape in ([ues], [ues], [ues], [], [])))
    arrays = (gains.astype(float), serving.astype(np.uint8), offered, minimum)
    sizes = (count, rrhs, ues, setup.warmup, setup.slots, queue_slots)
    periods = _struct(*sizes, *arrays, *vars(found).values())
    _library().simulate(ctypes.byref(_setup(setup)), ctypes.byref(periods))
    found.delivered_bps[...] /= SLOT_S
    return found


def capacity(
    snr: Any, links: Any, demand_bps: Any, setup: Setup, guess: float = 1.0
) -> tuple[float, Run]:
    """Return the largest factor on the demand that keeps all queues short, and its run."""
    for _ in range(8):
        run = play(snr, links, guess * np.asarray(demand_bps), setup, queue_slots=_QUEUE_SLOTS)
        guess *= max(run.scale[0], 0.1)
        # The queues' length follows the scale, and the scheduler's freedom follows their length.
        if 0.7 < run.scale[0] < 1.3:
            return guess, run
    raise RuntimeError("the rates did not settle")


def _beams(setup: Setup) -> tuple[NDArray[np.float32], NDArray[np.complex64]]:
    """Draw what a UE receives of each layer from its strongest RRH, and from another.

    The strongest sends on the channel's best eigenmodes, and the UE listens in their directions.
    Another aims each layer in the same direction, as far as its beams stay orthogonal.
    """
    rng = np.random.default_rng(setup.seed)
    shape = (2, _DRAWS, *setup.antennas)
    channel = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)
    first, other = channel if setup.fading else np.ones(shape)
    leader = np.linalg.svd(first, compute_uv=False)[:, : setup.layers]
    helper = np.linalg.qr(other, mode="r")[:, : setup.layers]
    helper = helper * np.sign(np.diagonal(helper, axis1=1, axis2=2).real)[..., None]
    return leader.astype(np.float32), helper.astype(np.complex64)


def _setup(setup: Setup) -> ctypes.Structure:
    table = schemes.ladder()
    return _struct(
        *(setup.antennas[1], setup.layers, setup.adapts_rank and setup.layers > 1, setup.groups),
        *(setup.fading, setup.phase_bits, setup.seed, get_args(Link).index(setup.link)),
        *map(float, (setup.csi_correlation, SLOT_SYMBOLS / setup.groups, *setup.curve)),
        *(len(table), *table.T, _DRAWS, *_beams(setup)),
    )


def _struct(*values: Any) -> ctypes.Structure:
    """Lay out ints, floats and arrays in the order of a struct in setup.hpp."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return np.ascontiguousarray(value).ctypes.data_as(ctypes.c_void_p)
        return ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int(value)

    fields = list(map(convert, values))
    layout = {"_fields_": [(f"field{k}", type(each)) for k, each in enumerate(fields)]}
    struct = type("Struct", (ctypes.Structure,), layout)(*fields)
    struct.keeps_alive = fields
    return struct


@cache
def _library() -> ctypes.CDLL:
    flags = ("-std=c++20", "-O3", "-fcx-limited-range", "-fno-math-errno", "-shared", "-fPIC")
    return ctypes.CDLL(str(programs.build(Path(__file__).with_name("simulator.cpp"), flags)))
