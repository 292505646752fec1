import dataclasses
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from cranopt import (
    Association,
    InputError,
    Network,
    Pool,
    Priority,
    PriorityScheduler,
    Radio,
    Request,
    io,
)
from tests.io.helpers import GAIN, RRHS, assert_campus, network

# Written by cranopt 0.1.0. Never replace these; a new format version adds a folder.
SAMPLES = Path(__file__).parent / "samples" / "v1"
SAMPLE_UES = ("camera", "phone", "drone", "kiosk", "tablet", "sensor", "robot", "laptop")


def build(form):
    matrices = {
        "dense": {"gain": GAIN},
        "sparse": {"gain": sparse.csr_array(GAIN), "signal_gain": sparse.csr_array(GAIN * 3)},
        "phased": {"channel": np.sqrt(GAIN) * np.exp(1j * np.arange(8)), "combining": "phased"},
    }
    return Network.from_arrays(
        **matrices[form],
        demand_bps=np.linspace(1e6, 2e6, 8),
        fronthaul_bps=[np.inf, 1e9, 2e8],
        rrh_names=["=1+1", "Gävle 東", 'a"\n'],
        ue_positions_m=np.arange(16).reshape(8, 2) / 7,
        max_spectral_efficiency=7.4,
    )


RESULTS = {
    "network": lambda n: n,
    "association": lambda n: n.strongest_association(2),
    "state": lambda n: n.loads(load_limit=[1, 0.9, 0.8]),
    "solution": lambda n: n.optimize([0, 2], effort=0.05, certify=True, compare_handover=True),
    "traced": lambda n: n.max_scaling(method="theorem-5"),
    "allocation": lambda n: PriorityScheduler(n, effort=0.05).allocate(
        [Request(0, min_rate_bps=1e10), Request([1, 2], max_rate_bps=1e9, weight=2)]
    ),
    "schedule": lambda n: PriorityScheduler(n).enhance(
        [(0, 0.05), Priority([1, 2], 0.02, max_rate_bps=2e6)]
    ),
}


def bits(item):
    """Reduce anything that can be saved to plain values that are equal only bit for bit."""
    if isinstance(item, Network):
        return {name: bits(value) for name, value in item.to_arrays().items()}
    if dataclasses.is_dataclass(item):
        return type(item), [bits(getattr(item, field.name)) for field in dataclasses.fields(item)]
    if sparse.issparse(item):
        return item.shape, bits(item.data), item.indices.tolist(), item.indptr.tolist()
    if isinstance(item, np.ndarray):
        return item.dtype, item.shape, item.tobytes(), item.flags.writeable
    if isinstance(item, tuple):
        return [bits(part) for part in item]
    return item.hex() if isinstance(item, float) else item


@pytest.mark.parametrize("form", ["dense", "sparse", "phased"])
@pytest.mark.parametrize("kind", RESULTS)
def test_round_trip(tmp_path, form, kind):
    item, first, second = RESULTS[kind](build(form)), tmp_path / "a", tmp_path / "b"
    io.save(item, first)
    assert bits(io.load(first)) == bits(item)
    io.save(item, second)
    assert first.read_bytes() == second.read_bytes()


def test_version_1_network_and_association():
    dense, thin = io.load(SAMPLES / "network.cranopt"), io.load(SAMPLES / "sparse.cranopt")
    assert_campus(dense, named=False)
    assert (dense.rrh_names, dense.ue_names) == (RRHS, SAMPLE_UES)
    assert dense.demand_bps.tolist() == [4e6, 2e6, 6e6, 1.5e6, 3e6, 0.25e6, 2e6, 5e6]
    assert dense.fronthaul_bps.tolist() == [1e9, 1e9, 250e6]
    assert dense.rrh_positions_m[2].tolist() == [-240, -130, 20]
    assert dense.replace(rb_bandwidth_hz=360e3).noise_per_rb_w[0] == 2 * dense.noise_per_rb_w[0]
    assert thin.is_sparse
    assert thin.combining == "phased"
    np.testing.assert_allclose(thin.channel.toarray(), 1j * np.sqrt(GAIN))
    assert io.load(SAMPLES / "association.cranopt") == dense.strongest_association(2)


