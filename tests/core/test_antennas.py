"""Presets with antennas, a margin for gains that are off, and joint signals partly in phase."""

import dataclasses
import itertools
import pickle

import numpy as np
import pytest

from cranopt import InputError, PowerModel, PriorityScheduler, Radio, Request, scenarios
from tests.core.test_radio import LINK, at_snr
from tests.networks import drop, filled

COUNTS = [(1, 1), (2, 2), (4, 2), (4, 4), (32, 4)]
LTE_BPS = [2669963.844206013, 27644175.844670862, 71640000.0]
NR_BPS = [18917891.704674233, 189295387.15706202, 394369657.7184]


def test_without_antennas_a_preset_gives_what_the_second_release_gave():
    sinr_db = [-5, 10, 40]
    assert Radio.lte().rate_bps(sinr_db) == pytest.approx(LTE_BPS, rel=1e-14)
    assert Radio.nr().rate_bps(sinr_db) == pytest.approx(NR_BPS, rel=1e-14)
    assert (Radio.nr().antennas, Radio.nr().layers, Radio.nr().coherence) == (None, None, 1)


@pytest.mark.parametrize("preset", [Radio.lte, Radio.nr])
def test_more_antennas_and_layers_carry_more(preset):
    radios = [preset(antennas=count) for count in COUNTS]
    assert [(each.antennas, each.layers) for each in radios] == [(c, min(c)) for c in COUNTS]
    for fewer, more in itertools.pairwise(radios):
        assert (more.rate_bps([-5, 0, 5, 10]) > fewer.rate_bps([-5, 0, 5, 10])).all()
    peaks = [preset(antennas=(4, 4), layers=n).rate_bps(60) / n for n in (1, 2, 4)]
    assert peaks == pytest.approx([preset().rate_bps(60)] * 3, rel=0.12)


def test_lte_borrows_what_antennas_change_in_nr():
    for field, change in (("efficiency", np.divide), ("sinr_gap_db", np.subtract)):
        lte, nr = (
            change(getattr(preset(antennas=(4, 2)), field), getattr(preset(), field))
            for preset in (Radio.lte, Radio.nr)
        )
        assert lte == pytest.approx(nr)


def test_text():
    radio = Radio.nr(20e6, 15e3, antennas=np.array([4, 2]), layers=1, margin_db=2)
    assert Radio.parse("nr:20MHz:15kHz:4x2:layers=1:margin=2dB") == radio
    assert Radio.parse("NR:margin=2:4 X 2:Layers=1:15kHz:20MHz") == radio
    assert Radio.parse("lte:20MHz:2\xd72") == Radio.lte(antennas=[2, 2], layers=2)
    assert "4x2 antennas with fading, 1 layer" in str(radio)
    assert "a margin of 2 dB" in str(radio)
    assert pickle.loads(pickle.dumps(radio)) == radio


def test_antennas_stay_with_a_changed_copy_and_cannot_be_set_without_their_curve():
    radio = Radio.lte(antennas=(2, 2))
    assert dataclasses.replace(radio, margin_db=1) == Radio.lte(antennas=(2, 2), margin_db=1)
    with pytest.raises(TypeError, match="antennas"):
        dataclasses.replace(radio, antennas=(4, 4))


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"antennas": (8, 2)}, "no curve for 8x2.*1x1, 2x2, 4x2, 4x4, 32x4"),
        ({"antennas": (2, 4)}, "RRH's count comes first"),
        ({"antennas": 2}, "counts at an RRH and at a UE"),
        ({"antennas": "22"}, "counts at an RRH and at a UE"),
        ({"antennas": {2, 4}}, "counts at an RRH and at a UE"),
        ({"antennas": (2.5, 2)}, "antennas"),
        ({"antennas": (4, 2), "layers": 4}, "layers must be 1 or 2, not 4"),
        ({"antennas": (4, 4), "layers": 3}, "1 or 2 or 4, not 3"),
        ({"antennas": (2, 2), "layers": 0}, "layers"),
        ({"layers": 2}, "layers needs antennas"),
        ({"margin_db": -1}, "margin_db"),
        ({"margin_db": np.nan}, "margin_db"),
    ],
)
@pytest.mark.parametrize("preset", [Radio.lte, Radio.nr])
def test_bad_arguments(preset, options, part):
    with pytest.raises(InputError, match=part):
        preset(**options)


@pytest.mark.parametrize(
    "text", ["lte:20MHz:2x2:4x4", "lte:20MHz:2x", "ideal:2x2", "nr:20MHz:margin=-2dB"]
)
def test_bad_text(text):
    with pytest.raises(InputError, match="is not a radio"):
        Radio.parse(text)


def test_a_margin_is_a_weaker_signal_with_the_same_interference():
    network = filled(drop(0).replace(radio=LINK), 0.3)
    careful = network.replace(radio=dataclasses.replace(LINK, margin_db=2))
    weaker = network.replace(signal_gain=network.gain / 10**0.2)
    ours, theirs = careful.loads(), weaker.loads()
    assert ours.load == pytest.approx(theirs.load)
    assert ours.sinr_db == pytest.approx(theirs.sinr_db + 2)
    assert ours.ues_under_min_sinr == theirs.ues_under_min_sinr


def test_the_least_sinr_holds_after_the_margin():
    careful, asks = dataclasses.replace(LINK, margin_db=2), [Request(0, min_rate_bps=1e4)]
    for radio, under in (LINK, False), (careful, True):
        assert (
            PriorityScheduler(at_snr([[-2]], radio)).allocate(asks).grants[0].under_min_sinr
            == under
        )
        pair = at_snr([[30, -2], [-2, 30]], radio, demand=1e3)
        assert len(pair.minimize_power(PowerModel(100, 200, 10)).asleep) == 1 - under


@pytest.mark.parametrize("coherence", [0, 0.25, 1])
def test_part_of_a_joint_signal_adds_in_phase(coherence):
    network = at_snr(10 * np.log10([[4], [9]]), dataclasses.replace(LINK, coherence=coherence))
    both = np.ones((2, 1), bool)
    assert network.loads(both).sinr[0] == pytest.approx(4 + 9 + coherence * 2 * 2 * 3)
    assert network.replace(combining="noncoherent").loads(both).sinr[0] == pytest.approx(13)


def test_the_bound_is_as_close_with_signals_partly_in_phase():
    best = scenarios.hexagon(1, num_ues=40, radio="lte:20MHz:2x2").optimize(certify=True)
    assert 0 <= best.gap < 0.08
