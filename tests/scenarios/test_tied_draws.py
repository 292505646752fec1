"""At given positions, a link depends on the seed, its RRH and its UE, and on nothing else."""

import numpy as np
import pytest
from scipy import stats

from cranopt import InputError, scenarios
from cranopt.scenarios import InH, RMa, UMa, _links, gains

RNG = np.random.default_rng(1)
SITES = RNG.uniform(-900, 900, (6, 2))
RRHS = np.repeat(SITES, 3, axis=0) + RNG.uniform(-2, 2, (18, 2)) * (np.arange(18) < 9)[:, None]
UES = RNG.uniform(-900, 900, (60, 2))
CROWD = RNG.uniform(-200, 200, (20_000, 2))
FLAT = {"propagation": lambda d: 0, "shadowing_db": 1}


class Clutter(scenarios.Propagation):
    def formula_db(self, distance_m, rrh_height_m, ue_height_m):
        return 40 + 30 * np.log10(distance_m)

    def draw_db(self, distance_m, rrh_height_m, ue_height_m, rng):
        median = self.formula_db(distance_m, rrh_height_m, ue_height_m)
        return rng.normal(median, 2) + rng.uniform(0, 5, distance_m.shape) + rng.integers(1), 3.0


def decibels(*arguments, **options):
    return 10 * np.log10(gains(*arguments, **options).gain)


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"propagation": UMa(warn=False), "indoor": 0.7},
        {"propagation": UMa(warn=False), "indoor": 0.7, "penetration": "tr-36.873"},
        {"propagation": RMa(warn=False)},
        {"propagation": InH(warn=False)},
        {"propagation": Clutter(), "indoor": 0.5},
    ],
)
def test_other_rows_change_no_link(monkeypatch, named, options):
    def channel(i, j):
        names = {"rrh_names": [f"c{k}" for k in i], "ue_names": [f"u{k}" for k in j]}
        own = {"azimuth_deg": 120 * (i % 3), "frequency_hz": 1e9 * (1 + i % 2), "downtilt_deg": i}
        more = options | own | (names if named else {})
        return gains(RRHS[i], UES[j], fading=True, phases=True, seed=5, **more).channel

    whole, rng = channel(np.arange(18), np.arange(60)), np.random.default_rng(0)
    monkeypatch.setattr(_links, "_BLOCK_LINKS", 100)
    monkeypatch.setattr(_links, "_SINGLE_PRECISION_LINKS", 0)
    for rrhs, ues in [(18, 60), (17, 59), (7, 20), (1, 1)]:
        i, j = rng.permutation(18)[:rrhs], rng.permutation(60)[:ues]
        np.testing.assert_allclose(channel(i, j), whole[np.ix_(i, j)], rtol=1e-12)


def test_from_positions_ties_draws_to_names_and_not_to_rows():
    def gain(names):
        ues = [[100, 50]] * len(names)
        return scenarios.from_positions(SITES, ues, ue_names=iter(names), demand_bps=1).gain

    both = gain("ab")
    assert (both[:, 0] != both[:, 1]).all()
    np.testing.assert_array_equal(gain("b")[:, 0], both[:, 1])


def test_sectors_in_one_square_have_the_same_draws():
    found = decibels([[501, 198, 25], [497, 203, 30], [500, 200, 9]], UES, **FLAT)
    assert found.std() > 0.5
    assert (found == found[0]).all()


@pytest.mark.parametrize("corner", [(5, 5), (45, -55), (95, 95), (500_005, 6_000_035)])
def test_sectors_across_an_edge_share_their_draws_and_hardly_need_each_other(corner):
    sectors = np.add(corner, [[-1, -1], [1, -1], [1, 1]])
    together = decibels(sectors[::-1], CROWD, **FLAT)
    assert (together == together[0]).all()
    found = np.vstack([decibels([sector], CROWD, **FLAT) for sector in sectors])
    assert (found[0] == together[0]).all()
    step = np.cos(np.pi / 20)
    assert np.corrcoef(found)[0, 1:] == pytest.approx([step, step**2], abs=0.002)
    assert stats.kstest(found[2], "norm").pvalue > 0.001


def test_far_sites_and_other_seeds_are_independent():
    rrhs = [[30, 40], [230, 40], [40, 230], [-230, -40]]
    found = np.vstack([decibels(rrhs, CROWD, seed=seed, **FLAT) for seed in (0, 1)])
    assert abs(np.corrcoef(found) - np.eye(8)).max() < 0.03


def test_sectors_fade_apart():
    options = {"propagation": lambda d: 0, "fading": True, "phases": True}
    links = gains([[0, 0]] * 2, CROWD, rrh_names=["a", "b"], **options)
    angle = np.angle(links.channel)
    assert abs(np.corrcoef(np.vstack([links.gain, angle])) - np.eye(4)).max() < 0.03
    assert stats.kstest(angle[0], stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("hexagon", [-136.977486, -113.929601]),
        ("nineteen_cells", [-108.565355, -97.323897]),
        ("hex_grid", [-121.44291, -124.199042]),
        ("poisson", [-155.077899, -133.045484]),
    ],
)
def test_random_layouts_keep_their_released_draws(layout, expected):
    gain = getattr(scenarios, layout)(3, demand_bps=1).gain
    assert 10 * np.log10([gain[0, 0], gain[-1, -1]]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("names", [["a"], ["a", "a"], "ab"])
def test_bad_names(names):
    with pytest.raises(InputError, match="ue_names"):
        gains(SITES, UES[:2], ue_names=names)
