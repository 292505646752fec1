"""One radio: its presets, its fit, and that every solver honours it."""

import dataclasses
import pickle

import numpy as np
import pytest

from cranopt import RRH, UE, InputError, Network, PriorityScheduler, Radio, Request
from tests.networks import drop

LINK = Radio(num_rbs=10, efficiency=0.5, sinr_gap_db=3, max_spectral_efficiency=4, min_sinr_db=-3)


def at_snr(snr_db, radio, demand=1e5, **options):
    gain = 10 ** (np.array(snr_db) / 10) * radio.noise_per_rb_w / 0.4
    return Network.from_arrays(gain, demand_bps=demand, radio=radio, **options)


def test_the_default_is_the_papers():
    network = drop(0)
    assert network.radio == Radio() == Radio.parse("ideal")
    assert Radio().noise_per_rb_w == 10 ** ((-173 - 30) / 10) * 180e3
    assert network.replace(radio=Radio()).max_scaling().alpha == network.max_scaling().alpha
    assert not network.to_arrays().keys() & {"radio", "carrier"}


def test_one_cell_has_the_closed_form():
    state = at_snr([[10, 40, -6]], LINK).loads()
    bits = np.array([0.5 * np.log2(1 + 10**0.7), 4, 0.5 * np.log2(1 + 10**-0.9)])
    assert state.sinr_db == pytest.approx([10, 40, -6])
    assert state.peak_rate_bps == pytest.approx(1.8e6 * bits)
    assert LINK.rate_bps([10, 40, -6]) == pytest.approx(1.8e6 * bits)
    assert state.load == pytest.approx([(1e5 / 1.8e6 / bits).sum()])


def test_at_full_load_an_idle_neighbour_interferes_but_a_serving_one_does_not():
    network = at_snr([[20], [10]], dataclasses.replace(LINK, interference="full-load"))
    assert network.loads().sinr == pytest.approx([100 / 11])
    assert network.loads([[1], [1]]).sinr == pytest.approx([(10 + 10**0.5) ** 2])
    assert network.replace(radio=LINK).loads().sinr == pytest.approx([100])


def test_ues_under_the_least_sinr_are_named_unless_idle():
    network = at_snr([[10, -6, -6]], LINK, [1e4, 1e4, 0])
    assert network.loads().ues_under_min_sinr == ("ue1",)
    allocation = PriorityScheduler(network).allocate([Request(2, max_rate_bps=1e4)])
    assert "UEs 'ue1', 'ue2' are under the radio's least SINR" in str(allocation)
    assert "least SINR" not in str(network.replace(radio=None).max_scaling())


def test_rounding_does_not_put_a_ue_under_the_least_sinr():
    network = at_snr([[-3, -3 - 1e-12, -3 - 1e-6]], LINK, 1e4)
    assert network.loads().ues_under_min_sinr == ("ue2",)


@pytest.mark.parametrize(
    ("text", "rbs", "rb_khz", "noise_figure_db"),
    [
        ("lte:1.4MHz", 6, 180, 9),
        ("LTE : 10 MHz : nf=7dB", 50, 180, 7),
        ("lte:20MHz:full-load", 100, 180, 9),
        ("nr:20MHz:15kHz", 106, 180, 9),
        ("nr:100MHz", 273, 360, 9),
        ("nr:10MHz:60kHz", 11, 720, 9),
        ("nr:400MHz:120kHz", 264, 1440, 10),
    ],
)
def test_presets_have_the_standards_blocks(text, rbs, rb_khz, noise_figure_db):
    radio = Radio.parse(text)
    assert (radio.num_rbs, radio.rb_bandwidth_hz) == (rbs, rb_khz * 1e3)
    noise_dbm = 10 * np.log10(radio.noise_per_rb_w) + 30
    assert noise_dbm == pytest.approx(-174 + noise_figure_db + 10 * np.log10(rb_khz * 1e3))
    assert (radio.interference == "full-load") == ("full" in text)


def test_nr_peaks_at_the_standards_rate_less_block_errors():
    peak = 6 * 948 / 1024 * 273 * 12 * 28_000 * (1 - 0.14)  # TS 38.306, 4.1.2.
    assert Radio.nr().rate_bps(40) == pytest.approx(0.9 * peak, rel=1e-4)
    assert Radio.parse("nr:100MHz:downlink=75%").rate_bps(5) == pytest.approx(
        0.75 * Radio.nr().rate_bps(5)
    )


