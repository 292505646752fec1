import math

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError
from cranopt.scenarios import Hata, InH, LogDistance, RMa, SectorAntenna, UMa, UMi

# The expected losses in this file are those of ns-3's propagation tests.
DISTANCES_M = [10, 100, 1000, 5000]


@pytest.mark.parametrize(
    ("mhz", "city", "expected"),
    [(869, "large", 137.93), (869, "small", 137.88), (2114, "small", 150.64)],
)
def test_hata_matches_published_values(mhz, city, expected):
    model = Hata(frequency_hz=mhz * 1e6, city=city, warn=False)
    assert model.loss_db(2000, rrh_height_m=30, ue_height_m=1) == pytest.approx(expected, abs=0.01)


def test_cost_231_adds_three_decibels_in_a_large_city():
    # At 1.5 m both height corrections are within 0.05 dB of zero.
    extra = Hata(city="large").loss_db(2000) - Hata().loss_db(2000)
    assert extra == pytest.approx(3, abs=0.06)


@pytest.mark.parametrize(
    ("kind", "los", "expected"),
    [
        (UMa, True, [72.938, 86.236, 109.725, 137.679]),
        (UMa, False, [82.513, 106.136, 144.764, 172.075]),
        (UMi, True, [69.859, 88.412, 119.311, 147.270]),
        (UMi, False, [76.756, 107.943, 143.189, 167.862]),
    ],
)
def test_tr_38_901_matches_published_values(kind, los, expected):
    assert kind(frequency_hz=5e9, los=los).loss_db(DISTANCES_M) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(
    ("kind", "los", "distances_m", "expected"),
    [
        (RMa, True, [10, 100, 1000, 10_000], [77.3784, 87.2965, 108.5577, 140.3896]),
        (RMa, False, DISTANCES_M, [77.3784, 95.7718, 133.5223, 160.5169]),
        (InH, True, [1, 10, 50, 100], [50.8072, 63.7630, 75.7750, 80.9802]),
        (InH, False, [1, 10, 50], [50.8072, 73.1894, 99.7824]),
    ],
)
def test_rural_and_office_loss_match_published_values(kind, los, distances_m, expected):
    assert kind(frequency_hz=5e9, los=los).loss_db(distances_m) == pytest.approx(expected, abs=0.01)


def test_rural_and_office_line_of_sight():
    assert RMa().los_probability([5, 1010]) == pytest.approx([1, 1 / math.e])
    expected = [1, math.exp(-44 / 70.8), 0.54 / math.e]
    assert InH().los_probability([4, 49, 260.7]) == pytest.approx(expected)
    expected = [1, 1 / math.e, 0.32 / math.e]
    assert InH(office="mixed").los_probability([1, 5.9, 39.1]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (RMa(los=True), [4, 6]),  # The breakpoint is at 2,199 m.
        (RMa(los=False), [8, 8]),
        (InH(los=True), [3, 3]),
        (InH(los=False), [8.03, 8.03]),
    ],
)
def test_rural_and_office_shadowing(model, expected):
    arrays = np.array([[2190.0, 2210.0]]), np.array([35.0]), np.array([[1.5]])
    deviation = model.draw_db(*arrays, np.random.default_rng(0))[1]
    assert np.broadcast_to(deviation, (1, 2))[0] == pytest.approx(expected)


def test_line_of_sight_probability():
    assert UMa().los_probability([0, 18, 100]) == pytest.approx([1, 1, 0.34767], abs=1e-5)
    assert UMi().los_probability([0, 18, 100]) == pytest.approx([1, 1, 0.23098], abs=1e-5)
    raised = 0.34767 * (1 + 0.5**1.5 * 1.25 * math.exp(-100 / 150))
    assert UMa().los_probability(100, ue_height_m=18) == pytest.approx(raised, abs=1e-5)