def test_version_1_results():
    state, solution, schedule = (
        io.load(SAMPLES / f"{name}.cranopt") for name in ("state", "solution", "schedule")
    )
    np.testing.assert_allclose(state.load, state.network.loads().load)
    assert solution.group.tolist() == [name == "camera" for name in SAMPLE_UES]
    assert solution.alpha == pytest.approx(solution.network.max_scaling("camera").alpha)
    assert solution.trace.alpha[-1] == pytest.approx(solution.alpha)
    assert solution.explanation.binding_rrhs == RRHS[:1]
    assert [(step.ue, step.budget) for step in schedule.steps] == [
        ("camera", 0.05),
        ("drone", 0.02),
    ]
    assert schedule.network.demand_bps[0] == schedule.steps[0].rate_bps > 4e6
    np.testing.assert_allclose(schedule.load, schedule.network.loads(schedule.association).load)


def test_version_2():
    solution = io.load(SAMPLES.with_name("v2") / "carriers.cranopt")
    network = solution.network
    assert network.carrier == ("800", "3500", "800")
    assert [(r.name, r.num_rbs, r.interference) for r in network.radio.values()] == [
        ("LTE 10 MHz", 50, "full-load"),
        ("NR 100 MHz at 30 kHz", 273, "load"),
    ]
    again = network.max_scaling(association=solution.association)
    np.testing.assert_allclose([again.alpha, *again.sinr], [solution.alpha, *solution.sinr])
    allocation = io.load(SAMPLES.with_name("v2") / "allocation.cranopt")
    assert (allocation.network.radio.sinr_gap_db, allocation.network.carrier) == (3, None)
    assert allocation.grant("camera").rate_bps == 5e6
    np.testing.assert_allclose(
        allocation.load, allocation.network.loads(allocation.association).load
    )


def test_version_3():
    solution = io.load(SAMPLES.with_name("v3") / "antennas.cranopt")
    radio = solution.network.radio
    assert (radio.antennas, radio.layers, radio.margin_db, radio.coherence) == ((2, 2), 1, 2, 0.23)
    assert solution.handover_alpha == pytest.approx(7.089130328)


def test_version_4(tmp_path):
    allocation = io.load(SAMPLES.with_name("v4") / "pools.cranopt")
    pools = (Pool("bbu", RRHS[:2], load=0.5), Pool("ring", RRHS, traffic_bps=1e9))
    assert allocation.network.pools == pools
    assert allocation.grant("camera").binding_pools == ("bbu",)
    io.save(allocation, tmp_path / "a")
    with zipfile.ZipFile(tmp_path / "a") as archive:
        assert json.loads(archive.read("cranopt.json"))["version"] == 4


def test_a_run_and_a_checkpoint_of_version_4():
    run, saved = (io.load(SAMPLES.with_name("v4") / f"{name}.cranopt") for name in ("run", "state"))
    assert (run.num_ticks, run.kept) == (4, pytest.approx(5 / 6))
    tick = saved.controller.allocate(saved.observer, saved.requests)
    assert (tick.time_s, tick.refused, tick.grant("a").rate_bps) == (3, (), pytest.approx(4e6))


@pytest.mark.parametrize(
    ("changes", "version"),
    [({}, 2), ({"margin_db": 1}, 3), ({"coherence": 0.5}, 3)],
)
def test_a_radio_that_an_older_release_would_misread_needs_version_3(tmp_path, changes, version):
    radio = dataclasses.replace(Radio.lte(), **changes)
    scheduler = PriorityScheduler(Network.from_arrays(GAIN, demand_bps=1e3, radio=radio))
    io.save(scheduler.allocate([Request(0)]), tmp_path / "a")
    with zipfile.ZipFile(tmp_path / "a") as archive:
        assert json.loads(archive.read("cranopt.json"))["version"] == version
    assert io.load(tmp_path / "a").network.radio == radio


