import math

import numpy as np
import pytest
from scipy import stats

from cranopt import InputError, scenarios
from cranopt.scenarios import RMa, UMa, UMi, gains

COUNT = 20_000
ANGLES = np.linspace(0, 2 * math.pi, COUNT, endpoint=False)
RING = np.column_stack([np.sin(ANGLES), np.cos(ANGLES)])


def loss_db(radius_m=100, rrhs=((0, 0),), **options):
    return -10 * np.log10(gains(rrhs, radius_m * RING, **options).gain)


def wall_db(penetration, ghz):
    glass, share = {"low-loss": (2 + 0.2 * ghz, 0.3), "high-loss": (23 + 0.3 * ghz, 0.7)}[
        penetration
    ]
    return 5 - 10 * math.log10(share * 10 ** (-glass / 10) + (1 - share) * 10 ** (-0.5 - 0.4 * ghz))


@pytest.mark.parametrize("ghz", [0.8, 28])
@pytest.mark.parametrize(("penetration", "spread"), [("low-loss", 4.4), ("high-loss", 6.5)])
def test_penetration_belongs_to_the_ue(penetration, spread, ghz):
    options = {"indoor": True, "penetration": penetration, "frequency_hz": ghz * 1e9}
    found = loss_db(rrhs=[[0, 0], [900, 0]], propagation=lambda d: 0, **options)
    # The lesser of two uniform depths up to 25 m has mean 25 / 3 and variance 625 / 18.
    assert found.mean() == pytest.approx(wall_db(penetration, ghz) + 25 / 6, abs=0.15)
    assert found.std() == pytest.approx(math.sqrt(spread**2 + 625 / 72), rel=0.02)
    np.testing.assert_array_equal(found[0], found[1])


def test_the_default_is_an_even_mix_of_walls():
    found = loss_db(propagation=lambda d: 0, indoor=1)
    expected = (wall_db("low-loss", 2) + wall_db("high-loss", 2)) / 2 + 25 / 6
    assert found.mean() == pytest.approx(expected, abs=0.2)


def test_the_older_model_has_a_depth_for_each_link():
    options = {"propagation": lambda d: 0, "indoor": 1, "penetration": "tr-36.873"}
    found = loss_db(rrhs=[[30, 60], [900, 0]], **options)
    assert stats.kstest(found[0], stats.uniform(20, 12.5).cdf).pvalue > 0.001
    assert abs(np.corrcoef(found)[0, 1]) < 0.03


def test_rural_houses_are_low_and_small():
    options = {"propagation": RMa(los=False), "shadowing_db": 0}
    extra = loss_db(indoor=1, **options) - loss_db(**options)
    assert extra.mean() == pytest.approx(wall_db("low-loss", 2) + 10 / 6, abs=0.1)


@pytest.mark.parametrize(("kind", "expected"), [(UMa, 7), (UMi, 7), (RMa, 8)])
def test_shadowing_indoors(kind, expected):
    options = {"propagation": kind(los=True), "indoor": 1}
    shadowing = loss_db(**options) - loss_db(shadowing_db=0, **options)
    assert shadowing.std() == pytest.approx(expected, rel=0.02)


def test_line_of_sight_ends_at_the_wall():
    options = {"indoor": 1, "penetration": "tr-36.873", "shadowing_db": 0, "ue_height_m": 1.5}
    clear = loss_db(40, propagation="umi", **options) == loss_db(
        40, propagation=UMi(los=True), **options
    )
    expected = UMi().los_probability(np.linspace(15, 40, 1001)).mean()
    assert clear.mean() == pytest.approx(expected, abs=0.01)


def test_share_and_floors():
    links = gains([[0, 0]], 100 * RING, indoor=0.8)
    floors = (links.ue_height_m[links.indoor] - 1.5) / 3
    expected = [sum(0.2 / top for top in range(4, 9) if top > floor) for floor in range(8)]
    assert links.indoor.mean() == pytest.approx(0.8, abs=0.01)
    assert np.bincount(floors.astype(int)) / len(floors) == pytest.approx(expected, abs=0.01)
    assert (links.ue_height_m[~links.indoor] == 1.5).all()
    assert (gains([[0, 0]], 100 * RING, indoor=0.8, ue_height_m=4).ue_height_m == 4).all()


def test_outdoor_ues_keep_their_links():
    inside = np.arange(COUNT) % 2 == 0
    np.testing.assert_array_equal(loss_db(indoor=inside)[0, ~inside], loss_db()[0, ~inside])
    outdoors, mixed = (scenarios.hex_grid(num_sites=3, indoor=share).gain for share in (0, 0.5))
    assert (outdoors == mixed).all(axis=0).mean() == pytest.approx(0.5, abs=0.15)


def test_an_office_has_no_outer_wall():
    links = gains([[0, 0]], 20 * RING[:9], propagation="inh-mixed", indoor=1)
    np.testing.assert_array_equal(
        links.gain, gains([[0, 0]], 20 * RING[:9], propagation="inh-mixed").gain
    )
    assert links.indoor.all()
    assert "'inh' (office mixed)" in links.notes[0]


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"indoor": 80}, "indoor must be a number from 0 to 1"),
        ({"indoor": "yes"}, "indoor"),
        ({"indoor": [0, math.nan]}, "indoor of UE 1"),
        ({"indoor": [1, 1, 1]}, "indoor has shape"),
        ({"indoor": 1, "penetration": "brick"}, "penetration must be one of"),
        ({"penetration": "mixed"}, "applies to indoor UEs"),
        ({"indoor": 1, "penetration": "mixed", "propagation": "inh"}, "no outer wall"),
    ],
)
def test_bad_input(options, culprit):
    with pytest.raises(InputError, match=culprit):
        gains([[0, 0]], [[0, 50], [0, 60]], **options)
