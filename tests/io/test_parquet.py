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
    with pytest.warns(CranoptWarning, match="'group' .* is unknown"):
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
