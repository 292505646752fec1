"""The objects here are laid out as in files that MATLAB saved with ``string`` arrays."""

import struct

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import said

GAIN_DB = np.array([[-90.0, -95, -99, -97], [-101, -92, -97, -93], [-99, -98, -91, -96]])
NAMES = ("north", "Süd", "x")
SITES = np.array([[0.0, 0, 25], [500, 0, 30], [250, 400, 25]])
REFERENCE = np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4")
INDEX = np.concatenate(
    [
        [4, 2, 56, 88, 112, 160, 168, 184, 184, 192],
        np.frombuffer(b"any\0string".ljust(16, b"\0"), "<u4"),
        [0, 0, 0, 0, 0, 2, 0, 0],
        [0, 0, 1, 1, 1, 0],
        [0, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0, 1],
        [0] * 8,
    ]
).astype("<u4")
TEXTS = np.frombuffer(
    np.array([1, 2, 1, 3, *map(len, NAMES)], "<u8").tobytes()
    + "".join(NAMES).encode("utf-16-le").ljust(24, b"\0"),
    "<u8",
)


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix(kind, shape, name, *parts):
    head = element(6, struct.pack("<II", kind, 0))
    head += element(5, struct.pack("<ii", *shape)) if shape else b""
    return element(14, head + element(1, name) + b"".join(parts))


def instance(name, kind, data):
    return matrix(17, None, name, element(1, b"MCOS"), element(1, kind), data)


def structure(name, **fields):
    names = b"".join(field.encode().ljust(16, b"\0") for field in fields)
    head = element(5, struct.pack("<i", 16)), element(1, names)
    return matrix(2, (1, 1), name, *head, *fields.values())


def version_7(*variables, texts=TEXTS):
    cells = (
        matrix(9, (INDEX.nbytes, 1), b"", element(2, INDEX.tobytes())),
        element(14, b""),
        matrix(15, (1, len(texts)), b"", element(13, texts.tobytes())),
    )
    wrapper = instance(b"", b"FileWrapper__", matrix(1, (3, 1), b"", *cells))
    store = b"\0\1IM\0\0\0\0" + structure(b"", MCOS=wrapper)
    last = matrix(9, (1, len(store)), b"", element(2, store))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + b"".join(variables) + last


def an_object(name, kind):
    return instance(name, kind, matrix(13, (6, 1), b"", element(6, REFERENCE.tobytes())))


def gains(name):
    return matrix(6, GAIN_DB.shape, name, element(9, GAIN_DB.tobytes("F")))


def test_string_names(write):
    variables = gains(b"gain_db"), an_object(b"rrh_names", b"string")
    assert io.read_gains(write(version_7(*variables))).rrhs.names == NAMES
    with pytest.raises(InputError, match="cut short"):
        io.read_gains(write(version_7(*variables, texts=TEXTS[:-1])))


def test_string_names_in_version_7_3(tmp_path):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as root:
        root["gain_db"], root["rrh_names"] = GAIN_DB.T, REFERENCE[None]
        root["rrh_names"].attrs.update(MATLAB_class=np.bytes_("string"), MATLAB_object_decode=3)
        cells = (INDEX.view("u1")[None], np.zeros(2), TEXTS[:, None])
        links = [root.create_dataset(f"#refs#/{k}", data=cell).ref for k, cell in enumerate(cells)]
        root["#subsystem#/MCOS"] = np.array([links], dtype=h5py.ref_dtype)
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert io.read_gains(path).rrhs.names == NAMES


def test_a_structure_keeps_the_fields_beside_an_object(write):
    fields = {"when": an_object(b"", b"datetime"), "rrh_names": an_object(b"", b"string")}
    table = io.read_gains(write(version_7(structure(b"s", gain_db=gains(b""), **fields))))
    np.testing.assert_allclose(10 * np.log10(table.gain), GAIN_DB)
    assert table.rrhs.names == NAMES


def test_other_objects_are_named(write):
    with pytest.raises(InputError, match=r"'results' in .* MATLAB object"):
        io.read_gains(write(version_7(an_object(b"results", b"table"))))
    data = version_7(gains(b"gain_db"), an_object(b"rrh_names", b"categorical"))
    assert "Names were not read" in said(io.read_gains(write(data)))


@pytest.mark.parametrize(
    ("cells", "names"), [([1.0, 2.0, 30.0], ("1", "2", "30")), ([7.0, "b", "c"], ("7", "b", "c"))]
)
def test_numbers_in_cells_are_names(tmp_path, cells, names):
    savemat(tmp_path / "a.mat", {"gain_db": GAIN_DB, "rrh_names": np.array(cells, object)})
    assert io.read_gains(tmp_path / "a.mat").rrhs.names == names


def sites(**arrays):
    return np.column_stack([*io.read_gains({"gain_db": GAIN_DB, **arrays}).rrhs.columns.values()])


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_three_positions_lie_as_the_heights_or_the_other_positions_say(turn):
    np.testing.assert_array_equal(sites(tx_pos=turn(SITES)), SITES)
    cube = np.arange(9.0).reshape(3, 3)
    np.testing.assert_array_equal(sites(tx_pos=turn(cube), rx_pos=turn(np.ones((4, 3)))), cube)


def test_three_positions_in_doubt_are_warned_of():
    cube = np.arange(9.0).reshape(3, 3)
    with pytest.warns(CranoptWarning, match="rrh_x_m, rrh_y_m and rrh_z_m"):
        sites(tx_pos=cube)
    np.testing.assert_array_equal(sites(rrh_x_m=cube[0], rrh_y_m=cube[1], rrh_z_m=cube[2]), cube.T)
