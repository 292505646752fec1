"""A UE stays with its operator in every call."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from cranopt import (
    RRH,
    UE,
    Controller,
    InputError,
    Network,
    PowerModel,
    PriorityScheduler,
    Request,
    io,
)
from tests.checks import assert_fixed_point
from tests.networks import drop

POWER = PowerModel(84, 196, 56)
FREE = {"keep_home": False, "candidates": None}
CALLS = {
    "search": lambda network: network.optimize(**FREE),
    "utility": lambda network: network.optimize(method="utility", candidates=None),
    "link-test": lambda network: network.optimize(method="link-test", candidates=None),
    "exact": lambda network: network.optimize(method="exact", keep_home=False),
    "enhance": lambda network: PriorityScheduler(network, **FREE).enhance([(0, 0.3)]).final,
    "allocate": lambda network: PriorityScheduler(network, **FREE).allocate([Request(None)]).final,
    "control": lambda network: Controller().allocate(network, [Request(None)]).final,
    "sleep": lambda network: network.minimize_power(POWER).final,
    "day": lambda network: network.plan_day(POWER, [0.1, 1]).plans[0].final,
}


def rivals(**changes):
    return drop(1, 6, 10, peak=0.2).replace(operator=["red", "blue"] * 3, **changes)


def strays(network, association):
    return [j for i, j in association.links if network.operator[i] != network.ue_operator[j]]


@pytest.mark.parametrize("carrier", [None, ["a", "b"] * 3], ids=["one carrier", "two"])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_no_call_links_a_ue_to_a_rival(call, carrier):
    network = rivals(carrier=carrier)
    state = call(network)
    assert_fixed_point(state)
    assert strays(network, state.association) == []
    assert state.association.cluster_size.all()


@pytest.mark.parametrize("name", ["search", "allocate", "sleep"])
def test_shared_networks_serve_each_other(name):
    network = rivals()
    assert strays(network, CALLS[name](network.replace(operator=None)).association)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_a_rival_that_is_stronger_only_interferes(form):
    units = {"power_per_rb_w": 1, "noise_per_rb_w": 1, "num_rbs": 1, "rb_bandwidth_hz": 1}
    network = Network.from_arrays(
        form([[3.0, 0], [4, 3]]),
        demand_bps=[0.5, 1],
        operator=["red", "blue"],
        ue_operator=["red", None],
        **units,
    )
    assert network.ue_operator == ("red", "blue")
    # The second load is 1 / log2(1 + 3), so the first SINR is 3 / (1 + 4 / 2).
    assert network.loads().load == pytest.approx([0.5, 0.5])
    assert network.upper_bound() == pytest.approx(network.max_scaling().alpha, rel=0.1)


def test_an_rrh_without_an_operator_serves_all():
    network = Network(
        rrhs=[RRH("red", operator="red"), RRH("blue", operator="blue"), RRH("hall")],
        ues=[UE("x", demand_bps=1e6), UE("y", demand_bps=1e6)],
        gain_db=[[-100, -110], [-110, -100], [-90, -90]],
    )
    assert network.ue_operator == ("red", "blue")
    assert network.loads().association.links.tolist() == [[2, 0], [2, 1]]


def test_a_ue_keeps_its_operator_when_it_moves():
    network = rivals()
    moved = network.with_gains(gain=np.roll(network.gain, 1, axis=0))
    assert moved.ue_operator == network.ue_operator
    assert strays(network, moved.strongest_association()) == []
    fewer = network.without_rrhs(0).without_ues(0)
    assert (fewer.operator, fewer.ue_operator) == (network.operator[1:], network.ue_operator[1:])


def test_operators_are_saved_in_a_version_that_older_readers_refuse(tmp_path):
    network = rivals()
    io.save(network, tmp_path / "a.cranopt")
    for copy in (io.load(tmp_path / "a.cranopt"), pickle.loads(pickle.dumps(network))):
        assert (copy.operator, copy.ue_operator) == (network.operator, network.ue_operator)
    with np.load(tmp_path / "a.cranopt") as archive:
        assert b'"version": 3' in archive["cranopt.json"]


def test_a_plan_says_who_changes_carrier_and_can_forbid_it():
    network = drop(1, 6, 10, peak=0.2).replace(carrier=["a", "b"] * 3)
    first = network.strongest_association()

    def moved(plan):
        return tuple(
            name
            for j, name in enumerate(network.ue_names)
            if plan.association.serving(j)[0] % 2 != first.serving(j)[0] % 2
        )

    free, held = (network.minimize_power(POWER, keep_carrier=keep) for keep in (False, True))
    assert free.changed_carrier == moved(free) != ()
    assert f"moves {len(moved(free))} of 10 UEs to another carrier" in str(free)
    assert held.changed_carrier == moved(held) == ()
    assert held.asleep
    day = network.plan_day(POWER, [0.1, 1], keep_carrier=True)
    assert [moved(plan) for plan in day.plans] == [(), ()]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"ue_operator": "red"}, "no RRH has one"),
        ({"operator": ["red"]}, "operator"),
        ({"operator": [True] * 6}, "operator"),
        ({"operator": "red", "ue_operator": "blue"}, "operator"),
    ],
)
def test_bad_operators(changes, message):
    with pytest.raises(InputError, match=message):
        drop(1, 6, 10).replace(**changes)