def test_without_a_state_the_loss_is_the_mean_over_both():
    expected = 0.34767 * 86.236 + (1 - 0.34767) * 106.136
    assert UMa(frequency_hz=5e9).loss_db(100) == pytest.approx(expected, abs=0.01)


def test_a_high_ue_sometimes_has_a_raised_environment():
    distance, ue = 900.0, 22.5
    loss, _ = UMa(los=True).draw_db(
        np.full((1, 20_000), distance), np.array([25.0]), np.array([[ue]]), np.random.default_rng(0)
    )
    # Of the raised heights 12, 15, 18 and 21 m, the last two put the breakpoint under 900 m.
    rooftop = 0.95**1.5 * 1.25 * 9**3 * math.exp(-6)
    assert (loss > loss.min()).mean() == pytest.approx(rooftop / (1 + rooftop) / 2, abs=0.01)


def test_log_distance_with_exponent_two_is_free_space():
    friis = 20 * math.log10(1e3) + 20 * math.log10(2.4e9) - 147.552
    model = LogDistance(exponent=2, frequency_hz=2.4e9, reference_distance_m=10)
    assert model.loss_db(1e3) == pytest.approx(friis, abs=1e-3)
    assert LogDistance(exponent=3, reference_loss_db=40).loss_db(100) == pytest.approx(100)


@pytest.mark.parametrize("kind", [Hata, UMa, UMi, RMa, InH, LogDistance])
def test_short_distances_are_clamped(kind):
    model = kind(warn=False)
    near, at, beyond = model.loss_db(np.array([0, 1, 2]) * model.min_distance_m)
    assert near == at < beyond


def test_one_warning_names_every_range_that_is_left():
    with pytest.warns(CranoptWarning, match="frequency_hz .*distance_m 1000 to 20000") as caught:
        Hata(frequency_hz=3.5e9).loss_db([5, 50, 500])
    assert len(caught) == 1


@pytest.mark.parametrize(("count", "spacing"), [(10, 0.5), (3, 0.8), (6, 2.0)])
def test_a_column_is_the_sum_of_its_steered_elements(count, spacing):
    column = SectorAntenna(
        vertical_elements=count, element_spacing_wavelengths=spacing, downtilt_deg=12
    )
    depression = np.arange(-90.0, 91)
    steer = np.sin(np.radians(depression)) - math.sin(math.radians(12))
    field = np.exp(2j * math.pi * spacing * np.outer(steer, np.arange(count))).sum(axis=1)
    expected = SectorAntenna().gain_db(20, depression) + 10 * np.log10(abs(field) ** 2 / count)
    assert column.gain_db(20, depression) == pytest.approx(expected, abs=1e-6)


def test_sector_pattern():
    antenna = SectorAntenna()
    assert antenna.gain_db([0, 32.5, -32.5, 327.5, 180]) == pytest.approx([8, 5, 5, 5, -22])
    assert antenna.gain_db(32.5, 32.5) == pytest.approx(2)
    assert SectorAntenna(downtilt_deg=12, vertical_beamwidth_deg=10).gain_db(0, 17) == 5


@pytest.mark.parametrize(
    ("call", "culprit"),
    [
        (lambda: Hata(frequency_hz=2000), "frequency_hz"),
        (lambda: Hata(city="huge"), "city"),
        (lambda: RMa(street_width_m=1), "street_width_m"),
        (lambda: InH(office="home"), "office"),
        (lambda: SectorAntenna(vertical_elements=2.5), "vertical_elements"),
        (lambda: UMa(los="yes"), "los"),
        (lambda: UMa().loss_db(-1), "distance_m"),
        (lambda: UMa().loss_db(math.nan), "distance_m"),
        (lambda: UMa().loss_db([20, 30], ue_height_m=[2, 3, 4]), "do not match"),
        (lambda: LogDistance(exponent=-2), "exponent"),
        (lambda: SectorAntenna(beamwidth_deg=0), "beamwidth_deg"),
    ],
)
def test_bad_input(call, culprit):
    with pytest.raises(InputError, match=culprit):
        call()
