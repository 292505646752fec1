import gzip
import json
import math
import sqlite3
import struct
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest

from cranopt import InputError, MissingExtraError, io
from cranopt.io._formats import limits, registry
from tests.io.helpers import EXAMPLES, network

CASE = Path(__file__).parent / "inputs" / "position-formats"
LON, LAT = [2.30, 2.31], [48.10, 48.11]
DRIVERS = {"geojson": "GeoJSON", "kml": "LIBKML", "kmz": "LIBKML", "gpkg": "GPKG"}
DRIVERS["shp"] = "ESRI Shapefile"


def gdal(path, *, crs="EPSG:4326", layer="sites", shapes=None, layer_options=None, **columns):
    """Let GDAL write the two sites."""
    driver = DRIVERS[path.suffix[1:]]
    if driver not in pyogrio.list_drivers():
        pytest.skip(f"this GDAL lacks {driver}")
    points = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(LON, LAT)
    shapes = shapes or [struct.pack("<BI2d", 1, 1, *point) for point in zip(*points, strict=True)]
    columns = {"name": np.array(["A", "B"], object), **columns}
    pyogrio.raw.write(
        str(path),
        np.array(shapes, object),
        [np.asarray(column) for column in columns.values()],
        list(columns),
        layer=layer,
        layer_options=layer_options,
        driver=driver,
        crs=crs,
        geometry_type="Unknown",
    )
    return path


def collection(*geometries, properties=None, **members):
    features = [{"type": "Feature", "properties": properties, "geometry": g} for g in geometries]
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


def wedge(lon, lat, azimuth, steps=8, width=60, tip=True):
    angles = np.radians(azimuth + np.linspace(-width / 2, width / 2, steps + 1))
    east = 1e-3 / math.cos(math.radians(lat))
    ring = [
        [round(lon + east * math.sin(a), 6), round(lat + 1e-3 * math.cos(a), 6)] for a in angles
    ]
    ring += [[lon, lat]] * tip
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def pin(name, altitude=0, mode="clampToGround", more=""):
    return (
        f"<Placemark><name>{name}</name>{more}<Point><altitudeMode>{mode}</altitudeMode>"
        f"<coordinates>2.3, 48.1, {altitude}</coordinates></Point></Placemark>"
    )


def assert_at(table, lon=LON, lat=LAT, atol=1e-7):
    np.testing.assert_allclose(table.columns["longitude_deg"], lon, rtol=0, atol=atol)
    np.testing.assert_allclose(table.columns["latitude_deg"], lat, rtol=0, atol=atol)


@pytest.mark.parametrize("name", ["s.geojson", "s.kml"])
def test_position_formats_equal_the_plain_table(name, write):
    packed = write(gzip.compress((CASE / name).read_bytes()))
    plain, *others = (
        network(None, rrhs=sites, ues=CASE / "users.csv")
        for sites in (CASE / "plain.csv", CASE / name, packed)
    )
    for other in others:
        assert other.rrh_names == plain.rrh_names
        np.testing.assert_array_equal(other.gain, plain.gain)


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [
        *((suffix, "EPSG:4326") for suffix in DRIVERS),
        ("geojson", "EPSG:2154"),
        ("gpkg", "EPSG:3857"),
        ("gpkg", "EPSG:3035"),  # Its first axis points north.
        ("gpkg", "+proj=tmerc +lon_0=2 +datum=WGS84 +units=ft"),
    ],
)
def test_what_gdal_writes_is_read(tmp_path, suffix, crs):
    repeats = {"Lat": LAT, "site_lon": LON, "X": [5, 6], "Y": [7, 8]}
    table = io.read_rrhs(gdal(tmp_path / f"a.{suffix}", crs=crs, azimuth=[0, 120], **repeats))
    assert table.names == ("A", "B")
    assert set(table.columns) == {"azimuth_deg", "latitude_deg", "longitude_deg"}
    assert table.columns["azimuth_deg"].tolist() == [0, 120]
    assert_at(table)


def test_a_layer_is_chosen_by_topic_or_name(tmp_path):
    path = tmp_path / "a.gpkg"
    for layer in ("roads", "users", "cells"):
        gdal(path, layer=layer, name=np.array([f"{layer}1", f"{layer}2"], object))
    assert (io.read_rrhs(path).names[0], io.read_ues(path).names[0]) == ("cells1", "users1")
    assert io.read_rrhs(path, sheet="Roads").names[0] == "roads1"
    with pytest.raises(InputError, match=r"no layer 'masts'; it has .*users"):
        io.read_rrhs(path, sheet="masts")


