from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
from pyproj import Transformer

from cranopt import CranoptWarning, InputError, io
from cranopt.io._formats import limits
from tests.io.helpers import network, said

CASE = Path(__file__).parent / "inputs" / "path-loss-rasters"
EAST, NORTH, UTM = 500_000, 4_100_000, "EPSG:32633"
LOSS = 100 + np.arange(12.0).reshape(3, 4)


def save(path, values, *, corner=(EAST, NORTH), step=50, crs=UTM, about=(), **settings):
    bands = np.array(values, ndmin=3)
    count, height, width = bands.shape
    with rasterio.open(
        path,
        "w",
        driver="AAIGrid" if path.suffix == ".asc" else "GTiff",
        **{"count": count, "height": height, "width": width, "dtype": bands.dtype, "crs": crs},
        transform=rasterio.Affine(step, 0, corner[0], 0, -step, corner[1]),
        **settings,
    ) as dataset:
        dataset.write(bands)
        for name, value in dict(about).items():
            setattr(dataset, name, value)
    return path


def loss(read):
    with np.errstate(divide="ignore"):
        return np.round(-10 * np.log10(read.gain), 3).tolist()


def test_an_ascii_grid_has_its_first_row_in_the_north():
    reading = io.read_network(CASE / "a.asc", sample=11, demand_bps=1e6)
    assert "11 of 12 pixels" in said(reading)
    assert loss(reading.network)[0][:4] == [101.5, 104.2, 110, 99.1]
    assert reading.network.ue_positions_m[0].tolist() == [500_025, 4_100_125]
    with pytest.raises(InputError, match="only 11 places"):
        network(CASE / "a.asc", sample=12)


def test_a_plain_tiff_is_placed_by_its_world_file(write):
    assert network(CASE / "a.tif").ue_positions_m is None
    path, ues = write((CASE / "a.tif").read_bytes(), "a.tif"), pd.DataFrame({"x": [5], "y": [25]})
    with pytest.raises(InputError, match="world file"):
        network(path, ues=ues)
    write("10\n0\n0\n-10\n5\n25\n", "a.tfw")
    assert loss(network(path, ues=ues)) == [[100]]
    assert network(path, sample=12).ue_positions_m[0].tolist() == [5, 25]


def test_bands_are_rrhs_with_their_scale_and_nodata(tmp_path):
    values = np.array([[[1000, 65535]], [[1100, 1205]]], "uint16")
    about = {"descriptions": ("north", "south"), "scales": (0.1, 0.1)}
    read = network(save(tmp_path / "all.tif", values, nodata=65535, about=about))
    assert (read.rrh_names, loss(read)) == (("north", "south"), [[100, np.inf], [110, 120.5]])


def test_a_folder_of_rasters_with_their_own_extents_and_pixels(tmp_path):
    save(tmp_path / "cell2_pathloss.tif", LOSS)
    save(tmp_path / "cell10_pathloss.asc", [[120.0, 130]], corner=(EAST + 100, NORTH), step=100)
    read = network(tmp_path, sample=16)
    assert read.rrh_names == ("cell2", "cell10")
    found = dict(
        zip(
            map(tuple, read.ue_positions_m - (EAST, NORTH)),
            np.transpose(loss(read)).tolist(),
            strict=True,
        )
    )
    assert found[25, -125] == [108, np.inf]
    assert found[175, -75] == [107, 120]
    assert found[275, -25] == [np.inf, 130]
    with pytest.raises(InputError, match="only 16 places"):
        network(tmp_path, sample=17)


@pytest.mark.parametrize("name", ["a.tif", "a.asc"])
def test_users_and_sites_in_degrees_or_metres(tmp_path, name):
    path = save(tmp_path / name, LOSS)
    x, y = [EAST + 10, EAST + 160], [NORTH - 10, NORTH - 110]
    latitude, longitude = Transformer.from_crs(UTM, "EPSG:4326").transform(x, y)
    for ues in ({"x": x, "y": y}, {"lat": latitude, "lon": longitude}):
        assert loss(network(path, ues=pd.DataFrame(ues))) == [[100, 111]]
    site = pd.DataFrame({"rrh": ["site"], "lat": latitude[:1], "lon": longitude[:1]})
    read = network(path, rrhs=site, sample=12)
    np.testing.assert_allclose(
        read.ue_positions_m[0] - read.rrh_positions_m[0], [15, -15], atol=0.1
    )
    with pytest.raises(InputError, match="outside"):
        network(path, ues=pd.DataFrame({"x": [0], "y": [0]}))


