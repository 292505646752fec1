"""Networks that change, and links that follow them by name."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from cranopt import RRH, UE, Association, CranoptWarning, InputError, Network, PriorityScheduler, io
from tests.networks import drop

GAIN = 1e-11 * np.array([[9.0, 1, 4], [2, 8, 0]])


@pytest.fixture(params=[np.asarray, sparse.csc_array])
def network(request):
    return Network.from_arrays(
        request.param(GAIN),
        demand_bps=[1e6, 2e6, 3e6],
        rrh_names=["north", "south"],
        ue_names=["x", "y", "z"],
        power_per_rb_w=[1, 2],
        noise_per_rb_w={"y": 1e-13},
        num_rbs=50,
    )


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def test_ues_are_replaced_added_and_removed(network):
    later = network.with_ues(
        [UE("van", demand_bps=5), UE("x", demand_bps=6)], gain_db=[[-100, -110], [-np.inf, -120]]
    )
    assert (later.ue_names, later.demand_bps.tolist()) == (("x", "y", "z", "van"), [6, 2e6, 3e6, 5])
    assert dense(later.gain) == pytest.approx(
        1e-11 * np.array([[1, 1, 4, 10], [0.1, 8, 0, 0]]), abs=1e-20
    )
    assert (later.is_sparse, later.num_rbs) == (network.is_sparse, 50)
    fewer = later.without_ues(["x", 2]).replace(rb_bandwidth_hz=360e3)
    assert fewer.ue_names == ("y", "van")
    assert fewer.noise_per_rb_w.tolist() == [1e-13, 2 * network.noise_per_rb_w[0]]
    assert (dense(network.with_ues(UE("z", demand_bps=1)).gain) == GAIN).all()
    assert (dense(network.gain) == GAIN).all()


def test_an_rrh_fails_and_returns(network):
    links = network.strongest_association()
    with pytest.warns(CranoptWarning, match="'z' is left without coverage"):
        failed = network.without_rrhs("north")
    assert (failed.uncovered_ues, failed.demand_bps.tolist()) == (("z",), [1e6, 2e6, 0])
    assert failed.loads(links).serving("x") == ("south",)
    north = [RRH("north")], GAIN[:1]
    assert failed.with_demand(0).with_rrhs(*north).demand_bps[2] == 0
    assert failed.with_demand({"x": 1}).with_rrhs(*north).demand_bps[2] == 3e6
    failed = pickle.loads(pickle.dumps(failed))
    back = failed.with_rrhs([RRH("north", power_per_rb_w=1)], sparse.csr_array(GAIN[:1]))
    assert (back.rrh_names, back.demand_bps.tolist()) == (("south", "north"), [1e6, 2e6, 3e6])
    assert back.loads(links).load[::-1] == pytest.approx(network.loads().load)
    assert back.loads(failed.strongest_association()).serving("z") == ("north",)


def test_channels_signal_gains_and_positions_follow():
    network = drop(0, 2, 3, combining="phased", signal_gain=GAIN, ue_positions_m=np.zeros((3, 2)))
    van = UE("van", demand_bps=1, position_m=(1, 2))
    later = network.with_ues(van, channel=[1e-6j, 0], signal_gain=[1e-11, 0]).without_ues(0)
    assert (later.channel[0, -1], later.signal_gain[0, -1]) == (1e-6j, 1e-11)
    assert later.ue_positions_m.tolist() == [[0, 0], [0, 0], [1, 2]]
    for ue, gains, message in (
        (van, {"gain": [1e-9, 0], "signal_gain": [1e-9, 0]}, "phased"),
        (van, {"channel": [1e-6, 0]}, "signal_gain"),
        (UE("van", demand_bps=1), {}, "'van' needs a position_m"),
    ):
        with pytest.raises(InputError, match=message):
            network.with_ues(ue, **gains)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda n: n.without_rrhs(["north", "south"]), "every RRH"),
        (lambda n: n.without_ues(None), "name the UEs"),
        (lambda n: n.without_ues(["w"]), "unknown UE 'w'"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)]), "'w' is new"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)] * 2, GAIN[:, :2]), "'w' is repeated"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)], [[1e-9, 1e-9]]), "transposed"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)], [0, 0]), "no RRH reaches UE 'w'"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)], [np.nan, 0]), "'north' to UE 'w'"),
        (lambda n: n.with_ues([UE("w", demand_bps=1)], gain_db=[90, 100]), "path loss"),
        (lambda n: n.with_rrhs([RRH("east")], GAIN), r"shape \(2, 3\)"),
        (lambda n: n.with_rrhs(["east"], GAIN[:1]), "RRH objects"),
    ],
)
def test_bad_edits_are_named(network, edit, message):
    with pytest.raises(InputError, match=message):
        edit(network)


def _saved(item, folder):
    io.save(item, folder / "saved")
    return io.load(folder / "saved")


@pytest.mark.parametrize(
    "carry",
    [
        lambda state, _: state.association,
        lambda state, _: Association(pickle.loads(pickle.dumps(state.association))),
        lambda state, folder: _saved(state.association, folder),
        lambda state, folder: _saved(state, folder).association,
    ],
)
def test_links_go_by_name_in_every_call(network, carry, tmp_path):
    links = carry(network.without_ues("z").loads({"y": ["north", "south"]}), tmp_path)
    later = network.without_ues("x")
    expected = Association([[1, 1], [1, 0]])
    assert later.loads(links).association == expected
    assert later.max_scaling(association=links).association == expected
    assert later.optimize(association=links).start == expected
    assert PriorityScheduler(later, association=links).allocate([]).start == expected
    assert later.upper_bound(association=links, candidates=1) == later.upper_bound(
        association=expected, candidates=1
    )
    assert later.optimize(candidates=links).association.num_links <= 3


def test_links_that_are_no_longer_heard_go(network):
    links = network.strongest_association(2)
    moved = network.with_ues([UE("y", demand_bps=1), UE("z", demand_bps=1)], [[1e-9, 0], [0, 1e-9]])
    assert moved.loads(links).association == Association([[1, 1, 0], [1, 0, 1]])


def test_links_without_a_name_in_common_go_by_position(network):
    links = network.strongest_association(2)
    for names in ({"ue_names": list("abc")}, {"rrh_names": list("ab")}):
        assert network.replace(**names).loads(links).association == links
    shuffled = network.replace(ue_names=list("yxz"))
    assert shuffled.loads(links.matrix).association == links
    with pytest.raises(InputError, match="no serving RRH for UE 'z'"):
        network.loads(links.without_link(0, 2))


@pytest.fixture
def named():
    gain_db = [[-100, -104, -110], [-103, -101, -100]]
    return Network.from_arrays(
        gain_db=gain_db, demand_bps=1e6, rrh_names=["n", "s"], ue_names=["x", "y", "z"]
    )


def test_pandas_labels_in_another_order_are_refused(named):
    pd = pytest.importorskip("pandas")
    links = pd.DataFrame([[True] * 3, [False] * 3], index=["s", "n"], columns=["x", "y", "z"])
    mask = pd.Series({"z": True, "y": False, "x": False})
    for call in (
        lambda: named.with_ues(UE("w", demand_bps=1), gain_db=pd.Series({"s": -90, "n": -120})),
        lambda: named.with_rrhs(RRH("e"), gain_db=mask - 100.0),
        lambda: named.without_ues(mask),
        lambda: named.max_scaling(mask),
        lambda: named.loads(links),
        lambda: named.optimize(candidates=links),
        lambda: named.replace(signal_gain=links * 1e-9 + 1e-12),
        lambda: named.replace(rrh_positions_m=links * 1.0),
    ):
        with pytest.raises(InputError, match="another order"):
            call()
    assert named.without_ues(mask.sort_index()).ue_names == ("x", "y")


@pytest.mark.parametrize("gains", [{"gain_db": [101, -np.inf]}, {"gain": [101, 108]}])
def test_path_loss_does_not_join_as_gain(named, gains):
    with pytest.raises(InputError, match="gain_db=-loss"):
        named.with_ues(UE("w", demand_bps=1e6), **gains)


@pytest.mark.parametrize("copy", [lambda each: each, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_field_that_is_left_out_keeps_its_value(network, copy):
    network = network.replace(fronthaul_bps=[1e8, 2e8], carrier=["a", "b"], operator="red")
    kept = network.with_rrhs(copy(RRH("south", power_per_rb_w=3)))
    assert kept.rrhs[1] == RRH(
        "south", power_per_rb_w=3, fronthaul_bps=2e8, carrier="b", operator="red"
    )
    freed = network.with_rrhs(copy(RRH("south", fronthaul_bps=None)))
    assert freed.rrhs[1] == RRH("south", power_per_rb_w=2, carrier="b", operator="red")

    network = network.replace(carrier=None, noise_per_rb_w={"y": 1e-13})
    assert network.with_ues(copy(UE("y", demand_bps=5))).noise_per_rb_w[1] == 1e-13
    quiet = network.with_ues(copy(UE("y", demand_bps=2e6, noise_per_rb_w=None)))
    assert quiet.noise_per_rb_w[1] == network.noise_per_rb_w[0]