def test_folders_are_joined_unless_they_part_rrhs_from_ues(write):
    def folders(*titles):
        return write(kml("".join(f"<Folder><name>{t}</name>{pin(t)}</Folder>" for t in titles)))

    assert io.read_rrhs(folders("Site 1", "North")).names == ("Site 1", "North")
    assert io.read_rrhs(folders("Site 1", "North"), sheet="north").names == ("North",)
    assert io.read_ues(folders("Sites", "Users")).names == ("Users",)


def test_only_an_altitude_above_the_ground_is_a_height(write):
    pins = pin("A", 30, "relativeToGround") + pin("B", 0, "relativeToGround")
    table = io.read_rrhs(write(kml(pins + pin("C", 412, "absolute"))))
    np.testing.assert_array_equal(table.columns["height_m"], [30, np.nan, np.nan])
    data = '<ExtendedData><Data name="Height (m)"><value>12</value></Data></ExtendedData>'
    table = io.read_rrhs(write(kml(pin("A", 30, "relativeToGround", data))))
    assert table.columns["height_m"].tolist() == [12]
    table = io.read_rrhs(write(collection(point(2.3, 48.1, 412))))
    assert "height_m" not in table.columns
    assert "Ignored altitudes" in table.notes[0]


@pytest.mark.parametrize(("steps", "width"), [(1, 60), (1, 30), (4, 65), (24, 120)])
def test_wedges_stand_at_their_tip_and_the_pin_of_their_site_is_no_cell(write, steps, width):
    wedges = [wedge(2.3, 48.1, azimuth, steps, width) for azimuth in (10, 130, 250)]
    table = io.read_rrhs(write(collection(*wedges, point(2.3, 48.1), point(2.31, 48.11))))
    assert_at(table, [2.3] * 3 + [2.31], [48.1] * 3 + [48.11])


def test_polygons_of_a_geopackage(tmp_path):
    rings = wedge(2.3, 48.1, 40), wedge(2.31, 48.11, 0, 24, 360, tip=False)
    shapes = [
        struct.pack("<B3I", 1, 3, 1, len(ring)) + np.array(ring, "<f8").tobytes()
        for ring in (each["coordinates"][0] for each in rings)
    ]
    assert_at(io.read_rrhs(gdal(tmp_path / "a.gpkg", shapes=shapes)), atol=1e-6)


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": [[2, 48], [3, 48]]},
        {"type": "MultiPoint", "coordinates": [[2, 48], [3, 48]]},
        {"type": "Polygon", "coordinates": [[[2, 48], [3, 48], [5, 50], [2, 48.3], [2, 48]]]},
        wedge(2.3, 48.1, 10, steps=1),
    ],
)
def test_a_shape_without_one_position_needs_attributes(write, geometry):
    with pytest.raises(InputError, match=r"feature 1 is .* no one clear position"):
        io.read_rrhs(write(collection(geometry)))
    own = {"latitude": 48.1, "longitude": 2.3}
    assert_at(io.read_rrhs(write(collection(geometry, properties=own))), [2.3], [48.1])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (collection(), "no features"),
        (collection(point(2, 48))[:-9], "not GeoJSON"),
        (collection(point(2)), "two numbers"),
        (collection(point(448000, 5327000)), "not a longitude and a latitude"),
        (collection(point(2, 48), crs={"properties": {"name": "EPSG:1"}}), "known coordinate"),
        (collection(point(2, 48), crs={"type": "link", "properties": {"href": "a.prj"}}), "links"),
        (kml("<NetworkLink><Link><href>b.kml</href></Link></NetworkLink>"), "never followed"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]>' + kml(pin("&a;")), "document type"),
        (kml(pin("A"))[:-9], "not KML"),
        (kml(pin("A", "1,2")), "not longitude,latitude"),
    ],
)
def test_bad_files_are_refused(write, text, problem):
    write(kml(pin("B")), "b.kml")
    with pytest.raises(InputError, match=problem):
        io.read_rrhs(write(text))


