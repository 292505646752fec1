"""A request's name, and its rates for each UE; and a UE's rate factor."""

import json
import zipfile

import numpy as np
import pytest

from cranopt import UE, InputError, PriorityScheduler, Request, compare, io
from tests.checks import assert_allocation, assert_tight
from tests.networks import drop, unit

# One RRH at 4 bit/s/Hz.
CELL = unit([[15] * 3], 0)


def version_of(item, path):
    io.save(item, path)
    return json.loads(zipfile.ZipFile(path).read("cranopt.json"))["version"]


@pytest.mark.parametrize(
    "least",
    [
        [2, 0, 0.5],
        np.array([2, 0, 0.5]),
        {"ue0": 0, "ue1": 0.5, "ue2": 2},
    ],
)
def test_each_ue_has_its_own_rates(least, tmp_path):
    request = Request(
        ["ue2", "ue0", "ue1"], min_rate_bps=least, max_rate_bps=[None, 0.25, 9], name="video"
    )
    allocation = PriorityScheduler(CELL).allocate([request])
    assert allocation.rate_bps == pytest.approx([0.25, 1.75, 2], rel=1e-5)
    terms = [(g.min_rate_bps, g.max_rate_bps, g.request_name) for g in allocation.grants]
    assert terms == [(2, None, "video"), (0, 0.25, "video"), (0.5, 9, "video")]
    assert_allocation(allocation)
    assert version_of(allocation, tmp_path / "a.cranopt") == 4
    assert io.load(tmp_path / "a.cranopt").grants == allocation.grants


def test_of_equals_the_cheapest_minimums_are_admitted():
    allocation = PriorityScheduler(CELL).allocate([Request(None, min_rate_bps=[3.5, 2, 1])])
    assert allocation.refused == ("ue0",)


def test_the_flags_change_nothing_in_a_scheduler():
    requests = [
        Request(0, min_rate_bps=3, may_preempt=False),
        Request(1, min_rate_bps=3, preemptable=False),
    ]
    assert PriorityScheduler(CELL).allocate(requests).refused == ("ue1",)


@pytest.mark.parametrize(
    ("ue", "terms", "words"),
    [
        ([0, 1], {"min_rate_bps": [1]}, "2 UEs, but 1 numbers"),
        (None, {"max_rate_bps": [1, 2]}, "3 UEs, but 2 numbers"),
        ([0, 1], {"min_rate_bps": [1, np.nan]}, "each min_rate_bps"),
        ([0, 1], {"min_rate_bps": [[1], [2]]}, "each min_rate_bps"),
        ([0, 1], {"min_rate_bps": [1, 3], "max_rate_bps": 2}, "above its max_rate_bps"),
        ([0, 1], {"min_rate_bps": [1, 1], "max_rate_bps": [2]}, "2 minimums"),
        ({"ue0", "ue1"}, {"min_rate_bps": [1, 2]}, "a set has none"),
        (["ue0", "ue1"], {"min_rate_bps": {"ue0": 1}}, "has none for 'ue1'"),
        (0, {"name": ""}, "non-empty string"),
        (0, {"preemptable": "no"}, "true or false"),
    ],
)
def test_bad_terms(ue, terms, words):
    with pytest.raises(InputError, match=words):
        PriorityScheduler(CELL).allocate([Request(ue, **terms)])


def test_a_factor_scales_the_bits_of_a_resource_block_and_not_the_traffic():
    network = unit([[15, 15]], 1).replace(rate_factor={"ue0": 0.5})
    state = network.loads()
    assert state.share == pytest.approx([0.5, 0.25])
    assert state.peak_rate_bps == pytest.approx([2, 4])
    assert network.with_fronthaul(1).max_scaling().alpha == pytest.approx(0.5)


@pytest.mark.parametrize("method", ["fixed", "link-test", "utility", "search", "exact"])
def test_without_limits_on_traffic_a_factor_is_as_much_less_demand(method):
    plain = drop(1, 4, 10, peak=0.5)
    factor = np.random.default_rng(0).uniform(0.3, 2, 10)
    one, other = plain.replace(rate_factor=factor), plain.with_demand(plain.demand_bps / factor)
    assert_tight(solution := one.optimize(method=method))
    assert solution.alpha == pytest.approx(other.optimize(method=method).alpha, rel=1e-6)
    for bound in ("home", "lp"):
        assert one.upper_bound(method=bound) == pytest.approx(
            other.upper_bound(method=bound), rel=1e-3
        )


def test_a_factor_goes_with_its_ue(tmp_path):
    plain = unit([[15] * 3], 1)
    network = plain.replace(rate_factor=[0.5, 1, 2])
    edited = network.without_ues("ue1").with_ues(
        [UE("ue0", demand_bps=2), UE("new", demand_bps=1, rate_factor=0.7)], gain=[[15, 15]]
    )
    assert [ue.rate_factor for ue in edited.ues] == [0.5, 2, 0.7]
    assert [ue["rate_factor"] for ue in io.to_dict(network)["ues"]] == [0.5, 1, 2]
    assert "rate_factor" not in plain.to_arrays()
    assert any(
        "rate factor differs" in each for each in compare(plain.loads(), network.loads()).caveats
    )
    assert version_of(network, tmp_path / "n.cranopt") == 4
    assert io.read_network(tmp_path / "n.cranopt").network.rate_factor.tolist() == [0.5, 1, 2]


@pytest.mark.parametrize("factor", [0, np.nan, 1e-9, 1e9, [1, 2]])
def test_a_bad_factor(factor):
    with pytest.raises(InputError, match="rate_factor"):
        CELL.replace(rate_factor=factor)
