import json
import struct
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest

from cranopt import CranoptWarning, InputError, MissingExtraError, io
from cranopt.io._formats import limits
from tests.io.helpers import EXAMPLES, assert_campus, network


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.parquet"


@pytest.mark.parametrize("name", ["gains.csv", "path-loss.csv"])
@pytest.mark.parametrize("index", [None, 0])
def test_what_pandas_writes_is_read(path, name, index):
    pd.read_csv(EXAMPLES / name, index_col=index).to_parquet(path, row_group_size=3)
    assert_campus(network(path, values="gain-db" if name == "gains.csv" else None))


@pytest.mark.parametrize(
    ("index", "names"),
    [(pd.RangeIndex(5, 7, name="ue"), ("5", "6")), (["a", "b"], ("a", "b")), ([9, 3], None)],
)
def test_an_index_gives_names_as_in_a_frame(path, index, names):
    frame = pd.DataFrame({"demand_mbps": [1, 2], "tags": [[1], [2]]}, index=index)
    frame.assign(group=pd.Categorical([1, 2]), kind=pd.Categorical(["a", None])).to_parquet(path)
    with pytest.warns(CranoptWarning, match="'group', 'kind' are unknown"):
        table = io.read_ues(path)
    assert (table.names, table.columns["demand_bps"].tolist()) == (names, [1e6, 2e6])


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_text_is_read_in_any_encoding(path, encoding):
    table = pa.table({"ue": ["van 1", "van 2"]})
    pq.write_table(table, path, use_dictionary=False, column_encoding=encoding)
    assert io.read_ues(path).names == ("van 1", "van 2")


def test_geoparquet_is_reprojected(path):
    place = pyproj.Proj("EPSG:32631")(2.3, 48.1)
    column = {"encoding": "WKB", "crs": pyproj.CRS(32631).to_json_dict()}
    geo = json.dumps({"primary_column": "shape", "columns": {"shape": column}})
    columns = {"site": ["A"], "shape": [struct.pack(">BI2d", 0, 1, *place)]}
    pq.write_table(pa.table(columns, metadata={"geo": geo}), path)
    read = io.read_rrhs(path).columns
    assert [*read["longitude_deg"], *read["latitude_deg"]] == pytest.approx([2.3, 48.1], abs=1e-9)


@pytest.mark.parametrize(
    ("limit", "packed"),
    [("MATRIX_ENTRIES", True), ("UNPACKED_BYTES", True), ("UNPACKED_BYTES", False)],
)
def test_a_small_file_that_holds_too_much_is_refused(path, monkeypatch, limit, packed):
    pq.write_table(pa.table({"ue": ["u" * 100] * 2000}), path, use_dictionary=packed)
    monkeypatch.setattr(limits, limit, 1500)
    with pytest.raises(InputError, match="the limit of"):
        io.read_ues(path)


def test_a_cut_file_and_a_missing_extra_are_named(path, write, monkeypatch):
    pq.write_table(pa.table({"ue": ["a"]}), path)
    with pytest.raises(InputError, match="not a Parquet file"):
        io.read_ues(write(path.read_bytes()[:-20]))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(MissingExtraError, match="'parquet' extra"):
        io.read_ues(path)


def test_a_coordinate_system_with_its_own_shift_of_datum(path):
    shift = "+towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
    crs = pyproj.CRS(f"+proj=tmerc +lon_0=12 +x_0=4500000 +ellps=bessel {shift}")
    place = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(13.4, 52.52)
    column = {"encoding": "WKB", "crs": crs.to_json_dict()}
    geo = json.dumps({"primary_column": "geometry", "columns": {"geometry": column}})
    table = pa.table({"cell": ["A"], "geometry": [struct.pack("<BI2d", 1, 1, *place)]})
    pq.write_table(table.replace_schema_metadata({"geo": geo}), path)
    found = io.read_rrhs(path).columns
    assert [*found["longitude_deg"], *found["latitude_deg"]] == pytest.approx([13.4, 52.52])


def test_a_folder_is_one_table(path, monkeypatch):
    frame = pd.DataFrame({"ue": [*"aabb"], "rrh": [*"ABAB"], "loss_db": [90, 100, 80, 70]})
    frame.to_parquet(path, partition_cols="rrh")
    assert network(path).gain.ravel() == pytest.approx([1e-9, 1e-8, 1e-10, 1e-7])
    monkeypatch.setattr(limits, "FILE_BYTES", max(p.stat().st_size for p in path.glob("*/*")))
    with pytest.raises(InputError, match="more than the limit"):
        network(path)


def test_a_folder_of_rows_without_a_key_names_no_cell(path):
    frame = pd.DataFrame({"ue": [*"aab"], "rrh": ["A", None, "A"], "loss_db": [90, 100, 80]})
    frame.to_parquet(path, partition_cols="rrh")
    with pytest.raises(InputError, match="name is missing"):
        network(path)
