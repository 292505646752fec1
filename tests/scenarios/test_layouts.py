import itertools
import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from cranopt import CranoptWarning, InputError, scenarios
from cranopt.scenarios import HotSpots, _geometry

LAYOUTS = [scenarios.hexagon, scenarios.nineteen_cells, scenarios.hex_grid, scenarios.poisson]
# With this loss, a gain is the reciprocal of the distance.
RULER = {"propagation": lambda d: 10 * np.log10(d), "demand_bps": 1}


def hexagon_norm(points):
    """The radius of the hexagon on whose edge each point lies."""
    angles = np.radians([0, 60, 120])
    return abs(points @ [np.cos(angles), np.sin(angles)]).max(axis=-1) / math.cos(math.pi / 6)


@pytest.mark.parametrize(
    ("layout", "shape"), list(zip(LAYOUTS, [(10, 100), *[(57, 570)] * 3], strict=True))
)
def test_defaults_are_seeded_and_calibrated(layout, shape):
    network = layout(seed=4)
    assert network.shape == shape
    assert network.loads().load.max() == pytest.approx(1, rel=1e-8)
    np.testing.assert_array_equal(network.gain, layout(4).gain)
    assert not np.array_equal(network.gain, layout(5).gain)


def test_the_hexagon_is_filled_evenly():
    points = scenarios.hexagon(num_rrhs=1, num_ues=20_000).ue_positions_m
    assert 499 < hexagon_norm(points).max() <= 500
    assert (hexagon_norm(points) < 250).mean() == pytest.approx(1 / 4, abs=0.01)
    sixths = np.histogram(np.arctan2(*points.T), 6, (-math.pi, math.pi))[0] / len(points)
    assert sixths == pytest.approx(1 / 6, abs=0.01)


def test_the_hexagon_has_the_papers_channel():
    network = scenarios.hexagon(num_ues=3000)
    km = np.maximum(cdist(network.rrh_positions_m, network.ue_positions_m), 10) / 1000
    excess = 10 * np.log10(network.gain) + 137.74 + 35.225 * np.log10(km)
    # In dB, Rayleigh fading has a mean of -2.507 and a standard deviation of 5.570.
    assert (excess.mean(), excess.std()) == pytest.approx((-2.507, math.hypot(3, 5.57)), abs=0.12)


def test_each_of_the_nineteen_cells_has_its_share():
    network = scenarios.nineteen_cells()
    steps = [(a, b) for a in range(-2, 3) for b in range(-2, 3) if abs(a + b) <= 2]
    centres = np.array(steps) @ [[1, 0], [0.5, 0.75**0.5]] * 100 * 3**0.5
    for points, count in ((network.rrh_positions_m, 3), (network.ue_positions_m, 30)):
        assert ((hexagon_norm(points - centres[:, None]) <= 100).sum(axis=1) == count).all()


@pytest.mark.parametrize("count", [1, 2, 3, 7, 10, 19, 50, 61])
def test_any_number_of_sites_tiles_the_plane(count):
    sites, period = _geometry.hex_sites(count)
    shifts = np.array(list(itertools.product(range(-6, 7), repeat=2))) @ period
    plane = (sites + shifts[:, None]).reshape(-1, 2)
    distances = cdist(sites, plane)
    assert (np.isclose(distances, 1).sum(axis=1) == 6).all()
    assert ((distances < 0.99).sum(axis=1) == 1).all()

    offsets = np.random.default_rng(0).uniform(-1, 1, (500, 2)) * count**0.5 * 2
    wrapped = np.column_stack(_geometry.wrap(*offsets.T, period))
    nearest = shifts[cdist(offsets, shifts).argmin(axis=1)]
    np.testing.assert_allclose(wrapped, offsets - nearest, atol=1e-9)


def test_wrap_around_leaves_no_site_at_an_edge():
    options = {"sectors": 1, "ues_per_rrh": 300, **RULER}
    wrapped = 1 / scenarios.hex_grid(**options).gain
    bounded = 1 / scenarios.hex_grid(wrap_around=False, **options).gain
    assert np.ptp(wrapped.mean(axis=1)) < 20
    assert np.ptp(bounded.mean(axis=1)) > 300
    assert wrapped.max() <= 500 * math.sqrt(19 / 3)


