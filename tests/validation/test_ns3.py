"""`Radio.lte` against the measurements recorded from ns-3."""

import numpy as np
import pytest

from validation import __main__ as command
from validation.ns3 import allocation, fit, measure, predict, records, simulator
from validation.ns3.layouts import DESIGNS, FITTED, HELD_OUT

MEASUREMENTS = records.read_measurements()
JUDGED = [each for each in MEASUREMENTS if each.layout.name in HELD_OUT]
each_judged = pytest.mark.parametrize(
    "measured", JUDGED, ids=lambda each: f"{each.layout.name}-{each.cqi}"
)


def run(offered_bps=1e6, load=(1.0,), delay_ms=(4.0,)):
    return simulator.Run(offered_bps, np.array(load), np.array(delay_ms), 1.0, 0.0)


def test_the_records_cover_every_design():
    assert [(each.layout.name, each.mhz, each.cqi) for each in MEASUREMENTS] == [
        (name, mhz, cqi)
        for name, design in DESIGNS.items()
        for mhz in design.bandwidths_mhz
        for cqi in ("data", "control")
    ]
    assert len(FITTED) <= 2
    assert len(HELD_OUT.keys() - FITTED.keys()) >= 6
    assert {each.mhz for each in JUDGED} == {5, 10, 20}


def test_the_records_bracket_each_capacity():
    for measured in MEASUREMENTS:
        carried, queued = measured.bracket
        assert queued.queued
        assert not any(each.queued for each in (*measured.load_runs, carried))
        assert queued.offered_bps / carried.offered_bps == pytest.approx(measure.STEP)


def test_the_preset_is_the_fit_without_the_held_out_layouts():
    seen = [each for each in MEASUREMENTS if each not in JUDGED]
    constants = fit.fit(records.read_link_tables(), seen)
    sinr_db = np.arange(-5, 40)
    for measured in JUDGED:
        fitted = constants.radio(measured.mhz, measured.cqi)
        preset = predict.preset(measured.mhz, measured.cqi)
        assert preset.rate_bps(sinr_db) == pytest.approx(fitted.rate_bps(sinr_db), rel=3e-3)
        assert preset.min_sinr_db == fitted.min_sinr_db


@each_judged
def test_the_preset_meets_its_targets_except_where_documented(measured):
    radio = predict.preset(measured.mhz, measured.cqi)
    known = predict.KNOWN_MISSES.get((measured.layout.name, measured.cqi), {})
    assert predict.misses(measured, radio) == list(known)
    assert not predict.misses(measured, radio, new=True)


@each_judged
def test_the_ideal_radio_promises_more_than_double(measured):
    assert predict.capacity_error(measured, predict.ideal(measured.mhz)) > 1


def test_an_allocation_that_fills_the_network_leaves_no_queue_at_nine_tenths():
    trial = records.read_trial()
    network = trial.layout.network(predict.preset(allocation.MHZ, "data"), trial.rate_bps)
    assert network.max_scaling().alpha == pytest.approx(1, abs=0.005)
    assert allocation.grant(trial.layout).sum() == pytest.approx(trial.rate_bps.sum(), rel=0.05)
    assert trial.safe.offered_bps == pytest.approx(0.9 * trial.rate_bps.sum())
    assert not trial.safe.queued
    assert trial.excess.queued


def test_a_queue_needs_delay_and_full_load_in_one_cell():
    assert run(load=(1.0, 0.5), delay_ms=(60, 4)).queued
    assert not run(load=(1.0, 0.5), delay_ms=(4, 60)).queued


@pytest.mark.parametrize("guess_bps", [3e6, 9.9e6, 10.1e6, 40e6])
def test_the_bracket_finds_a_known_capacity(guess_bps):
    def offer(total_bps):
        return run(total_bps, delay_ms=(100 * (total_bps > 10e6),))

    carried, queued = measure.bracket(offer, guess_bps)
    assert carried.offered_bps <= 10e6 < queued.offered_bps
    assert queued.offered_bps / carried.offered_bps == pytest.approx(measure.STEP)


def test_the_bracket_gives_up_if_no_queue_ever_stands():
    with pytest.raises(RuntimeError, match="no capacity"):
        measure.bracket(run, 1e6)


def test_the_command_fails_only_on_a_miss_that_the_manual_lacks(capsys, monkeypatch):
    arguments = ["--recorded", "--layouts", "rural", "six-sectors"]
    assert command.main(arguments) == 0
    monkeypatch.setattr(predict, "preset", lambda mhz, cqi: predict.ideal(mhz))
    assert command.main(arguments) == 1
    assert "capacity, load" in capsys.readouterr().out


def test_the_command_names_the_package_it_needs(capsys, monkeypatch):
    monkeypatch.setattr(simulator, "is_installed", lambda: False)
    with pytest.raises(SystemExit):
        command.main(["--judge", "ns3"])
    assert "libns3-dev" in capsys.readouterr().err
