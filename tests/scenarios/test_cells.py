"""Each RRH's own frequency, antenna and carrier."""

import math

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, scenarios
from cranopt.scenarios import SectorAntenna, UMa, _links, gains

RNG = np.random.default_rng(2)
RRHS, UES = RNG.uniform(0, 2000, (9, 2)), RNG.uniform(0, 2000, (50, 2))
NAN = math.nan


def antenna_db(count, **options):
    """Return the gains towards a UE that is due east of the RRHs and 10 degrees down."""
    ue = [[100 / math.tan(math.radians(10)), 0, 0]]
    links = gains([[0, 0, 100]] * count, ue, propagation=lambda d: 0, **options)
    return 10 * np.log10(links.gain[:, 0]), " ".join(links.notes)


def test_each_sector_has_its_own_pattern():
    found, said = antenna_db(
        4,
        azimuth_deg=[90, 60, 90, 90],
        antenna={"gain_dbi": 15},
        downtilt_deg=[5, 10, NAN, 10],
        beamwidth_deg=[NAN, 30, NAN, NAN],
        vertical_beamwidth_deg=[10, 10, 20, NAN],
        antenna_gain_dbi=[18, 17, NAN, 8],
        vertical_elements=[1, 1, NAN, 10],
    )
    assert found == pytest.approx([15, 5, 12, 18 - 12 * (10 / 65) ** 2])
    assert "4 sectors" in said


def test_without_an_azimuth_the_vertical_pattern_holds_all_round():
    found, said = antenna_db(
        4,
        azimuth_deg=[NAN, NAN, 270, NAN],
        downtilt_deg=[5, -5, 10, NAN],
        vertical_beamwidth_deg=[10, 30, 10, NAN],
        antenna_gain_dbi=[11, NAN, 6, NAN],
        beamwidth_deg=[65, NAN, 360, NAN],
    )
    assert found == pytest.approx([8, -3, 6, 0])
    for part in ("3 omnidirectional RRHs", "1 isotropic", "1 RRH has no effect", "points upwards"):
        assert part in said


@pytest.mark.parametrize("layout", [False, True])
def test_each_rrh_has_its_own_frequency(layout):
    def gain(frequency_hz):
        options = {"frequency_hz": frequency_hz, "indoor": 0.5, "propagation": UMa(warn=False)}
        if layout:
            return scenarios.hex_grid(num_sites=3, demand_bps=1, **options).gain
        return gains(RRHS[[0, 0, 0, 1, 2, 3, 3, 4, 5]], UES, **options).gain

    mixed = gain([8e8, NAN, 3.5e9] * 3)
    for k, frequency_hz in enumerate([8e8, 2e9, 3.5e9]):
        np.testing.assert_allclose(mixed[k::3], gain(frequency_hz)[k::3], rtol=1e-12)


def test_any_frequency_out_of_range_warns():
    with pytest.warns(CranoptWarning, match="frequency_hz") as caught:
        links = gains([[0, 0]] * 2, [[0, 50]], frequency_hz=[4.5e8, 2e9])
    assert len(caught) == 1
    assert "'uma' at 0.45 and 2 GHz" in links.notes[0]


def test_the_strongest_are_kept_on_each_carrier(monkeypatch):
    monkeypatch.setattr(_links, "_BLOCK_LINKS", 100)
    carrier, power = ["z", 7, "z", 7, "a", 7, "z", 7, 7], np.linspace(1, 9, 9)
    options = {"propagation": UMa(warn=False), "phases": True}
    links = gains(RRHS, UES, carrier=carrier, strongest=2, power_per_rb_w=power, **options)
    assert links.dropped_power_w.shape == (3, 50)
    assert links.gain.has_sorted_indices
    for dropped, label in zip(links.dropped_power_w, ["z", 7, "a"], strict=True):
        own = [i for i, each in enumerate(carrier) if each == label]
        alone = gains(RRHS[own], UES, strongest=2, power_per_rb_w=power[own], **options)
        np.testing.assert_allclose(links.gain.toarray()[own], alone.gain.toarray(), rtol=1e-12)
        np.testing.assert_allclose(dropped, alone.dropped_power_w, rtol=1e-12)
    dense = gains(RRHS, UES, carrier=carrier, **options)
    np.testing.assert_array_equal(dense.dropped_power_w, np.zeros((3, 50)))


class Flat(SectorAntenna):
    def gain_db(self, azimuth_deg, depression_deg=0.0):
        return np.full_like(azimuth_deg, 3.0)


def test_a_subclass_keeps_its_pattern():
    assert antenna_db(1, azimuth_deg=0, antenna=Flat())[0] == pytest.approx([3])


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"frequency_hz": [2e9, 1800]}, "frequency_hz of RRH 1"),
        ({"frequency_hz": NAN}, "frequency_hz"),
        ({"downtilt_deg": [1, 2, 3]}, "downtilt_deg has shape"),
        ({"downtilt_deg": 102}, "downtilt_deg must be a number from -90 to 90"),
        ({"antenna_gain_dbi": [0, math.inf]}, "antenna_gain_dbi of RRH 1"),
        ({"vertical_beamwidth_deg": 0}, "vertical_beamwidth_deg"),
        ({"vertical_elements": 2.5}, "whole"),
        ({"azimuth_deg": 0, "antenna": Flat(), "downtilt_deg": 3}, "its own pattern"),
        ({"carrier": ["a"]}, "carrier has 1 entries"),
        ({"carrier": ["a", None]}, "'rrh1' has no carrier"),
    ],
)
def test_bad_input(options, culprit):
    with pytest.raises(InputError, match=culprit):
        gains([[0, 0], [300, 0]], [[0, 50]], **options)


@pytest.mark.parametrize("off_deg", [0, 30, 60, 85])
def test_mechanical_tilt_is_a_rotation(off_deg):
    """Against equations 7.1-18 and 7.1-19 of TR 38.901."""
    tilt, zenith, off = np.radians([8, 100, off_deg])
    own_zenith = np.arccos(
        np.cos(off) * np.sin(zenith) * np.sin(tilt) + np.cos(zenith) * np.cos(tilt)
    )
    ahead = np.cos(off) * np.sin(zenith) * np.cos(tilt) - np.cos(zenith) * np.sin(tilt)
    own_off = np.angle(ahead + 1j * np.sin(off) * np.sin(zenith))
    panel = SectorAntenna(vertical_beamwidth_deg=10, beamwidth_deg=90, downtilt_deg=2)
    found, _ = antenna_db(1, azimuth_deg=[90 - off_deg], antenna=panel, mechanical_tilt_deg=8)
    right = panel.gain_db(np.degrees(own_off), np.degrees(own_zenith) - 90)
    assert found == pytest.approx(right, abs=1e-4)