@pytest.mark.parametrize("crs", ["EPSG:4326", None])
def test_a_raster_in_degrees(tmp_path, crs):
    path = save(tmp_path / "a.tif", LOSS, corner=(11, 60), step=0.001, crs=crs)
    places = network(path, sample=12).ue_positions_m
    np.testing.assert_allclose(places[5] - places[0], [55.8, -111.4], atol=0.1)
    assert loss(network(path, ues=pd.DataFrame({"lat": [59.9985], "lon": [11.0025]}))) == [[106]]
    with pytest.raises(InputError, match="in degrees"):
        network(path, ues=pd.DataFrame({"x": [0], "y": [0]}))


def test_feet_become_metres(tmp_path):
    read = network(save(tmp_path / "a.tif", LOSS, corner=(1e6, 2e5), crs="EPSG:2263"), sample=12)
    np.testing.assert_allclose(
        read.ue_positions_m[1] - read.ue_positions_m[0], [15.24, 0], atol=1e-3
    )


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        (-LOSS, "gain-db", LOSS),
        (10 ** (-LOSS / 10), "gain", LOSS),
        (LOSS - 40, "loss-db", LOSS - 40),
    ],
)
def test_the_advice_fits_the_values(tmp_path, values, kind, expected):
    path = save(tmp_path / "Gainsborough.tif", values)
    with pytest.raises(InputError, match=f"to {kind} if") as error:
        network(path)
    assert ("loss-db" in str(error.value)) == (kind == "loss-db")
    assert loss(network(path, values=kind, sample=12)) == [expected.ravel().tolist()]


def test_a_name_says_that_the_values_are_rsrp(tmp_path):
    assert io.read_gains(save(tmp_path / "north_rsrp.tif", -LOSS)).values == "rsrp-dbm"


@pytest.mark.parametrize(("code", "part"), [(-9999, "no data"), (0, "no data"), (0.3, "skipped 1")])
def test_impossible_pixels_are_left_out(tmp_path, code, part):
    path = save(tmp_path / "a.tif", np.where(LOSS == 100, code, LOSS))
    with pytest.warns(CranoptWarning, match=part):
        assert loss(network(path, sample=11)) == [LOSS.ravel()[1:].tolist()]


def test_refusals(tmp_path, write):
    whole = save(tmp_path / "a.tif", LOSS).read_bytes()
    (tmp_path / "mixed").mkdir()
    save(tmp_path / "mixed" / "a.tif", LOSS)
    save(tmp_path / "mixed" / "b.tif", LOSS, crs="EPSG:32632")
    huge = "ncols 90000\nnrows 90000\nxllcorner 0\nyllcorner 0\ncellsize 1\n100 100\n"
    cases = [
        (CASE, "several rasters for RRH 'a'"),
        (tmp_path / "mixed", "different coordinate systems"),
        (write(whole[:-30], "cut.tif"), "truncated"),
        (write((CASE / "a.asc").read_bytes()[:-25], "cut.asc"), "truncated"),
        (write(huge, "huge.asc"), "above the limit|truncated"),
        (save(tmp_path / "rgb.tif", np.full((3, 2, 2), 120, "uint8")), "picture"),
        (save(tmp_path / "none.tif", LOSS * np.nan), "no pixel"),
    ]
    for source, part in cases:
        with pytest.raises(InputError, match=part):
            network(source)


def test_sizes_are_limited_before_reading(tmp_path, monkeypatch):
    path = save(tmp_path / "a.tif", LOSS)
    save(tmp_path / "b.tif", LOSS, corner=(EAST + 1e6, NORTH + 1e6))
    with pytest.raises(InputError, match=r"the area of .* above the limit"):
        network(tmp_path)
    monkeypatch.setattr(limits, "MATRIX_ENTRIES", 11)
    with pytest.raises(InputError, match="crop or coarsen"):
        network(path)


def test_a_fourth_band_of_bytes_is_an_rrh(tmp_path):
    bands = np.stack([np.full((3, 4), 100 + 5 * k, "uint8") for k in range(4)])
    read = io.read_gains(save(tmp_path / "a.tif", bands), values="loss-db", sample=1)
    assert loss(read) == [[100], [105], [110], [115]]


def test_a_scale_in_the_file_beside_it(tmp_path):
    about = {"scales": [0.5], "offsets": [50]}
    path = save(tmp_path / "a.tif", np.full((3, 4), 144, "uint8"), about=about, PROFILE="GeoTIFF")
    assert (tmp_path / "a.tif.aux.xml").exists()
    assert loss(io.read_gains(path, values="loss-db", sample=1)) == [[122]]


def test_an_old_projection_file_and_the_rasters_own_plane(tmp_path):
    path = save(tmp_path / "loss.asc", LOSS, crs=None)
    path.with_suffix(".prj").write_text("Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\n")
    assert io.read_network(path, demand_bps=1e6).crs == UTM
