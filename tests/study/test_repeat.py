"""One question, asked of many drops."""

import json
from functools import partial

import numpy as np
import pytest
from scipy import stats

from cranopt import (
    InfeasibleError,
    InputError,
    PriorityScheduler,
    Request,
    compare,
    io,
    report,
    scenarios,
    study,
)


def network(seed, demand_bps=2.2e6):
    return scenarios.hexagon(seed, num_rrhs=4, num_ues=20, demand_bps=demand_bps, radio="lte:20MHz")


def scaled(seed, limit=1.0):
    return network(seed).max_scaling(load_limit=limit)


def sometimes(seed):
    return network(seed).max_scaling([0])


def test_it_gives_what_a_plain_loop_does():
    spread = study.repeat(scaled, 12)
    each = list(map(scaled, spread.seeds))
    alpha = [one.alpha for one in each]
    assert spread.figures["alpha"].tolist() == alpha
    assert spread.first.alpha == alpha[0]
    found = io.to_dict(spread)
    assert found["figures"][0] == {
        "figure": "alpha",
        "median": np.median(alpha),
        "least": min(alpha),
        "most": max(alpha),
    }
    fitting = sum(one >= 1 for one in alpha)
    assert 0 < fitting < 12
    interval = stats.binomtest(fitting, 12).proportion_ci(method="wilson")
    assert [*found["fits"].values()] == pytest.approx([fitting / 12, *interval], rel=1e-6)
    assert [drop["limiting"] for drop in found["drops"]] == [
        list(one.explanation.binding_rrhs) for one in each
    ]


def test_the_seed_alone_fixes_the_drops():
    one, three = (io.to_json(study.repeat(scaled, 9, workers=n)) for n in (1, 3))
    assert one == three != io.to_json(study.repeat(scaled, 9, seed=1))


def test_a_request_counts_where_all_of_it_is_admitted():
    def solve(seed):
        requests = [Request(range(k, k + 10), min_rate_bps=2.2e6, name="same") for k in (0, 10)]
        return PriorityScheduler(network(seed), method="fixed").allocate(requests)

    spread = study.repeat(solve, 8)
    whole = [[g.admitted for g in solve(seed).grants] for seed in spread.seeds]
    assert [*spread.admitted] == ["same", "same (request 2)"]
    assert np.array_equal([*spread.admitted.values()], np.reshape(whole, (8, 2, 10)).all(2).T)
    assert np.array_equal(spread.fits, np.all(whole, axis=1))


def test_a_drop_without_a_solution_does_not_fit_and_is_counted(tmp_path):
    spread = study.repeat(sometimes, 12)
    lost = np.isnan(spread.figures["alpha"])
    assert 0 < lost.sum() < 12
    assert not spread.fits[lost].any()
    assert "no solution" in str(spread)
    io.save(spread, tmp_path / "a.cranopt")
    assert io.to_json(io.load(tmp_path / "a.cranopt")) == io.to_json(spread)
    assert "NaN" not in io.to_json(spread) + str(spread)
    assert "leaves out" in compare(spread, study.repeat(scaled, 12)).caveats[0]
    with pytest.raises(InfeasibleError, match="no drop has a solution"):
        study.repeat(lambda seed: network(seed, 1e9).loads(), 2)


def test_pairing_shows_a_change_far_under_the_spread():
    before, after = (study.repeat(partial(scaled, limit=limit), 10) for limit in (0.98, 1))
    assert np.ptp(before.figures["alpha"]) > 0.2
    paired = compare(before, after)
    test = stats.ttest_rel(after.figures["alpha"], before.figures["alpha"])
    assert paired.intervals["alpha"] == pytest.approx(tuple(test.confidence_interval()))
    assert not paired.within_spread
    assert "The load limits differ for every RRH." in paired.caveats
    assert json.loads(io.to_json(paired))["figures"][0]["drops_up"] == 10
    assert "10 paired drops" in report.to_html(paired)
    assert "10 drops" in report.to_html(before)


def test_bad_input_is_named():
    spread = study.repeat(scaled, 2)
    for call, said in [
        (lambda: study.repeat(scaled, 1), "drops must be"),
        (lambda: study.repeat(network(0)), "function of a seed"),
        (lambda: study.repeat(network, 2), r"seed \d+: solve must return the result"),
        (lambda: compare(spread, scaled(0)), "only one of the two"),
        (lambda: compare(spread, study.repeat(scaled, 2, seed=5)), "in common"),
    ]:
        with pytest.raises(InputError, match=said):
            call()
