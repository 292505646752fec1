"""One cell with one UE in Sionna, which is the peer for the simulator's link and its layers."""

from functools import cache

import numpy as np
import sionna.phy
import torch
from sionna.phy.mimo import lmmse_equalizer
from sionna.phy.nr.utils import decode_mcs_index
from sionna.phy.utils import complex_normal
from sionna.sys import EESM, InnerLoopLinkAdaptation, OuterLoopLinkAdaptation, PHYAbstraction

from validation.slots.simulator import Setup

_DOWNLINK = {"mcs_table_index": 1, "mcs_category": 1}
_SCHEMES = range(3, 29)
# A block has about a tenth of the band, as in a cell that ten UEs share.
_SYMBOLS_PER_GROUP = 120
_UES, _WARMUP, _SLOTS = 40, 100, 150

_phy = cache(PHYAbstraction)


def schemes() -> list[dict[str, object]]:
    """Return the rows of data/schemes.csv."""
    sinr_db, rows = np.arange(-5, 30, 0.1), []
    sinr = torch.tensor(10 ** (sinr_db / 10), dtype=torch.float32)
    for mcs in _SCHEMES:
        order, rate = decode_mcs_index(torch.tensor([mcs]), table_index=1, is_pusch=False)
        each = (torch.full(sinr.shape, value) for value in (mcs, 1, 1, 2000))
        errors = np.minimum.accumulate(_phy().get_bler(*each, sinr).numpy().clip(0, 1))
        most_db, few_db = np.interp([-0.9, -0.1], -errors, sinr_db)
        rows.append(
            {
                "mcs": mcs,
                "bits": round(float(order * rate), 4),
                "threshold_db": round(few_db, 2),
                "slope": round(np.log(81) / (few_db - most_db), 2),
                "beta": EESM().beta_table["index"][1][mcs],
            }
        )
    return rows


def _sinr(channel: torch.Tensor, beams: torch.Tensor) -> torch.Tensor:
    """Return SINRs in the shape that Sionna SYS takes, with each RB group as one symbol."""
    received = channel @ beams
    noise = torch.eye(received.shape[-2], dtype=received.dtype).expand(*received.shape[:-1], -1)
    _, error = lmmse_equalizer(received[..., 0], received, noise)
    return (1 / error)[:, :, None, None, :]


def bits_per_symbol(setup: Setup, snr_db: float) -> float:
    """Return what a UE with all of `setup.layers` gets, as a mean over independent copies of it."""
    sionna.phy.config.seed = setup.seed
    phy, average, kept = _phy(), EESM(), setup.csi_correlation
    inner = InnerLoopLinkAdaptation(phy)
    outer = OuterLoopLinkAdaptation(phy, 1, delta_up=0.5, batch_size=_UES)
    shape = [_UES, setup.groups, *setup.antennas[::-1]]
    symbols = torch.full((_UES, 1), setup.groups * _SYMBOLS_PER_GROUP * setup.layers)
    mcs, feedback = torch.full((_UES, 1), _SCHEMES[0]), torch.full((_UES, 1), -1)
    delivered = []
    for _ in range(_WARMUP + _SLOTS if setup.link == "outer-loop" else _SLOTS // 10):
        reported = complex_normal(shape)
        actual = kept * reported + (1 - kept**2) ** 0.5 * complex_normal(shape)
        beams = torch.linalg.svd(reported, full_matrices=False).Vh.mH[..., : setup.layers]
        beams = beams * (10 ** (snr_db / 10) / setup.layers) ** 0.5
        sinr = _sinr(actual, beams)
        if setup.link == "outer-loop":
            mcs = outer(symbols, feedback, average(_sinr(reported, beams), mcs), **_DOWNLINK)
        else:
            mcs = inner(sinr.expand(-1, -1, _SYMBOLS_PER_GROUP, -1, -1), **_DOWNLINK)
        mcs = mcs.clamp(min=_SCHEMES[0])
        effective = average(sinr, mcs)
        bits, feedback, *_ = phy(mcs, sinr_eff=effective, num_allocated_re=symbols, **_DOWNLINK)
        delivered.append(float(bits.double().mean()))
    return float(np.mean(delivered[-_SLOTS:])) / (setup.groups * _SYMBOLS_PER_GROUP)
