"""Whatever a parser is given, it answers with sound values or one of the library's errors."""

import contextlib
import functools
import io as streams
import json
import operator
import os
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from cranopt import Association, CranoptError, CranoptWarning, io
from tests.io.helpers import EXAMPLES, GAIN, RRHS, UES
from tests.io.test_saved import SAMPLES

fuzz = settings(max_examples=int(os.environ.get("CRANOPT_FUZZ_EXAMPLES", "150")))

NUMBERS = [
    *("-80", "-80,5", "95.5", "1e-9", "0", "1", "2", "1,234", "1.234,5", "1e400", "-1e-400", "5%"),
    *("", "", "-", "NaN", "inf", "-inf", "2147483647", "-999", "26dBm", "9e9 dBm", "2 Mbps"),
]
WORDS = [
    *("ue", "rrh", "cell", "name", "gain", "gain_db", "loss", "rsrp", "x", "y", "z", "lat", "lon"),
    *("demand_bps", "budget", "priority", "total_power_w", "power_per_rb", "noise_per_rb_w"),
    *("azimuth", "fronthaul", "max_rate_bps", "notes", "dB", "m", "a", "A", "b", "Total", "#", '"'),
]
cells = st.sampled_from(NUMBERS) | st.sampled_from(WORDS) | st.text(max_size=4)
options = st.fixed_dictionaries(
    {},
    optional={
        "values": st.sampled_from(["gain", "gain-db", "loss-db", "rsrp-dbm"]),
        "rows": st.sampled_from(["ue", "rrh"]),
        "strongest": st.just(1),
        "drop_uncovered": st.just(True),
    },
)


@st.composite
def tables(draw):
    """An example file with some cells, rows and columns changed."""
    text = draw(st.sampled_from(sorted(EXAMPLES.glob("*.csv")))).read_text()
    rows = [line.split(",") for line in text.splitlines()][: draw(st.integers(1, 12))]
    for _ in range(draw(st.integers(0, 4))):
        at, k = draw(st.integers(0, len(rows) - 1)), draw(st.integers(0, 6))
        match draw(st.sampled_from(["cell", "header", "row", "column"])):
            case "cell":
                rows[at][k : k + 1] = [draw(cells)]
            case "header":
                rows[0][k : k + 1] = [draw(st.sampled_from(WORDS))]
            case "row":
                rows.insert(at, draw(st.lists(cells, max_size=6)))
            case "column":
                top, cell = draw(cells), draw(cells)
                for row in rows:
                    row.insert(k, top if row is rows[0] else cell)
    return "\n".join(map(draw(st.sampled_from(",,;\t ")).join, rows)).encode()


@st.composite
def damaged(draw, data):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data) - 1))
        patch = draw(st.binary(min_size=1, max_size=4))
        data[at : at + len(patch)] = patch
    return bytes(data)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


def attempt(**arguments):
    with contextlib.suppress(CranoptError), warnings.catch_warnings():
        warnings.simplefilter("ignore", CranoptWarning)
        network = io.read_network(**arguments, demand_bps=1e6).network
        assert np.isfinite(network.best_snr).all()


@fuzz
@given(tables() | st.binary(max_size=60) | st.text(",;\n\r\"'#-.01 a").map(str.encode), options)
def test_tables(path, data, chosen):
    path.write_bytes(data)
    attempt(source=path, **chosen)
    for role, other in (("rrhs", {"ues": EXAMPLES / "users.csv"}), ("ues", {"rrhs": path})):
        attempt(source=EXAMPLES / "gains.csv", **{role: path})
        attempt(**{role: path}, **other)


@fuzz
@given(st.lists(cells, max_size=4), st.data(), options)
def test_frames(header, data, chosen):
    row = st.lists(cells | st.floats() | st.none(), min_size=len(header), max_size=len(header))
    frame = pd.DataFrame(data.draw(st.lists(row, max_size=3)), columns=header, dtype=object)
    attempt(source=frame, **chosen)
    attempt(rrhs=frame, ues=frame)


@fuzz
@given(st.text() | st.from_regex(r"[-+]?[\d., ']{0,9}(e-?\d{1,5})? ?[kmMG]?(bps|W|dBm|Hz|%)?\Z"))
def test_quantities(text):
    for parse in (io.parse_rate, io.parse_power, io.parse_frequency):
        with contextlib.suppress(CranoptError):
            assert parse(text) >= 0


@given(st.floats(0, 1e30))
def test_a_printed_quantity_reads_back(value):
    assert io.parse_rate(f"{value!r} bit/s") == io.parse_power(f"{value!r}W") == value


@functools.cache
def binary_files():
    variables = {"gain": GAIN, "rrh_names": RRHS, "ue_names": UES}
    writers = [
        lambda stream: np.save(stream, GAIN),
        lambda stream: np.savez(stream, **variables),
        lambda stream: savemat(stream, {"campus": variables}),
        lambda stream: savemat(stream, {"gain": sparse.csc_array(GAIN)}),
    ]
    buffers = [streams.BytesIO() for _ in writers]
    for writer, buffer in zip(writers, buffers, strict=True):
        writer(buffer)
    return [buffer.getvalue() for buffer in buffers]


@fuzz
@given(st.data(), options)
def test_damaged_arrays(path, data, chosen):
    path.write_bytes(data.draw(st.sampled_from(binary_files()).flatmap(damaged)))
    attempt(source=path, **chosen)


samples = st.sampled_from(sorted([*SAMPLES.iterdir(), *SAMPLES.with_name("v4").iterdir()]))


def use(path):
    with contextlib.suppress(CranoptError):
        item = io.load(path)
        assert str(item)
        if isinstance(item, io.Checkpoint):
            item = item.controller.allocate(item.observer, item.requests or ())
        if not isinstance(item, Association):
            json.loads(io.to_json(item), parse_constant=pytest.fail)


@fuzz
@given(samples.flatmap(lambda sample: damaged(sample.read_bytes())))
def test_damaged_saved_files(path, data):
    path.write_bytes(data)
    use(path)


def places(value, route=()):
    children = enumerate(value) if type(value) is list else ()
    for key, child in value.items() if type(value) is dict else children:
        yield (*route, key)
        yield from places(child, (*route, key))


@fuzz
@given(samples, st.data())
def test_saved_files_with_sound_checksums_and_wrong_contents(path, sample, data):
    with zipfile.ZipFile(sample) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("cranopt.json"))
    names = st.sampled_from(sorted(members))
    if data.draw(st.booleans()):
        name = data.draw(names)
        members[name] = data.draw(damaged(members[name]))
    else:
        *route, key = data.draw(st.sampled_from(list(places(manifest))))
        values = st.none() | st.integers() | st.floats() | names | st.sampled_from([[], {}, "a"])
        functools.reduce(operator.getitem, route, manifest)[key] = data.draw(values)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {"cranopt.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, content)
    use(path)
