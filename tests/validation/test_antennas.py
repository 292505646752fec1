"""The antenna presets against the runs recorded from the slot simulator."""

import numpy as np
import pytest

from cranopt._model.antennas import CURVES
from validation import __main__ as command
from validation.slots import capacity, control, fit, judge, networks
from validation.slots.capacity import LINKS, MULTI_TRP, PRESETS, Case

RECORDS = capacity.recorded()
AT_HAND = list(filter(networks.is_at_hand, networks.HELD_OUT))
each_preset = pytest.mark.parametrize("preset", PRESETS.values(), ids=str)


def test_the_records_cover_every_preset_network_and_kind_of_links():
    assert len(networks.FITTED) == 3
    assert len(networks.DRAWN.keys() - networks.FITTED.keys()) >= 8
    names = (*networks.FITTED, *networks.HELD_OUT)
    cases = {Case(p, n, k) for p in PRESETS.values() for n in names for k in LINKS}
    cases |= {Case(PRESETS["2x2:layers=2"], name, MULTI_TRP) for name in networks.HELD_OUT}
    assert RECORDS.keys() == cases


@each_preset
def test_the_preset_is_the_fit_without_the_held_out_networks(preset):
    seen = [each for case, each in RECORDS.items() if case.network in networks.FITTED]
    fitted, sinr_db = fit.radio(preset, fit.fit(preset, seen)), np.arange(-15, 40)
    assert preset.radio.rate_bps(sinr_db) == pytest.approx(fitted.rate_bps(sinr_db), rel=0.01)
    assert preset.radio.coherence == pytest.approx(fitted.coherence, abs=0.01)


@each_preset
def test_the_preset_meets_its_targets_except_where_documented(preset):
    verdict = judge.Verdict.of(preset, judge.from_the_records(preset, AT_HAND))
    assert not verdict.misses(new=True)


@pytest.mark.parametrize(
    ("preset", "kind"),
    [("1x1:layers=1", "CoMP"), ("2x2:layers=2", "both"), ("2x2:layers=2", MULTI_TRP)],
)
def test_the_simulator_still_measures_what_was_recorded(preset, kind):
    known = RECORDS[PRESETS[preset], "hexagon-1", kind]
    found = capacity.simulate(known.case, known.serving, known.rate_bps / networks.DEMAND_BPS)
    assert found == pytest.approx(known.rate_bps, rel=0.02)


def test_the_recorded_controller_keeps_its_promises():
    kept = {each.case: each.kept for each in control.recorded()}
    assert tuple(kept) == control.TRIED
    assert min(kept[case] for case in control.JUDGED) >= control.TARGET
    assert kept[control.CONGESTED, 2, 0] < kept[control.CONGESTED, 2, 2]


def test_the_controller_of_today_keeps_its_promises_for_two_ticks():
    outcome = control.play(control.CONGESTED, 2, 2, ticks=2)
    assert 100 < outcome.admitted < 200
    assert outcome.kept >= control.TARGET


def test_the_command_fails_on_a_curve_that_is_off(capsys, monkeypatch):
    arguments = ["--recorded", "--layouts", "hexagon-1", "stadium"]
    assert command.main(arguments) == 0
    efficiency, *rest = CURVES[2, 2, 2]
    monkeypatch.setitem(CURVES, (2, 2, 2), (1.2 * efficiency, *rest))
    assert command.main(arguments) == 1
    assert "mean, worst" in capsys.readouterr().out
