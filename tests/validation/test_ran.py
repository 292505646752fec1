"""The controller in a closed loop with the quick RAN."""

from dataclasses import replace

import numpy as np
import pytest

from validation.ran import judge, tenants
from validation.ran.policies import ENFORCE, POLICIES
from validation.ran.world import KIND, Commands, Ran, Setting, play

BUSY = replace(Setting(), factor=2)


def test_the_ran_gives_minimums_first_and_then_all_that_is_left():
    ran = Ran(0, Setting())
    ran.step(Commands(KIND == 0, ran.serving))
    assert ran.rate_bps[KIND == 0] == pytest.approx(2e6, rel=1e-3)
    assert not ran.rate_bps[KIND == 1].any()
    assert ran.load[np.unique(ran.serving[KIND == 2])] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("enforce", ENFORCE)
def test_a_short_run_keeps_promises_as_well_as_the_practice_with_fewer_evictions(enforce):
    practice, ours = (
        play(POLICIES[p], 0, BUSY, 40) for p in ("practice", f"controller, {enforce}")
    )
    assert ours["control_kept"] > practice["control_kept"] - 0.005
    assert ours["video_kept"] > practice["video_kept"] - 0.02
    assert ours["video_served"] > practice["video_served"] * (
        0.95 if enforce == "admission" else 1.02
    )
    assert ours["evictions"] < 0.6 * practice["evictions"] + 1
    assert ours["handovers"] < 1.5 * practice["handovers"] + 0.3


def test_the_records_miss_only_what_the_manual_says():
    assert judge.recorded().keys() == judge.SETTINGS.keys()
    assert judge.judge((), record=False, from_records=True) == 0


def test_a_tenant_keeps_what_fits_in_its_share_while_another_triples():
    plain, sliced = (tenants.play(0, Setting(), each) for each in (False, True))
    assert sliced["kept_within"] > 0.98
    assert sliced["served"] > 0.85 * sliced["served_before"]
    assert plain["served"] < 0.5 * plain["served_before"]
