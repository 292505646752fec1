import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

from cranopt import RRH, UE, InputError, Network

GAIN = np.array([[1e-10, 2e-12, 0], [4e-11, 3e-11, 1e-11]])


def build(gain=GAIN, **options):
    return Network.from_arrays(gain, **{"demand_bps": 2e6} | options)


def changed(value):
    gain = GAIN.copy()
    gain[1, 2] = value
    return gain


def test_defaults():
    network = build()
    assert (network.rrh_names, network.ue_names) == (("rrh0", "rrh1"), ("ue0", "ue1", "ue2"))
    assert (network.num_rbs, network.rb_bandwidth_hz, network.combining) == (100, 180e3, "coherent")
    assert list(network.power_per_rb_w) == [0.4, 0.4]
    noise_dbm_per_hz = 10 * np.log10(network.noise_per_rb_w / 180e3) + 30
    assert noise_dbm_per_hz == pytest.approx([-173] * 3)
    assert np.isinf(network.fronthaul_bps).all()


def test_objects_and_arrays_give_one_network():
    rrhs = [RRH("north", position_m=(0, 1)), RRH("south", fronthaul_bps=1e9, position_m=(0, -1))]
    ues = [UE("a", demand_bps=4e6), UE("b", demand_bps=1e6), UE("c", demand_bps=0)]
    network = Network(rrhs=rrhs, ues=ues, gain=GAIN.tolist())
    assert (network.rrhs, network.ues) == (tuple(rrhs), tuple(ues))
    assert network.replace().rrhs == tuple(rrhs)
    assert network.ue_index(ues[1]) == network.ue_index("b") == 1
    assert (network.loads().load == build(demand_bps=[4e6, 1e6, 0]).loads().load).all()


def _read_only():
    gain = GAIN.copy()
    gain.setflags(write=False)
    return gain


@pytest.mark.parametrize(
    "form",
    [
        {"gain": GAIN.astype(np.float32)},
        {"gain": np.asfortranarray(GAIN)},
        {"gain": GAIN.astype(">f8")},
        {"gain": np.repeat(GAIN, 2, axis=1)[:, ::2]},
        {"gain": _read_only()},
        {"gain": sparse.coo_matrix(GAIN)},
        {"gain": sparse.lil_array(GAIN)},
        {"gain": None, "channel": 1j * np.sqrt(GAIN)},
        {"gain": None, "gain_db": np.where(GAIN > 0, 10 * np.log10(GAIN + 1e-99), -np.inf)},
    ],
)
def test_any_form_of_the_gains(form):
    assert build(**form).max_scaling().alpha == pytest.approx(build().max_scaling().alpha, rel=1e-6)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (4, 1)])