def test_a_ue_is_served_by_the_sector_that_faces_it():
    network = scenarios.hex_grid(num_sites=1, ues_per_rrh=50, wrap_around=False)
    bearing = np.degrees(np.arctan2(*network.ue_positions_m.T)) % 360
    np.testing.assert_array_equal(network.gain.argmax(axis=0), bearing // 120)


@pytest.mark.parametrize("count", [57, 200])
def test_poisson_keeps_its_density_on_a_torus(count):
    network = scenarios.poisson(num_rrhs=count, ues_per_rrh=20, **RULER)
    side = 1000 * math.sqrt(count / 15)
    assert network.shape == (count, 20 * count)
    assert np.ptp(network.ue_positions_m, axis=0) == pytest.approx(side, rel=0.01)
    offset = abs(network.rrh_positions_m[:, None] - network.ue_positions_m)
    distance = np.linalg.norm(np.minimum(offset, side - offset), axis=2)
    np.testing.assert_allclose(1 / network.gain, np.maximum(distance, 1))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_hot_spots_gather_their_share_of_the_ues(layout):
    before = layout().ue_positions_m
    after = layout(hot_spots=HotSpots(count=1, share=0.4, radius_m=20)).ue_positions_m
    moved = (before != after).any(axis=1)
    assert moved.mean() == pytest.approx(0.4)
    assert 30 < pdist(after[moved]).max() <= 40
    np.testing.assert_array_equal(layout(hot_spots=2).gain, layout(hot_spots={"count": 2}).gain)


def test_calibration_keeps_proportions_and_ignores_fronthaul():
    demand = np.arange(100.0)
    network = scenarios.calibrate(scenarios.hexagon(demand_bps=demand, fronthaul_bps=10), 0.6)
    assert network.loads().load.max() == pytest.approx(0.6, rel=1e-8)
    np.testing.assert_allclose(network.demand_bps, demand * network.demand_bps[1])
    assert (network.fronthaul_bps == 10).all()
    same = scenarios.hexagon(demand_bps=demand, load=0.6)
    np.testing.assert_allclose(same.demand_bps, network.demand_bps)


def test_given_positions_keep_their_names_and_demand():
    network = scenarios.from_positions(
        [[0, 0], [400, 0]], [[50, 20]], demand_bps=2e6, rrh_names=["a", "b"], num_rbs=50
    )
    assert (network.rrh_names, network.demand_bps[0], network.num_rbs) == (("a", "b"), 2e6, 50)
    assert network.ues[0].position_m == (50, 20)


@pytest.mark.parametrize(
    ("call", "culprit"),
    [
        (lambda: scenarios.hexagon(num_ues=0), "num_ues"),
        (lambda: scenarios.hexagon(radius_m=math.nan), "radius_m"),
        (lambda: scenarios.hexagon(seed=1.5), "seed"),
        (lambda: scenarios.hexagon(shadowing=3), "did you mean 'shadowing_db'"),
        (lambda: scenarios.hexagon(load=1.5), "load"),
        (lambda: scenarios.hexagon(hot_spots=-1), "hot spots"),
        (lambda: scenarios.poisson(site_clusters={"size": 1}), "site_clusters"),
        (lambda: scenarios.hex_grid(num_sites=10**9), "number of RRHs"),
        (lambda: scenarios.poisson(num_rrhs=10_000, ues_per_rrh=20), "strongest="),
        (lambda: scenarios.poisson(num_rrhs=10**5, ues_per_rrh=20, strongest=8), "use fewer"),
        (lambda: scenarios.calibrate("network"), "Network"),
    ],
)
def test_bad_input(call, culprit):
    with pytest.raises(InputError, match=culprit):
        call()


@pytest.mark.parametrize("changes", [{"frequency_hz": 28e9}, {"rrh_height_m": 6}], ids=str)
def test_the_papers_layouts_warn_of_all_but_their_short_distances(changes):
    with pytest.warns(CranoptWarning, match=next(iter(changes))) as caught:
        scenarios.hexagon(**changes)
    assert len(caught) == 1
    assert "distance_m" not in str(caught[0].message)


def test_site_clusters_gather_their_share_of_the_rrhs_and_leave_the_ues():
    even = scenarios.poisson(num_rrhs=20)
    gathered = scenarios.poisson(num_rrhs=20, site_clusters=HotSpots(count=1, radius_m=20))
    moved = (even.rrh_positions_m != gathered.rrh_positions_m).any(axis=1)
    assert moved.sum() == 10
    assert np.ptp(gathered.rrh_positions_m[moved], axis=0).max() <= 40
    np.testing.assert_array_equal(even.ue_positions_m, gathered.ue_positions_m)
