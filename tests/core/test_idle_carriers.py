"""A result says where a UE's home keeps it from a carrier with room."""

import pytest

from cranopt import Controller, Network, PriorityScheduler, Request, compare

ADVICE = "keep_home=False"


def site(second_db=-101, carriers=("low", "high"), **changes):
    arguments = {"demand_bps": 10e6, "radio": "lte:20MHz", "carrier": carriers, **changes}
    return Network.from_arrays(gain_db=[[-100] * 8, [second_db] * 8], **arguments)


CALLS = {
    "loads": lambda network, **_: network.loads(),
    "optimize": lambda network, **options: network.optimize(**options),
    "allocate": lambda network, **options: PriorityScheduler(network, **options).allocate(
        [Request(None, min_rate_bps=1e6)]
    ),
    "enhance": lambda network, **options: PriorityScheduler(
        network.with_demand(1e6), **options
    ).enhance([(0, 0.1)]),
}


@pytest.mark.parametrize("call", CALLS)
def test_each_call_names_the_carrier_and_the_option(call):
    text = str(CALLS[call](site()))
    assert "carrier 'high'" in text
    assert ADVICE in text
    if call != "loads":
        assert ADVICE not in str(CALLS[call](site(), keep_home=False))


@pytest.mark.parametrize(
    "network",
    [
        site(-150),
        site(carriers=("low", "low")),
        site(operator=["red", "blue"], ue_operator=["red"] * 8),
    ],
    ids=["too weak", "one carrier", "another operator"],
)
def test_a_carrier_that_is_of_no_use_is_not_named(network):
    assert ADVICE not in str(network.optimize())


def test_nothing_is_said_where_nothing_is_held_back():
    assert ADVICE not in str(site(demand_bps=1e5).loads())
    assert ADVICE not in str(Controller().allocate(site(), [Request(None)]))


def test_a_comparison_says_why_a_new_carrier_adds_nothing():
    new = site()
    comparison = compare(new.without_rrhs(1).optimize(), new.optimize())
    assert comparison.figures["alpha"][1] == pytest.approx(comparison.figures["alpha"][0])
    [said] = [each for each in comparison.caveats if ADVICE in each]
    assert said.startswith("In the second result, 8 UEs")