@pytest.mark.parametrize("method", ["search", "link-test", "utility", "exact"])
def test_one_rrh_or_one_ue(shape, method):
    solution = build(np.full(shape, 1e-10)).optimize(method=method, certify=True)
    assert solution.load.max() == pytest.approx(1)
    assert solution.alpha <= solution.bound


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_it_owns_its_arrays(form):
    gain, demand = form(GAIN), np.full(3, 2e6)
    network = build(gain, demand_bps=demand)
    before = network.max_scaling().alpha
    (gain if form is np.array else gain.data)[:] = 1
    demand[:] = 1
    assert network.replace().max_scaling().alpha == network.max_scaling().alpha == before
    with pytest.raises(ValueError, match="read-only"):
        network.demand_bps[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        (network.gain if form is np.array else network.gain.data)[:] = 1
    with pytest.raises(AttributeError, match="immutable"):
        network.num_rbs = 50


def test_copies_with_changes():
    network = build()
    other = network.with_demand({"ue1": 5e6}).with_fronthaul({"rrh1": 1e7})
    assert [ue.demand_bps for ue in other.ues] == [2e6, 5e6, 2e6]
    assert [rrh.fronthaul_bps for rrh in other.rrhs] == [None, 1e7]
    assert other.with_fronthaul({1: None}).rrhs == network.rrhs
    assert list(network.demand_bps) == [2e6] * 3
    assert np.shares_memory(other.gain, network.gain)
    assert network.replace(num_rbs=50).bandwidth_hz == 9e6
    with pytest.raises(InputError, match="no setting 'power'"):
        network.replace(power=1)


def test_values_and_links_by_name():
    network = build(fronthaul_bps={"rrh1": 1e7}, power_per_rb_w={"rrh0": 1})
    assert list(network.fronthaul_bps) == [np.inf, 1e7]
    assert list(network.power_per_rb_w) == [1, 0.4]
    state = network.loads({"ue0": ["rrh0", "rrh1"]}, load_limit={"rrh1": 0.5})
    assert list(state.load_limit) == [1, 0.5]
    assert [state.serving(ue) for ue in ("ue0", 2)] == [("rrh0", "rrh1"), ("rrh1",)]
    assert state.peak_load == state.load.max()
    with pytest.raises(InputError, match=r"pass its \.association"):
        network.loads(state)
    with pytest.raises(InputError, match="booleans"):
        network.max_scaling([1, 0, 1])


def test_pandas_labels_are_not_ignored():
    pd = pytest.importorskip("pandas")
    demand = pd.Series({"ue2": 3e6, "ue0": 1e6, "ue1": 2e6})
    assert list(build(demand_bps=demand).demand_bps) == [1e6, 2e6, 3e6]
    assert list(build().with_demand(demand[:1]).demand_bps) == [2e6, 2e6, 3e6]
    with pytest.raises(InputError, match="another order"):
        build(pd.DataFrame(GAIN, columns=demand.index))


def test_it_pickles():
    network = build(sparse.csr_array(GAIN), ue_names=["a", "b", "c"], fronthaul_bps=[1e7, np.inf])
    copy = pickle.loads(pickle.dumps(network))
    assert copy.is_sparse
    assert (copy.ues, copy.rrhs) == (network.ues, network.rrhs)
    assert copy.max_scaling().alpha == network.max_scaling().alpha


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gain": changed(np.nan)}, "'rrh1' to UE 'ue2' is nan"),
        ({"gain": changed(np.inf)}, "'rrh1' to UE 'ue2' is inf"),
        ({"gain": sparse.csr_array(changed(-1))}, "'rrh1' to UE 'ue2' is -1"),
        ({"gain": 10 * np.log10(GAIN + 1e-20)}, "gain_db="),
        ({"gain": np.full((2, 3), 95.0)}, "path loss"),
        ({"gain": None, "gain_db": np.full((2, 3), 95.0)}, "path loss"),
        ({"gain": None, "gain_db": GAIN}, "linear gains as gain="),
        ({"ue_names": np.array("a")}, "list of strings"),
        ({"gain": changed(0)}, "no RRH reaches UE 'ue2'"),
        ({"gain": changed(1e300)}, "'ue2'.*600 dB"),
        ({"gain": GAIN[0]}, r"shape \(3,\)"),
        ({"gain": np.empty((0, 3))}, "at least one"),
        ({"gain": [[1, 2], [3]]}, "rectangular"),
        ({"gain": [["a"]]}, "numbers"),
        ({"gain": GAIN * 1j}, "channel="),
        ({"gain": np.ma.masked_equal(GAIN, 0)}, "masked"),
        ({"gain": None}, "exactly one"),
        ({"gain_db": GAIN}, "exactly one"),
        ({"gain": GAIN.T, "demand_bps": [1, 2, 3]}, "transposed"),
        ({"gain": GAIN.T, "rrh_names": ["a", "b"], "ue_names": ["a", "b", "c"]}, "transposed"),
        ({"signal_gain": GAIN.T}, "signal_gain.*transposed"),
        ({"ue_names": ["a", "b", "a"]}, "duplicate UE name 'a'"),
        ({"rrh_names": ["a", 7]}, "strings, not 7"),
        ({"demand_bps": [1, -1, 1]}, "'ue1'"),
        ({"demand_bps": [1, 1, np.nan]}, "'ue2'"),
        ({"demand_bps": "2Mbps"}, "demand_bps"),
        ({"demand_bps": 1e300}, "check the units"),
        ({"power_per_rb_w": [0.4, -26]}, "'rrh1'"),
        ({"noise_per_rb_w": 0}, "noise_per_rb_w"),
        ({"fronthaul_bps": -1}, "fronthaul_bps"),
        ({"num_rbs": 0}, "num_rbs"),
        ({"combining": "joint"}, "'coherent'"),
        ({"combining": "phased"}, "channel="),
        ({"rate_efficiency": 1.5}, "rate_efficiency"),
        ({"max_spectral_efficiency": 0}, "max_spectral_efficiency"),
        ({"ue_positions_m": [[0, 0]]}, "ue_positions_m"),
    ],
)
def test_bad_input_names_the_culprit(options, message):
    with pytest.raises(InputError, match=message):
        build(**options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RRH(""), "name"),
        (lambda: RRH("a", power_per_rb_w=np.nan), "'a'"),
        (lambda: UE("b", demand_bps=-1), "'b'"),
        (lambda: UE("b", demand_bps=1, position_m=(1,)), "position_m"),
        (lambda: Network([], [], GAIN), "RRH objects"),
        (lambda: Network([RRH("a"), RRH("a")], [UE("b", demand_bps=1)], [[1], [1]]), "duplicate"),
    ],
)
def test_bad_elements(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_importing_loads_only_numpy_and_the_core():
    program = "import sys, cranopt; print(*sys.modules); cranopt.scenarios.hexagon"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"scipy", "click", "rich", "pandas", "matplotlib", "cranopt.io"} & set(loaded)
