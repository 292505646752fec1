import gzip
import io as streams
import pickle
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from cranopt import CranoptWarning, InputError, io
from cranopt.io._formats import limits
from tests.io.helpers import EXAMPLES, GAIN, assert_campus, network


def test_a_huge_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    monkeypatch.setattr(Path, "open", None)
    for read in (network, io.load, io.read_ues):
        with pytest.raises(InputError, match="holds more than the limit"):
            read(EXAMPLES / "gains.csv")


@pytest.mark.parametrize("kind", ["gz", "npz", "mat", "h5", "xlsx"])
def test_a_small_file_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch, kind):
    path, zeros = tmp_path / f"a.{kind}", np.zeros((30, 100))
    if kind == "gz":
        path.write_bytes(gzip.compress(zeros.tobytes()))
    elif kind == "npz":
        np.savez_compressed(path, gain=zeros)
    elif kind == "mat":
        savemat(path, {"gain": zeros}, do_compression=True)
    elif kind == "h5":
        with h5py.File(path, "w") as root:
            root.create_dataset("gain", data=zeros, compression="gzip")
    else:
        pd.DataFrame(zeros).to_excel(path)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES" if kind == "xlsx" else "UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        network(path)


def test_a_header_that_claims_a_huge_array_is_refused(write, tmp_path):
    stream, shape = streams.BytesIO(), (10**6, 10**6)
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": shape}
    )
    with h5py.File(tmp_path / "a.h5", "w") as root:
        root.create_dataset("gain", shape, "f8", chunks=(10, 10))
    for path in (write(stream.getvalue(), "a.npy"), tmp_path / "a.h5"):
        with pytest.raises(InputError, match="1000000 x 1000000 array, above the limit"):
            network(path)


def test_a_sparse_file_cannot_claim_endless_rrhs(tmp_path):
    np.savez(tmp_path / "a.npz", format="coo", shape=(10**12, 1), data=[1e-9], row=[0], col=[0])
    with pytest.raises(InputError, match="RRHs or UEs, above the limit"):
        network(tmp_path / "a.npz")


def test_a_table_too_large_to_be_dense_is_read_with_strongest(write):
    path = write("ue,rrh,loss\n" + "".join(f"u{k},r{k},80\n" for k in range(15_000)))
    with pytest.raises(InputError, match=r"15000 x 15000.*--strongest"):
        network(path)
    with pytest.warns(CranoptWarning, match="No UE hears a neighbour"):
        assert network(path, strongest=8).gain.nnz == 15_000


def test_a_site_list_too_large_to_be_dense_is_refused(write):
    path = write("x,y\n" + "0,0\n" * 15_000)
    with pytest.raises(InputError, match="--strongest"):
        network(None, rrhs=path, ues=path)


def test_an_endless_line_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "LINE_CHARACTERS", 1000)
    with pytest.raises(InputError, match="a line above the limit"):
        network(write("-80," * 1000))


class Witness:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path, write):
    objects = np.array([Witness(tmp_path / "unpickled")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", gain=objects)
    io.save(network(GAIN, values="gain"), tmp_path / "clean")
    with zipfile.ZipFile(tmp_path / "clean") as old, zipfile.ZipFile(tmp_path / "a", "w") as new:
        for name in old.namelist():
            new.writestr(
                name, (tmp_path / "a.npy").read_bytes() if "gain" in name else old.read(name)
            )
    for name in ("a.npy", "a.npz", "a", write(pickle.dumps(objects)).name):
        with pytest.raises(InputError, match="pickle"):
            network(tmp_path / name)
    np.savez(tmp_path / "b.npz", gain=GAIN, settings=objects)
    assert_campus(network(tmp_path / "b.npz"), named=False)
    assert not (tmp_path / "unpickled").exists()
