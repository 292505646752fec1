"""Where to draw RRHs and UEs, also when the network does not say."""

import math

import numpy as np

from cranopt._model.contents import rrhs_of, ues_of
from cranopt._network import Network
from cranopt._results import Comparison, PowerPlan, Result
from cranopt._types import Floats, Ints

_NEIGHBOURS = 3
_PIVOTS = 30
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def places(network: Network) -> tuple[Floats, Floats]:
    """Return (x, y) rows for the RRHs and the UEs. Missing ones are inferred from the gains."""
    rrh_xy, ue_xy = network.rrh_positions_m, network.ue_positions_m
    if rrh_xy is not None and ue_xy is not None:
        return rrh_xy[:, :2], ue_xy[:, :2]
    rrhs, ues = network.strongest_association(_NEIGHBOURS).links.T
    power = np.zeros(0)
    if len(rrhs):
        power = np.ravel(network.gain[rrhs, ues]) * network.power_per_rb_w[rrhs]
    # An RRH that is heard only through its wanted-signal gain still counts for a little.
    power = np.maximum(power, np.finfo(float).tiny)
    if ue_xy is not None:
        return _centres(rrhs, ue_xy[ues, :2], np.sqrt(power), network.num_rrhs), ue_xy[:, :2]
    # Distance goes roughly as the fourth root of path loss.
    nearness = power**0.25
    rrh_xy = _schematic(rrhs, ues, network.shape) if rrh_xy is None else rrh_xy[:, :2]
    spacing = (np.ptp(rrh_xy, axis=0).max() or 1.0) / math.sqrt(network.num_rrhs)
    centres = _centres(ues, rrh_xy[rrhs], nearness, network.num_ues)
    return rrh_xy, centres + 0.3 * spacing * _scatter(network.num_ues)


def places_of(result: Network | Result) -> tuple[Floats, Floats]:
    """Do that for a result, in which a sleeping RRH would have no gains to go by."""
    if isinstance(result, PowerPlan):
        result = result.all_awake
    return places(result if isinstance(result, Network) else result.network)


def removed_places(comparison: Comparison) -> Floats:
    """Return where the RRHs that are gone would lie on the map of the second result."""
    one, other = comparison.before.network, comparison.after.network
    gone = rrhs_of(one).positions(comparison.rrhs_removed)
    rows = ues_of(other).positions(one.ue_names)
    (old_rrhs, old_ues), (new_rrhs, new_ues) = map(places_of, (comparison.before, comparison.after))
    if one.rrh_positions_m is not None and other.rrh_positions_m is not None:
        # Latitudes and longitudes are projected around each network's own centre.
        kept = rrhs_of(other).positions(one.rrh_names)
        moves = (new_rrhs[kept] - old_rrhs)[kept >= 0]
        moves = moves if len(moves) else np.nan_to_num(new_ues[rows] - old_ues)[rows >= 0]
        shifted: Floats = old_rrhs[gone] + np.median(moves, axis=0)
        return shifted
    rrhs, ues = one.strongest_association().links.T
    rrhs, ues = rrhs[rows[ues] >= 0], rows[ues][rows[ues] >= 0]
    return _centres(rrhs, new_ues[ues], np.ones(len(ues)), one.num_rrhs)[gone]


def _centres(owner: Ints, points: Floats, weights: Floats, count: int) -> Floats:
    """Return the weighted mean of each owner's points; NaN, which is not drawn, if it has none."""
    sums = [np.bincount(owner, weights * points[:, axis], count) for axis in (0, 1)]
    with np.errstate(invalid="ignore"):
        centres: Floats = np.column_stack(sums) / np.bincount(owner, weights, count)[:, None]
    return centres


def _scatter(count: int) -> Floats:
    """Return offsets within the unit circle that keep UEs with like gains apart."""
    index = np.arange(count)
    radius, angle = 0.4 + 0.6 * (index * math.sqrt(2) % 1), index * _GOLDEN_ANGLE
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _schematic(rrhs: Ints, ues: Ints, shape: tuple[int, int]) -> Floats:
    """Lay RRHs on a staggered grid, with those that share UEs close together."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    count = shape[0]
    heard = csr_array((np.ones(len(rrhs)), (rrhs.astype(np.int32), ues.astype(np.int32))), shape)
    graph = heard @ heard.T
    graph.data **= -0.5
    # Scaling on the distances to a few pivots needs no RRH x RRH array.
    pivots = np.linspace(0, count - 1, min(count, _PIVOTS)).astype(int)
    distance = dijkstra(graph, indices=pivots).T
    connected = np.isfinite(distance)
    squares = np.where(connected, distance, 1.5 * distance[connected].max()) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions = np.linalg.svd(squares, full_matrices=False)[0]
    x, y = directions[:, 0], directions[:, min(1, count - 1)]
    # Keeping only the order stops RRHs from landing on one another.
    result = np.empty((count, 2))
    columns = np.array_split(np.argsort(x, kind="stable"), math.ceil(math.sqrt(count)))
    for k, column in enumerate(columns):
        result[column, 0] = k
        ordered = column[np.argsort(y[column], kind="stable")]
        result[ordered, 1] = np.arange(len(column)) + k % 2 / 2
    return result
