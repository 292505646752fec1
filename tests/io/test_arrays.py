import h5py
import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from cranopt import InputError, io
from tests.io.helpers import GAIN, GAIN_DB, RRHS, UES, assert_campus, network

PLACES = np.arange(16.0).reshape(8, 2)
NAMED = {"gain_db": GAIN_DB, "rrh_names": RRHS, "ue_names": UES, "ue_xy": PLACES}


def save_v73(path, variables):
    """Lay a file out as MATLAB does: transposed, with text as UTF-16 codes behind references."""

    def put(group, name, value):
        if sparse.issparse(value):
            node = group.create_group(name)
            node.attrs["MATLAB_sparse"] = value.shape[0]
            node["data"], node["ir"], node["jc"] = value.data, value.indices, value.indptr
            return node
        kind = b"double"
        if isinstance(value, str):
            value, kind = np.frombuffer(value.encode("utf-16-le"), "<u2")[None], b"char"
        elif isinstance(value, tuple):
            cells = [put(group.require_group("#refs#"), text, text).ref for text in value]
            value, kind = np.array([cells], dtype=h5py.ref_dtype), b"cell"
        node = group.create_dataset(name, data=value.T)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            put(root, name, value)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_cells(path, variables):
    savemat(path, {k: np.array(v, object) if type(v) is tuple else v for k, v in variables.items()})


WRITERS = {
    "a.npz": lambda path, variables: np.savez(path, **variables),
    "packed.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "a.mat": savemat,
    "packed.mat": lambda path, variables: savemat(path, variables, do_compression=True),
    "cells.mat": save_cells,
    "struct.mat": lambda path, variables: savemat(path, {"campus": variables}),
    "v73.mat": save_v73,
}


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_named_arrays(tmp_path, name, turned):
    WRITERS[name](tmp_path / name, {**NAMED, "gain_db": GAIN_DB.T if turned else GAIN_DB})
    read = network(tmp_path / name)
    assert_campus(read)
    np.testing.assert_array_equal(read.ue_positions_m, PLACES)


@pytest.mark.parametrize("name", WRITERS)
def test_a_truncated_file_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path, NAMED)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="truncated"):
        network(path)


@pytest.mark.parametrize("name", ["a.mat", "v73.mat", "csr", "csc", "coo"])
def test_sparse_files_stay_sparse(tmp_path, name):
    path = tmp_path / (name if name in WRITERS else "a.npz")
    if name in WRITERS:
        WRITERS[name](path, {"G": sparse.csc_array(GAIN)})
    else:
        sparse.save_npz(path, sparse.csc_array(GAIN).asformat(name))
    read = network(path, values="gain")
    assert read.is_sparse
    assert_campus(read, named=False)


@pytest.mark.parametrize("array", [GAIN, np.asfortranarray(GAIN), GAIN.astype(">f8")])
def test_npy(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert_campus(network(tmp_path / "a.npy", values="gain"), named=False)
    with pytest.raises(InputError, match="--values"):
        network(tmp_path / "a.npy")


def test_arrays_in_memory():
    for source in (GAIN, GAIN.tolist(), np.where(GAIN, GAIN, np.nan), np.ma.masked_equal(GAIN, 0)):
        assert_campus(network(source, values="gain"), named=False)
    assert_campus(network(NAMED))
    assert network({**NAMED, "demand_mbps": 2}, demand_bps=None).demand_bps[0] == 2e6


def test_more_rows_than_columns_is_asked_about():
    with pytest.raises(InputError, match="--rows"):
        network(GAIN.T, values="gain")
    assert_campus(network(GAIN.T, values="gain", rows="ue"), named=False)


def test_a_complex_array_keeps_its_phases():
    channel = np.sqrt(GAIN) * np.exp(1j * np.arange(8))
    np.testing.assert_array_equal(network(channel, combining="phased").channel, channel)


def test_one_of_several_matrices_must_be_named():
    variables = {"A": GAIN, "B": GAIN / 2}
    with pytest.raises(InputError, match=r"'A', 'B'.*--variable"):
        network(variables, values="gain")
    assert_campus(network(variables, values="gain", variable="A"), named=False)


@pytest.mark.parametrize(
    ("variables", "part"),
    [
        ({"gain": [[1e-9, 104.5]]}, r"index \[0, 1\].*loss-db"),
        ({"gain_db": [[-80, 2147483647]]}, r"index \[0, 1\].*logger"),
        ({"gain": np.zeros((0, 3))}, "shape"),
        ({"gain": GAIN, "rrh_names": ["a", "a", "b"]}, "repeated name"),
        ({"gain": GAIN, "ue_xy": np.zeros((5, 2))}, "'ue_xy'"),
        ({"gain": [["a"]]}, "real numbers"),
    ],
)
def test_impossible_arrays(variables, part):
    with pytest.raises(InputError, match=part):
        io.read_gains(variables)
