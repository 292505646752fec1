"""Checks against real objects of Sionna RT and DeepMIMO. `make tracers` runs them."""

import deepmimo
import numpy as np
import pytest
from deepmimo.exporters.sionna_exporter import sionna_exporter
from sionna import rt

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import network

pytestmark = [
    pytest.mark.filterwarnings("ignore"),
    pytest.mark.filterwarnings("error::cranopt.CranoptWarning"),
]

SITES = {"pico": ([25, 2, 6], 24), "macro": ([-40, 0, 20], 46)}
USERS = {f"u{k}": [x, y, 1.5] for k, (x, y) in enumerate([(-20, 3), (0, -4), (20, 1), (33, 5)])}
GRID = {"center": [0, 0, 1.5], "orientation": [0, 0, 0], "size": [100, 16], "cell_size": [4, 4]}


def array(columns=1, polarization="V"):
    return rt.PlanarArray(num_rows=1, num_cols=columns, pattern="iso", polarization=polarization)


def street(sites=SITES, tx=None, rx=None):
    scene = rt.load_scene(rt.scene.simple_street_canyon)
    scene.bandwidth, scene.tx_array, scene.rx_array = 18e6, tx or array(), rx or array()
    for name, (position, dbm) in sites.items():
        scene.add(rt.Transmitter(name, position=position, power_dbm=dbm))
    for name, position in USERS.items():
        scene.add(rt.Receiver(name, position=position))
    return scene


def trace_map(scene, samples=20_000, **where):
    return rt.RadioMapSolver()(scene, samples_per_tx=samples, max_depth=2, **(where or GRID))


def trace_paths(scene, **options):
    return rt.PathSolver()(scene, samples_per_src=5000, max_depth=2, **options)


def db(value):
    return 10 * np.log10(value)


def assert_sinr(read, radio_map):
    """Compare each UE's best server and its SINR at full load with the map's own."""
    centres = radio_map.cell_centers.numpy()
    centres = centres.T if centres.ndim == 2 else centres.reshape(-1, 3)
    at = np.linalg.norm(centres[:, :2] - read.ue_positions_m[:, None, :2], axis=2).argmin(axis=1)
    theirs = radio_map.sinr.numpy().reshape(read.num_rrhs, -1)[:, at]
    rss = radio_map.rss.numpy().reshape(read.num_rrhs, -1)[:, at]
    received = read.gain * read.power_per_rb_w[:, None]
    best = received.max(axis=0)
    ours = best / (received.sum(axis=0) - best + read.noise_per_rb_w)
    error = np.abs(db(ours / theirs.max(axis=0)))
    print(f"SINR of {len(at)} UEs: {error.max():.5f} dB at worst")
    assert received.argmax(axis=0).tolist() == rss.argmax(axis=0).tolist()
    assert error.max() < 0.1


@pytest.fixture(scope="module")
def scene():
    return street()


@pytest.fixture(scope="module")
def planar(scene):
    return trace_map(scene)


@pytest.fixture(scope="module")
def mesh(scene, planar):
    surface = scene.objects["floor"].clone(as_mesh=True)
    rt.transform_mesh(surface, translation=[0, 0, 1.5])
    return trace_map(scene, measurement_surface=surface)


@pytest.fixture(scope="module")
def paths(scene):
    return trace_paths(scene)


@pytest.mark.parametrize("kind", ["planar", "mesh"])
@pytest.mark.parametrize("form", ["object", "table", "scene", "file", "rss"])
def test_sinr_is_that_of_the_map(request, tmp_path, scene, kind, form):
    radio_map = request.getfixturevalue(kind)
    count = int(radio_map.path_gain.numpy().any(axis=0).sum())
    gains = "rss" if form == "rss" else "path_gain"
    transmitters = scene.transmitters.values()
    np.savez(  # As in docs/ray-tracers.md.
        tmp_path / "map.npz",
        **{gains: getattr(radio_map, gains).numpy()},
        cell_centers=radio_map.cell_centers.numpy(),
        tx_names=list(scene.transmitters),
        tx_positions=[tx.position.numpy().ravel() for tx in transmitters],
        total_power_dbm=[tx.power_dbm[0] for tx in transmitters],
        thermal_noise_power=scene.thermal_noise_power.numpy(),
    )
    source = {
        "object": radio_map,
        "table": io.read_radio_map(radio_map, sample=count),
        "scene": io.read_radio_map(radio_map, scene=scene, sample=count),
    }.get(form, tmp_path / "map.npz")
    read = network(source, sample=count, num_rbs=50, rb_bandwidth_hz=360e3)
    assert read.rrh_names == tuple(SITES)
    np.testing.assert_allclose(read.rrh_positions_m, [place for place, _ in SITES.values()])
    assert_sinr(read, radio_map)


def test_own_users_and_a_table_in_another_order(tmp_path, planar):
    (tmp_path / "ues.csv").write_text("ue,x,y\na,-21,3\nb,23,-1\n")
    (tmp_path / "rrhs.csv").write_text("rrh,total_power_dbm\nmacro,46\npico,24\n")
    assert_sinr(network(planar, ues=tmp_path / "ues.csv", rrhs=tmp_path / "rrhs.csv"), planar)