@pytest.mark.parametrize(
    ("script", "problem"),
    [
        ("DROP TABLE sites; CREATE VIEW sites AS SELECT 1 AS fid", "is a view"),
        ("ALTER TABLE sites ADD COLUMN big AS (zeroblob(9))", "computed columns"),
        ("UPDATE gpkg_spatial_ref_sys SET definition = '+init=other:1'", "refers to other files"),
        ("DROP TABLE gpkg_contents", "not a GeoPackage"),
    ],
)
def test_a_geopackage_must_hold_its_data_itself(tmp_path, script, problem):
    with closing(sqlite3.connect(path := gdal(tmp_path / "a.gpkg"))) as database:
        database.executescript(script)
    with pytest.raises(InputError, match=problem):
        io.read_rrhs(path)


@pytest.mark.parametrize(
    ("suffix", "limit"),
    [("geojson", "MARKUP_BYTES"), ("kml", "MARKUP_BYTES"), ("gpkg", "FEATURE_VALUES")],
)
def test_limits_hold_before_parsing(tmp_path, monkeypatch, suffix, limit):
    path = gdal(tmp_path / f"a.{suffix}")
    monkeypatch.setattr(limits, limit, 5)
    monkeypatch.setattr(pyogrio.raw, "read", None)
    with pytest.raises(InputError, match="the limit of"):
        io.read_rrhs(path)


def test_a_kmz_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", kml(" " * 10_000))
    monkeypatch.setattr(limits, "MARKUP_BYTES", 5000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        io.read_rrhs(tmp_path / "a.kmz")


def test_a_geopackage_needs_its_extra(tmp_path, monkeypatch):
    path = gdal(tmp_path / "a.gpkg")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(MissingExtraError, match="'geo' extra"):
        io.read_rrhs(path)


def test_a_file_is_examined_once(monkeypatch):
    seen, examine = [], registry._examine
    monkeypatch.setattr(registry, "_examine", lambda file: seen.append(file) or examine(file))
    network(EXAMPLES / "gains.csv")
    assert len(seen) == 1


@pytest.mark.parametrize("zipped", [False, True])
def test_a_shapefile(tmp_path, zipped, monkeypatch):
    path = gdal(tmp_path / "sites.shp", crs="EPSG:2154", azimuth=[10, 250])
    if zipped:
        with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
            for part in tmp_path.glob("sites.*"):
                archive.write(part, f"folder/{part.name}")
        path = tmp_path / "all.zip"
    table = io.read_rrhs(path)
    assert (table.names, table.columns["azimuth_deg"].tolist()) == (("A", "B"), [10, 250])
    assert table.columns["longitude_deg"] == pytest.approx(LON, abs=1e-8)
    monkeypatch.setattr(limits, "FEATURE_VALUES", 3)
    with pytest.raises(InputError, match="above the limit"):
        io.read_rrhs(path)


def test_a_shapefile_needs_its_companions(tmp_path):
    gdal(tmp_path / "sites.shp").with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match="files together"):
        io.read_rrhs(tmp_path / "sites.shp")


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_a_primary_key_names_the_cells(tmp_path):
    path = gdal(tmp_path / "a.gpkg", layer_options={"FID": "cell_id"}, cell_id=[101, 205])
    assert io.read_rrhs(path).names == ("101", "205")


def test_edits_that_a_gis_has_not_yet_flushed(tmp_path):
    path = gdal(tmp_path / "a.gpkg", layer_options={"SPATIAL_INDEX": "NO"}, azimuth=[0, 0])
    with closing(sqlite3.connect(path)) as database:
        database.executescript("PRAGMA journal_mode=wal; UPDATE sites SET azimuth=77")
        assert io.read_rrhs(path).columns["azimuth_deg"].tolist() == [77, 77]


def test_a_coordinate_system_with_heights(tmp_path):
    table = io.read_rrhs(gdal(tmp_path / "a.geojson", crs="EPSG:32631+5773"))
    assert table.columns["latitude_deg"] == pytest.approx(LAT, abs=1e-7)


def test_kml_with_a_prefix_that_it_never_declares(write):
    point = "<Placemark><Point><coordinates>2.3,48.1</coordinates></Point></Placemark>"
    path = write(f'<kml><Document xsi:schemaLocation="a b">{point}</Document></kml>')
    assert io.read_rrhs(path).columns["latitude_deg"].tolist() == [48.1]