def test_a_day_of_version_2():
    day = io.load(SAMPLES.with_name("v2") / "day.cranopt")
    assert (day.periods, day.hours, day.switch_wh) == (("night", "noon"), (8, 16), 1)
    night = day.plan("night")
    assert night.asleep == ("north", "east")
    assert [(each.rrh, each.reason) for each in night.awake] == [("west", "kept")]
    np.testing.assert_allclose(night.load, night.network.loads(night.association).load)


def test_the_format_needs_only_zip_json_and_numpy():
    with np.load(SAMPLES / "network.cranopt") as archive:
        manifest = json.loads(archive["cranopt.json"])
        np.testing.assert_allclose(archive[manifest["content"]["gain"]], GAIN)
    assert (manifest["format"], manifest["version"], manifest["type"]) == ("cranopt", 1, "network")


def test_read_network_takes_a_saved_file_and_new_settings():
    reading = io.read_network(SAMPLES / "solution.cranopt", demand_bps="3Mbps")
    assert_campus(reading.network, named=False)
    assert set(reading.network.demand_bps) == {3e6}
    assert reading.network.power_per_rb_w[2] == 0.2
    with pytest.raises(InputError, match="only an association"):
        network(SAMPLES / "association.cranopt")


def test_a_truncated_file_is_refused(write):
    data = (SAMPLES / "association.cranopt").read_bytes()
    for size in range(1, len(data), 7):
        with pytest.raises(InputError, match="truncated"):
            io.load(write(data[:size]))


def edited(tmp_path, change, sample=SAMPLES / "solution.cranopt"):
    with (
        zipfile.ZipFile(sample) as old,
        zipfile.ZipFile(tmp_path / "edited", "w") as new,
    ):
        manifest = json.loads(old.read("cranopt.json"))
        change(manifest)
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "cranopt.json" else old.read(name))
    return tmp_path / "edited"


@pytest.mark.parametrize(
    ("change", "part"),
    [
        (lambda m: m.update(version=5, content=None), "version 5, newer.*upgrade"),
        (lambda m: m.update(type="os.system"), "damaged"),
        (lambda m: m["content"].pop("alpha"), "lacks alpha"),
        (lambda m: m["content"].update(alpha=float("nan")), "not finite"),
        (lambda m: m["content"].update(load=m["content"]["sinr"]), "load does not fit"),
    ],
)
def test_newer_and_damaged_files(tmp_path, change, part):
    with pytest.raises(InputError, match=part):
        io.load(edited(tmp_path, change))


def test_a_field_that_may_be_null_is_checked_all_the_same(tmp_path):
    day = SAMPLES.with_name("v2") / "day.cranopt"
    with pytest.raises(InputError, match="bound_w is not of type number"):
        io.load(edited(tmp_path, lambda m: m["content"]["plans"][0].update(bound_w="1"), day))


def test_unknown_keys_are_ignored(tmp_path):
    assert io.load(edited(tmp_path, lambda m: m["content"].update(later=1))).method == "theorem-5"


def test_a_changed_bit_is_noticed(write):
    data = bytearray((SAMPLES / "network.cranopt").read_bytes())
    data[data.index(np.float64(6e6).tobytes())] ^= 1
    with pytest.raises(InputError, match="damaged"):
        io.load(write(bytes(data)))


@pytest.mark.parametrize("writer", [io.save, io.write_csv])
@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_keeps_the_old_file(write, tmp_path, monkeypatch, writer, failure):
    def fail(_):
        raise failure

    path = write("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((InputError, KeyboardInterrupt), match=r"No space|^$"):
        writer(build("dense"), path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX")
def test_saving_keeps_a_link_and_a_mode(write, tmp_path):
    target, link = write("old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    io.save(Association([[True]]), link)
    assert link.is_symlink()
    assert (io.load(target).shape, target.stat().st_mode & 0o777) == ((1, 1), 0o640)


def test_wrong_arguments(tmp_path):
    with pytest.raises(InputError, match="and then a path"):
        io.save(tmp_path / "a", build("dense"))
    with pytest.raises(InputError, match="cannot write"):
        io.save(build("dense"), tmp_path / "absent" / "a")