def test_the_default_bandwidth_is_warned_of_and_its_noise_kept():
    scene = street({"weak": ([0, 0, 6], -40)})
    scene.bandwidth = 1e6
    radio_map = trace_map(scene)
    weak = pytest.warns(CranoptWarning, match="sends only")
    with weak, pytest.warns(CranoptWarning, match="only 1 MHz"):
        assert_sinr(network(radio_map), radio_map)


def test_paths_take_names_and_powers_from_the_scene(tmp_path, scene, paths):
    read = network(io.read_paths(paths, scene=scene))
    assert (read.rrh_names, read.ue_names) == (tuple(SITES), tuple(USERS))
    np.testing.assert_allclose(db(read.power_per_rb_w * 1e5), [24, 46], atol=1e-4)
    np.testing.assert_allclose(read.noise_per_rb_w * 100, scene.thermal_noise_power[0])
    with pytest.warns(CranoptWarning, match="scene=scene"):
        network(paths)
    (tmp_path / "rrhs.csv").write_text("rrh,x,y,total_power_dbm\nM,-40,0,46\nP,25,2,24\n")
    placed = network(paths, rrhs=tmp_path / "rrhs.csv")
    np.testing.assert_allclose(placed.power_per_rb_w, read.power_per_rb_w, rtol=1e-5)


@pytest.mark.parametrize("out_type", ["numpy", "drjit"])
def test_the_impulse_response_gives_the_same_gains(scene, paths, out_type):
    cir = paths.cir(out_type=out_type, num_time_steps=2)
    for source in (cir, cir[0]):
        expected = io.read_paths(paths, scene=scene).gain
        np.testing.assert_allclose(network(source).gain, expected, rtol=1e-4)


def test_a_frequency_response_is_refused(paths):
    with pytest.raises(InputError, match="cfr"):
        network(paths.cfr(rt.subcarrier_frequencies(8, 2e6), out_type="numpy"))


def test_two_polarizations_give_the_gain_of_a_map():
    scene = street(rx=array(2, "cross"))
    gain = io.read_paths(trace_paths(scene), scene=scene).gain
    spot = {**GRID, "center": USERS["u2"], "size": [2, 2], "cell_size": [2, 2]}
    expected = trace_map(scene, 1_000_000, **spot).path_gain.numpy()[0].item()
    print(f"Dual-polarised paths against the map: {db(gain[0, 2] / expected):.2f} dB")
    assert abs(db(gain[0, 2] / expected)) < 0.5


def test_real_arrays_keep_their_positions():
    paths = trace_paths(street(tx=array(4), rx=array(2, "VH")), synthetic_array=False)
    read = network(paths, total_power_w=1)
    np.testing.assert_allclose(read.rrh_positions_m, [p for p, _ in SITES.values()], atol=1e-4)
    np.testing.assert_allclose(read.ue_positions_m, list(USERS.values()), atol=1e-4)


def convert(scene, paths, name):
    settings = {"synthetic_array": paths.synthetic_array, "max_depth": 2}
    sionna_exporter(scene, paths, settings, name)
    deepmimo.convert(name, overwrite=True, vis_scene=False)
    return deepmimo.get_scenario_folder(name)


def test_deepmimo_gives_the_gains_of_its_paths(tmp_path, monkeypatch, scene, paths):
    monkeypatch.chdir(tmp_path)
    folder, expected = convert(scene, paths, "two"), io.read_paths(paths, scene=scene).gain
    dataset = deepmimo.load("two")
    bare = deepmimo.load("two", matrices=["power", "rx_pos", "tx_pos"])
    for source in (dataset, folder, bare):
        gain = network(source).gain[::-1]  # The converter sorts the transmitters by position.
        print(f"DeepMIMO against the paths: {np.abs(db(gain / expected)).max():.5f} dB at worst")
        np.testing.assert_allclose(db(gain), db(expected), atol=0.01)
    assert network(bare[0]).num_rrhs == 1
    for source in (dataset, folder):
        coherent = io.read_deepmimo(source, coherent=True).gain
        np.testing.assert_allclose(-db(coherent), np.array(dataset.pathloss), atol=0.01)
    with pytest.raises(InputError, match="lacks a phase"):
        io.read_deepmimo(bare, coherent=True)


def test_deepmimo_antennas_are_one_rrh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = street({"macro": SITES["macro"]}, tx=array(4))
    paths = trace_paths(scene, synthetic_array=False)
    folder, expected = convert(scene, paths, "four"), io.read_paths(paths, scene=scene).gain
    dataset = deepmimo.load("four")
    assert len(dataset.datasets) == 4
    for source in (dataset, folder):
        read = network(source)
        np.testing.assert_allclose(db(read.gain), db(expected), atol=0.01)
        np.testing.assert_allclose(read.rrh_positions_m, [SITES["macro"][0]], atol=1e-4)
