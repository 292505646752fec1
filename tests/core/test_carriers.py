"""Networks on several carriers, each with a radio of its own."""

import numpy as np
import pytest

from cranopt import RRH, UE, Association, InputError, Network, PriorityScheduler, Radio, Request, io
from tests import reference
from tests.checks import assert_allocation, assert_tight
from tests.networks import drop, filled, on_carriers, unit, varied


def mixed(seed, rrhs=6, ues=24, count=2):
    network, group = varied(seed, rrhs, ues)
    return filled(on_carriers(network.with_fronthaul(None), seed, count), 0.7), group


def apart(network):
    """Yield the RRHs, the UEs and a network of its own for each carrier that is a UE's home."""
    carrier = np.array(network.carrier)
    home = carrier[network.strongest_association().matrix.argmax(axis=0)]
    for name in np.unique(home):
        rrhs, ues = np.flatnonzero(carrier == name), np.flatnonzero(home == name)
        part = network.without_ues(home != name).without_rrhs(carrier != name)
        yield rrhs, ues, part.replace(carrier=None, radio=network.radio[name])


@pytest.mark.parametrize(("seed", "rrhs", "ues"), [*((s, 6, 24) for s in range(8)), (8, 120, 400)])
def test_a_network_equals_its_carriers_solved_apart(seed, rrhs, ues):
    network, _ = mixed(seed, rrhs, ues, 2 + seed % 2)
    network = filled(network, 0.2)
    whole, alphas = network.loads(network.strongest_association(2)), []
    for own_rrhs, own_ues, part in apart(network):
        state = part.loads(part.strongest_association(2))
        assert whole.load[own_rrhs] == pytest.approx(state.load, rel=1e-9)
        assert whole.sinr[own_ues] == pytest.approx(state.sinr, rel=1e-9)
        assert whole.peak_rate_bps[own_ues] == pytest.approx(state.peak_rate_bps, rel=1e-9)
        alphas.append(part.max_scaling().alpha)
    assert network.max_scaling().alpha == pytest.approx(min(alphas), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_links_are_those_of_the_carriers_apart(seed):
    network, _ = mixed(seed, 6, 12)
    best = min(part.optimize(method="exact").alpha for *_, part in apart(network))
    assert network.optimize(method="exact").alpha == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("keep_home", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_every_method_stays_on_one_carrier_and_under_brute_force_and_the_bound(seed, keep_home):
    network, group = mixed(seed, 4, 3, 1 + (seed > 1))
    model = reference.Reference(network)
    home = model.strongest(1) if keep_home else None
    best = reference.brute_force(model, group, model.wanted > 0, home, 2)
    options = {"keep_home": keep_home, "candidates": None, "max_cluster_size": 2}
    for method in ("link-test", "search", "exact"):
        solution = network.optimize(group, method=method, **options)
        assert_tight(solution)
        assert solution.alpha <= best * (1 + 1e-8)
    assert solution.alpha == pytest.approx(best, rel=1e-8)
    assert network.upper_bound(group, **options) >= best * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_algorithm_1_and_the_derivatives_match_the_reference(seed):
    network, group = mixed(seed)
    model = reference.Reference(network)
    alpha, links = reference.algorithm1(model, np.ones(24, dtype=bool), model.strongest(3))
    solution = network.optimize(method="link-test")
    # Theorem 5 in the reference can stop short on separate carriers, but is feasible.
    assert solution.alpha >= alpha * (1 - 1e-7)
    assert solution.alpha == pytest.approx(network.max_scaling(association=links).alpha, rel=1e-6)

    solution = network.max_scaling(group)
    ue = solution.explanation.costliest_ues[0]
    j = network.ue_index(ue)
    step = 1e-6 * network.demand_bps[j]
    moved = network.with_demand({ue: network.demand_bps[j] + step}).max_scaling(group)
    slope = solution.explanation.d_alpha_d_demand[j]
    assert (moved.alpha - solution.alpha) / step == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_fair_rates_match_ipopt(seed):
    peers = pytest.importorskip("tests.ipopt", exc_type=ImportError)
    network, _ = mixed(seed)
    model, links = reference.Reference(network), network.strongest_association(1 + seed % 2)
    scheduler = PriorityScheduler(network, method="fixed", association=links)
    expected = peers.fair_rates(model, links.matrix, list(range(24)), 0, np.inf)
    assert scheduler.allocate([Request(None)]).rate_bps == pytest.approx(
        expected * model.band, rel=1e-5
    )


def layered(rrhs, ues, peak=0.9):
    """Every site twice. The second carrier is 3 dB weaker, so it starts empty."""
    base = drop(1, rrhs, ues)
    gain = np.vstack([base.gain, base.gain / 2])
    carrier = np.repeat(["low", "high"], rrhs)
    return filled(Network.from_arrays(gain, demand_bps=base.demand_bps, carrier=carrier), peak)


@pytest.mark.parametrize(("rrhs", "ues", "group"), [(5, 60, None), (110, 900, None), (110, 900, 3)])
def test_handover_balances_the_carriers(rrhs, ues, group):
    network = layered(rrhs, ues)
    options = {"max_cluster_size": 1, "effort": 0.2}
    assert network.optimize(group, **options).association == network.strongest_association()
    solution = network.optimize(group, keep_home=False, **options)
    assert_tight(solution)
    assert solution.alpha > 1.8 * solution.start_alpha
    assert solution.load[rrhs:].any()


def test_a_ue_is_admitted_on_another_carrier():
    network = unit([[15, 15], [7, 7]], 0, carrier=["a", "b"])
    requests = [Request(ue, min_rate_bps=2.9, max_rate_bps=2.9) for ue in range(2)]
    assert PriorityScheduler(network).allocate(requests).refused == ("ue1",)
    allocation = PriorityScheduler(network, keep_home=False).allocate(requests)
    assert allocation.refused == ()
    assert_allocation(allocation)


def test_a_link_across_carriers_is_refused():
    network = unit([[15], [7], [3]], 1, carrier=[1300, 6300, 1300.0])
    assert network.carrier == ("1300", "6300", "1300")
    assert network.strongest_association(2).serving(0).tolist() == [0, 2]
    assert "another carrier" in network.test_link(None, 1, 0).reason
    for links in (
        [[1], [1], [0]],
        {"ue0": [0, 1]},
        network.strongest_association().with_link(1, 0),
    ):
        with pytest.raises(InputError, match="'ue0' has links on several carriers"):
            network.loads(links)
    joint = network.strongest_association(2)
    moved = network.with_rrhs([RRH("rrh2", power_per_rb_w=1, carrier=6300)])
    assert moved.loads(joint).association == Association([[1], [0], [0]])


def test_edits_and_files_keep_carriers_radios_and_noise(tmp_path):
    radios = {"800": Radio.lte(10e6), "3500": Radio.nr()}
    rrhs = [RRH("a", carrier="800"), RRH("b", carrier="3500")]
    ues = [UE("x", demand_bps=1e6), UE("y", demand_bps=1e6, noise_per_rb_w=1e-14)]
    network = Network(rrhs, ues, gain_db=[[-100, -110], [-110, -100]], radio=radios)
    noise = [[radio.noise_per_rb_w, 1e-14] for radio in radios.values()]
    back = network.without_rrhs("b").with_rrhs(rrhs[1], gain_db=[-110, -100])
    grown = network.with_ues(UE("z", demand_bps=0), gain_db=[-90, -90]).without_ues("z")
    io.save(network.loads(), tmp_path / "saved")
    rebuilt = Network(network.rrhs, network.ues, network.gain, radio=network.radio)
    for same in (network, back, grown, rebuilt, io.load(tmp_path / "saved").network):
        assert (same.carrier, same.radio) == (("800", "3500"), radios)
        assert same.to_arrays()["noise_per_rb_w"].tolist() == noise
        assert same.noise_per_rb_w.tolist() == [noise[0][0], 1e-14]
    with pytest.raises(InputError, match="num_rbs differs by carrier"):
        network.num_rbs  # noqa: B018
    with pytest.raises(InputError, match="carrier '1800' has no radio"):
        network.with_rrhs(RRH("c", carrier="1800"), gain_db=[-90, -90])
    with pytest.raises(InputError, match="RRH 'c' has no carrier"):
        network.with_rrhs(RRH("c"), gain_db=[-90, -90])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"carrier": ["a"]}, "1 entries, but there are 2 RRHs"),
        ({"carrier": ["a", np.nan]}, "a name or a number, not nan"),
        ({"carrier": {"rrh0": "a"}}, "'rrh1' has no carrier"),
        ({"radio": {"a": "ideal"}}, "the RRHs have none"),
        ({"carrier": ["a", "b"], "noise_per_rb_w": np.ones((3, 1))}, "3 rows for 2 carriers"),
        ({"carrier": ["a", "b"], "noise_per_rb_w": [[1], [np.nan]]}, "noise_per_rb_w of UE 'ue0'"),
    ],
)
def test_bad_carriers_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Network.from_arrays([[1e-10], [1e-10]], demand_bps=1, **options)