def test_a_fit_recovers_a_curve_and_reports_its_error():
    sinr = np.arange(-3.0, 35, 2)
    fitted = Radio.fit([-9, *sinr], [0, *LINK.rate_bps(sinr)], num_rbs=10)
    assert (fitted.efficiency, fitted.sinr_gap_db) == pytest.approx((0.5, 3), rel=1e-6)
    assert (fitted.max_spectral_efficiency, fitted.min_sinr_db) == pytest.approx((4, -3))
    assert fitted.fit_error < 1e-7

    rough = LINK.rate_bps(sinr) / 1.8e6 * np.resize([0.95, 1.05], len(sinr))
    fitted = Radio.fit(sinr, spectral_efficiency=rough, num_rbs=10)
    errors = fitted.rate_bps(sinr) / 1.8e6 / rough - 1
    assert fitted.fit_error == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert f"{fitted.fit_error:.1%} off its table" in str(fitted)


def test_steps_of_2_db_cost_about_1_db():
    sinr = np.arange(-3.0, 25, 2)
    fitted = Radio.fit(sinr, LINK.rate_bps(sinr), num_rbs=10, stepped=True)
    assert fitted.rate_bps(sinr[:-1] + 1) == pytest.approx(LINK.rate_bps(sinr[:-1]), rel=0.02)


def test_default_noise_follows_the_radio_and_given_noise_stays():
    network = drop(0).replace(noise_per_rb_w={"ue0": 1e-14}).replace(radio="nr:100MHz")
    assert network.noise_per_rb_w[:2] == pytest.approx([1e-14, Radio.nr().noise_per_rb_w], abs=0)
    for copy in (
        pickle.loads(pickle.dumps(network)),
        Network.from_arrays(**network.to_arrays()),
        Network(network.rrhs, network.ues, network.gain, radio=network.radio),
    ):
        assert copy.radio == Radio.nr()
        assert copy.max_scaling().alpha == network.max_scaling().alpha


@pytest.mark.parametrize(
    "keyword",
    [
        {"num_rbs": 100},
        {"rb_bandwidth_hz": 360e3},
        {"rate_efficiency": 1.0},
        {"max_spectral_efficiency": 7.4},
    ],
)
def test_an_older_keyword_that_differs_is_an_error(keyword):
    [name], radio = keyword, Radio.lte(10e6)
    network = Network.from_arrays([[1e-10]], demand_bps=1, radio=radio, num_rbs=50)
    for build in (
        lambda: Network([RRH("a")], [UE("b", demand_bps=1)], [[1e-10]], radio=radio, **keyword),
        lambda: network.replace(**keyword),
    ):
        with pytest.raises(InputError, match=f"{name} is .* but the radio has"):
            build()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Radio.lte(7e6), "1.4, 3, 5, 10, 15, 20 MHz, not 7 MHz"),
        (lambda: Radio.lte(20), "not 2e-05 MHz"),
        (lambda: Radio.nr(100e6, 15e3), "NR at 15 kHz"),
        (lambda: Radio.nr(subcarrier_spacing_hz=30), "15, 30, 60, 120 kHz"),
        (lambda: Radio.lte(interference="full"), "'full-load'"),
        (lambda: Radio(sinr_gap_db=np.nan), "sinr_gap_db"),
        (lambda: Radio(efficiency=0), "efficiency"),
        (lambda: Radio(noise_figure_db=-1), "noise_figure_db"),
        (lambda: Radio.parse("lte"), "like 'ideal', 'lte:20MHz'"),
        (lambda: Radio.parse("lte:20MHz:30kHz"), "not a radio"),
        (lambda: Radio.parse("lte:20MHz:10MHz"), "not a radio"),
        (lambda: Radio.fit([0, 1], [1e6, 2e6]), "three different"),
        (lambda: Radio.fit([0, 1, 2], [1e6, 2e6]), "one length"),
        (lambda: Radio.fit([0, 1, 2], [3e7, 2e7, 1e7]), "does not rise"),
        (lambda: Radio.fit([0, 1, 2], [10, 20, 30]), "check the unit"),
        (lambda: Radio.fit([0, 1, np.nan], [1e7, 2e7, 3e7]), "row 3"),
        (lambda: Radio.fit([0, 1, 2]), "exactly one"),
        (lambda: drop(0).replace(radio=20e6), "radio must be"),
    ],
)
def test_bad_radios_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
