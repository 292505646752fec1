import json

import numpy as np
import pyogrio
import pyproj
import pytest

from cranopt import InputError, io
from cranopt.io._building import positions
from tests.io.helpers import EXAMPLES, network


def read_back(path, kind):
    meta, _, shapes, columns = pyogrio.raw.read(path, where=f"kind = '{kind}'")
    places = [np.frombuffer(shape[9 if kind == "link" else 5 :], "<f8") for shape in shapes]
    return meta["crs"], np.array(places), dict(zip(meta["fields"], columns, strict=True))


@pytest.fixture
def local(write):
    return network(None, rrhs=write("x,y\n0,0\n500,0\n"), ues=write("x,y\n100,50\n", "u.csv"))


@pytest.mark.parametrize(
    "places",
    [
        [[2.3, 48.1], [2.31, 48.11], [2.3031234, 48.1024321], [2.309, 48.108]],
        [[179.995, -16.8], [-179.995, -16.81], [179.999, -16.802], [-179.997, -16.808]],
    ],
)
def test_positions_return_to_the_input_s_degrees(write, tmp_path, places):
    rows = [f"{lon},{lat}\n" for lon, lat in places]
    rrhs = io.read_rrhs(write("".join(["lon,lat\n", *rows[:2]])))
    ues = io.read_ues(write("".join(["lon,lat\n", *rows[2:]])))
    result, path = network(None, rrhs=rrhs, ues=ues).optimize(), tmp_path / "out.geojson"
    io.write_geojson(result, path, crs=positions.crs({"rrh": rrhs, "ue": ues}))

    links = [places[i] + places[2 + j] for i, j in result.association.links]
    for kind, expected in {"rrh": places[:2], "ue": places[2:], "link": links}.items():
        crs, found, columns = read_back(path, kind)
        assert crs == "EPSG:4326"
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)
        for name, column in io.to_frame(result, f"{kind}s").replace(np.inf, np.nan).items():
            if column.notna().any():
                assert columns[name].tolist() == column.tolist()
    strict = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert strict["features"][0]["properties"]["fronthaul_bps"] is None


def test_without_a_crs_positions_stay_in_metres(local, tmp_path):
    io.write_geojson(local, path := tmp_path / "out.geojson")
    crs, found, _ = read_back(path, "rrh")
    assert pyproj.CRS(crs).is_engineering
    assert found.tolist() == [[0, 0], [500, 0]]


@pytest.mark.parametrize("crs", ["nonsense", "EPSG:4326", "EPSG:2263", [1]])
def test_a_crs_that_is_no_plane_in_metres_leaves_the_file_alone(local, write, crs):
    with pytest.raises(InputError, match="crs= must be"):
        io.write_geojson(local, path := write("old", "out.geojson"), crs=crs)
    assert path.read_text() == "old"


def test_positions_are_needed(tmp_path):
    with pytest.raises(InputError, match="the RRHs and the UEs have none"):
        io.write_geojson(network(EXAMPLES / "gains.csv"), tmp_path / "out.geojson")
    assert not list(tmp_path.iterdir())
