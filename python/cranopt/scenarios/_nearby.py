"""Which RRHs a large layout evaluates for a patch of UEs, and the power of all the others."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cranopt._types import Floats, Ints

# A patch shares one choice of RRHs. A smaller one chooses more often, a larger one more RRHs.
_PATCH_UES = 128
# A link in line of sight rivals others a fifth as long, so most candidates are not kept.
_NEAR_PER_KEPT, _FEWEST_NEAR = 24, 512
_FAR_SAMPLES = 128
# Roughly how received power falls with distance. It guides the choice, and enters no gain.
_EXPONENT = 3.5
_STOREY_M = 3.0


def patches(points: Floats, ues: Ints) -> list[Ints]:
    """Halve the UEs along their longer side until each part is a patch."""
    if len(ues) <= _PATCH_UES:
        return [ues]
    own = points[ues]
    order = np.argsort(own[:, np.ptp(own, axis=0).argmax()], kind="stable")
    return [patch for half in np.array_split(ues[order], 2) for patch in patches(points, half)]


@dataclass(frozen=True)
class Choice:
    """The RRHs of one carrier that are evaluated for a patch.

    Attributes:
        near: Those that a UE may keep.
        far: A sample of the others.
        stands_for: How many RRHs each of the sample represents.
    """

    near: Ints
    far: Ints
    stands_for: Floats

    @classmethod
    def among(
        cls, rrhs: Ints, distance_m: Floats, radius_m: float, power: Floats, strongest: int
    ) -> Self:
        """Choose by each RRH's power and its distance to the centre of a patch."""
        count = min(max(_NEAR_PER_KEPT * strongest, _FEWEST_NEAR), len(rrhs))
        reach = np.maximum(power, 1e-20) ** (1 / _EXPONENT)
        # The radius on both sides covers the nearest RRHs of every UE, wherever in the patch.
        limit = np.partition((distance_m + radius_m) / reach, count - 1)[count - 1]
        is_far = (distance_m - radius_m) / reach > limit
        if np.count_nonzero(is_far) <= _FAR_SAMPLES:
            return cls(rrhs, rrhs[:0], np.empty(0))
        # Sampling in proportion to the likely power makes all samples count about equally.
        likely = (distance_m[is_far] / reach[is_far]).astype(float) ** -_EXPONENT
        total = np.cumsum(likely)
        step = total[-1] / _FAR_SAMPLES
        picks = np.searchsorted(total, (np.arange(_FAR_SAMPLES) + 0.5) * step)
        return cls(rrhs[~is_far], rrhs[is_far][picks], step / likely[picks])

    def summary(self, received: Floats) -> tuple[Floats, Floats]:
        """Return each UE's estimate of the far power and its level, from the sample's powers.

        The level follows what all of a UE's links share, such as its wall. Roots keep a few
        strong links from moving it.
        """
        shares = received * self.stands_for
        return shares.sum(axis=1), np.sqrt(np.sqrt(shares)).sum(axis=1) ** 4


def far_power(estimate: Floats, level: Floats, ue_height_m: Floats) -> Floats:
    """Return the power that each UE receives from the far RRHs, given `Choice.summary`."""
    # One UE's estimate hangs on rare links in line of sight, so UEs pool theirs. Those links
    # count for far more on an upper floor, so each storey has a pool of its own.
    storey = np.unique(ue_height_m // _STOREY_M, return_inverse=True)[1]
    heard = level > 0
    ratios = np.bincount(storey, estimate / np.where(heard, level, 1))
    power: Floats = level * (ratios / np.maximum(np.bincount(storey, heard), 1))[storey]
    return power
