"""Slices: closed forms on one or two RRHs, a peer, and isolation."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cranopt import (
    Controller,
    CranoptWarning,
    InfeasibleError,
    InputError,
    PriorityScheduler,
    Request,
    Slice,
    io,
)
from tests import stadium
from tests.checks import assert_sliced, guaranteed
from tests.networks import on_carriers, unit, varied
from tests.reference import Reference
from tests.towns import in_pools, town

# Every UE gets 2 bit/s from the whole band, so a rate is twice its share.
CELL = unit([[3] * 6], 0)


def fixed(network, slices, requests, **options):
    found = PriorityScheduler(network, method="fixed", slices=slices, **options).allocate(requests)
    assert_sliced(found)
    return found


def tick(network, slices, requests):
    controller = Controller(admission_limit=1, retention_limit=1, slices=slices)
    assert_sliced(found := controller.allocate(network, requests), (), 1)
    return found


def used(result):
    return np.reshape([each.share for each in result.slice_shares], (len(result.slices), -1))


@pytest.mark.parametrize(("call", "digits"), [(fixed, 1e-5), (tick, 0.02)])
@pytest.mark.parametrize("weight", [None, 1])
@pytest.mark.parametrize(
    ("terms", "most", "fair", "in_order"),
    [
        ({}, None, (0.8, 0.2), None),
        ({"dedicated_share": 0.5}, None, (0.5, 0.5), (0.5, 0.5)),
        ({"dedicated_share": 0.5}, 0.2, (0.5, 0.1), (0.5, 0.1)),
        ({"min_share": 0.5}, None, (0.5, 0.5), (0.5, 0.5)),
        ({"min_share": 0.5}, 0.2, (0.9, 0.1), (0.9, 0.1)),
        ({"dedicated_share": 0.3, "min_share": 0.5}, 0.2, (0.7, 0.1), (0.7, 0.1)),
        ({"dedicated_share": 1}, None, (0, 1), (0, 1)),
        ({"max_share": 0.1}, None, (0.9, 0.1), None),
        ({"max_share": 0}, None, (1, 0), (1, 0)),
        ({"max_rate_bps": 0.1}, None, (0.95, 0.05), None),
    ],
)
def test_shares_of_one_rrh(call, digits, weight, terms, most, fair, in_order):
    requests = [
        Request(range(4), weight=weight),
        Request(4, max_rate_bps=most, weight=weight, slice="a"),
    ]
    shares = call(CELL, [Slice("a", **terms)], requests).final.share
    expected = fair if weight else in_order
    if expected:
        assert (shares[:4].sum(), shares[4]) == pytest.approx(
            expected, abs=digits if weight else 0.03
        )
    assert shares.sum() >= (sum(expected or [1])) * (1 - digits)


def test_a_grant_names_the_slice_and_the_rrh_that_stop_it():
    slices = [
        Slice("a", max_share=0.3),
        Slice("b", dedicated_share=0.4),
        Slice("c", max_rate_bps=0.1),
    ]
    requests = [
        Request(0, min_rate_bps=0.5, slice="a"),
        Request(1, min_rate_bps=0.5, slice="a"),
        Request(2, slice="c"),
        Request(3),
    ]
    found = fixed(CELL, slices, requests)
    assert [(g.limited_by, g.binding_rrhs, g.slice) for g in found.grants] == [
        ("slice", ("rrh0",), "a"),
        ("slice", ("rrh0",), "a"),
        ("slice", ("rrh0",), "c"),
        ("slice", ("rrh0",), None),
    ]
    assert found.grants[1].fitting_rate_bps == pytest.approx(0.1, rel=1e-5)
    assert fixed(CELL, slices, requests[2:3]).grants[0].binding_rrhs == ()
    assert io.to_dict(found)["slices"][0]["admitted"] == 1


def test_the_admission_and_retention_limits_apply_within_a_share():
    controller = Controller(slices=[Slice("a", max_share=0.5), Slice("b", dedicated_share=0.5)])

    def admits(share):
        return not controller.allocate(
            CELL, [Request(0, min_rate_bps=2 * share, slice="a")]
        ).refused

    assert [admits(share) for share in (0.36, 0.34, 0.44, 0.46)] == [False, True, True, False]


def test_a_lent_share_comes_back_in_one_tick():
    controller = Controller(slices=[Slice("police", min_share=0.5)])
    others = Request(range(4), min_rate_bps=0.34, preemptable=False)
    assert not controller.allocate(CELL, [others]).refused
    found = controller.allocate(CELL, [others, Request(4, min_rate_bps=0.68, slice="police")])
    assert found.grant(4).admitted
    assert [(each.reason, each.rrh) for each in found.evictions] == [("slice", "rrh0")] * 2


def test_a_tenant_at_its_maximum_does_not_starve_those_after_it():
    network = unit([[30, 30, 3, 3], [3, 3, 30, 30]], 0)
    found = fixed(
        network, [Slice("a", max_share=0.4)], [Request([0, 2], slice="a"), Request([1, 3])]
    )
    assert used(found)[0] == pytest.approx(0.4, abs=0.025)
    assert found.load.min() > 0.95


@pytest.mark.parametrize("least", [0, 1.2])
def test_a_ue_that_is_capped_at_one_rrh_moves_to_another(least):
    network, slices = unit([[15], [7]], 0), [Slice("a", max_share={"rrh0": 0.1})]
    requests = [Request(0, min_rate_bps=least, slice="a")]
    scheduler = PriorityScheduler(network, keep_home=False, max_cluster_size=1, slices=slices)
    for found in (scheduler.allocate(requests), tick(network, slices, requests)):
        assert (found.final.serving(0), found.rate_bps[0]) == (
            ("rrh1",),
            pytest.approx(3, rel=0.01),
        )


@pytest.mark.parametrize("seed", range(24))
def test_rates_match_ipopt(seed):
    peers = pytest.importorskip("tests.ipopt", exc_type=ImportError)
    network, rng = (
        varied(seed, 5, 24)[0].replace(fronthaul_counts="all"),
        np.random.default_rng(seed),
    )
    network = on_carriers(network, seed) if seed % 4 == 1 else network
    links, model = network.strongest_association(1 + seed % 2), Reference(network)
    usual = network.max_scaling(association=links).rate_bps
    least, most = (
        0.05 * usual * rng.integers(2, size=24),
        np.where(rng.random(24) < 0.3, usual, np.inf),
    )
    weight, member = 10 ** rng.uniform(-1, 1, 24), rng.integers(4, size=24)
    terms = [(0.3, 1, 1e3), (0.1, 0.2, 1e3), (0, 0.15, usual.sum() / 5 / model.band), (0, 1, 1e3)]
    slices = [
        Slice(f"s{s}", dedicated_share=low, max_share=high, max_rate_bps=total * model.band)
        for s, (low, high, total) in enumerate(terms)
    ]
    requests = [
        Request(j, min_rate_bps=least[j], max_rate_bps=most[j], weight=weight[j], slice=f"s{s}")
        for j, s in enumerate(member)
    ]
    expected = peers.fair_rates(
        model,
        links.matrix,
        list(range(24)),
        least / model.band,
        most / model.band,
        weight=weight,
        slices=[(member == s, *own) for s, own in enumerate(terms)],
    )
    found = fixed(network, slices, requests, association=links)
    assert found.rate_bps == pytest.approx(expected * model.band, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_a_slice_that_can_use_its_minimum_share_has_it_at_every_rrh(seed):
    network, parts = next(stadium.ticks(seed, 1)), np.split(np.arange(570), [20, 120])
    slices = [
        Slice("a", dedicated_share=0.1, min_share=0.2),
        Slice("b", min_share=0.3),
        Slice("c", max_share=0.4),
    ]
    requests = [Request(ues, weight=1, slice=name) for ues, name in zip(parts, "abc", strict=True)]
    found = used(fixed(network, slices, requests))
    assert [row[row > 0].min() for row in found[:2]] == pytest.approx([0.2, 0.3], abs=1e-5)


@settings(max_examples=15)
@given(st.integers(0, 10_000), st.booleans())
def test_a_slice_is_isolated_from_a_tenant_that_asks_for_more_and_more(seed, pooled):
    rng = np.random.default_rng(seed)
    network = town(seed, 16, int(rng.integers(1, 3)), ues_per_rrh=8).with_demand(0)
    network = in_pools(network, 4, load=4) if pooled else network
    ours, theirs = np.split(rng.permutation(network.num_ues), [30])
    slices = [Slice("ours", min_share=0.3), Slice("theirs", min_share=rng.choice([0, 0.6]))]
    controller, members = Controller(slices=slices), set()
    for count, least in ((10, 1e6), (50, 2e6), (98, 5e6)):
        requests = [
            Request(theirs[:count], min_rate_bps=least, slice="theirs"),
            Request(ours, min_rate_bps=1e6, max_rate_bps=1e6, slice="ours"),
        ]
        found = PriorityScheduler(network, effort=0.02, slices=slices).allocate(requests)
        later = controller.allocate(network, requests)
        for result, owed in ((found, guaranteed(found)), (later, guaranteed(later, members, 0.9))):
            assert owed
            assert not owed & set(result.refused)
        members = {grant.ue for grant in later.grants if grant.admitted}


def test_quotas_are_for_each_slice_and_each_named_request_outside_one():
    slices = [Slice("a", dedicated_share=0.004, min_share=0.205), Slice("b", max_share=0.405)]
    requests = [Request(0, name="inner", slice="b"), Request(1, name="outer")]
    quotas = Controller(enforce="quotas", slices=slices).allocate(CELL, requests).quotas
    found = [(q.name, q.dedicated_percent, q.min_percent, q.max_percent) for q in quotas]
    assert found == [("a", 1, 21, 100), ("b", 0, 0, 40), ("outer", 0, 0, 59)]
    with pytest.raises(InputError, match="'a' names a slice, and also a request"):
        Controller(enforce="quotas", slices=slices).allocate(CELL, [Request(0, name="a")])


def test_slices_survive_a_file_and_a_pickle(tmp_path):
    slices = [
        Slice("a", dedicated_share=[0.1], min_share={"rrh0": 0.2}, max_share=0.3, max_rate_bps=9)
    ]
    requests = [Request(0, slice="a"), Request(1, min_rate_bps=1.9)]
    scheduler = pickle.loads(pickle.dumps(PriorityScheduler(CELL, slices=slices)))
    io.save(found := scheduler.allocate(requests), tmp_path / "a.cranopt")
    again = io.load(tmp_path / "a.cranopt")
    assert (again.slices, again.grants) == (tuple(slices), found.grants)
    assert again.slice_shares == found.slice_shares


@pytest.mark.parametrize("call", [fixed, tick])
@pytest.mark.parametrize(
    ("slices", "message"),
    [
        (
            [Slice("a", dedicated_share=0.2, min_share=0)],
            "'rrh0', the dedicated_share of slice 'a'",
        ),
        (
            [Slice("a", min_share={"rrh0": 0.5}, max_share=0.4)],
            "'rrh0', the min_share of slice 'a'",
        ),
        ([Slice("a", min_share=0.6), Slice("b", dedicated_share=0.5)], "'rrh0'.*'a'.*'b'.* 1.1"),
        ([Slice("a", max_share=[1, 1])], "slice 'a' has 2 numbers"),
        ([Slice("b")], "request 1 is in the unknown slice 'a'; the slices are 'b'"),
        ([], "unknown slice 'a'"),
        ([Slice("a"), Slice("a")], "duplicate slice name 'a'"),
        (["a"], "list of Slice objects"),
    ],
)
def test_impossible_slices_are_named(call, slices, message):
    with pytest.raises(InputError, match=message):
        call(CELL, slices, [Request(0, slice="a")])


def test_other_slips_are_named():
    with pytest.raises(
        InputError, match=r"the min_share of slice 'a' must be .* at most 1, not 20"
    ):
        Slice("a", min_share=20)
    stray = Slice("a", max_share={"north": 0.5})
    with pytest.raises(InputError, match="slice 'a' names RRH 'north'"):
        PriorityScheduler(CELL, slices=[stray])
    with pytest.warns(CranoptWarning, match="slice 'a' names RRH 'north'"):
        Controller(slices=[stray]).allocate(CELL)
    owner = replace(stray, dedicated_share=0.5, max_share=1)
    with pytest.raises(InfeasibleError, match="the dedicated shares leave of RRH 'rrh0'"):
        fixed(CELL.with_demand(0.3), [owner], [Request(0, slice="a")])
    with pytest.raises(InputError, match="enhance cannot keep to slices"):
        PriorityScheduler(CELL, slices=[owner]).enhance({0: 0.1})
