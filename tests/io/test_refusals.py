"""What is ambiguous or impossible gets a message that says where."""

import re

import openpyxl
import pandas as pd
import pytest

from cranopt import InputError, Network, io
from tests.io.helpers import EXAMPLES, WIDE, network, said


def refused(*parts):
    return pytest.raises(InputError, match=".*".join(map(re.escape, parts)))


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("ue,rrh,gain_db\na,x,-80\nb,x,-81\n\na,x,-82\n", ["line 5, column 2", "from line 2"]),
        ("ue,rrh,loss\na,x,80\na,y,2147483647\n", ["line 3, column 3", "logger"]),
        ("ue,rrh,loss\na,x,2147483647\n", ["line 2, column 3", "logger"]),
        ("Title\n\nue gain,x,y\na,1e-9,104.5\n", ["line 4, column 3 ('y')", "--values loss-db"]),
        ("ue,rrh,gain\na,x,-80\n", ["line 2, column 3", "--values gain-db"]),
        ("ue,rrh,gain_db\na,x,80\n", ["line 2, column 3", "--values loss-db"]),
        ("ue,rrh,loss\na,x,1e-9\n", ["line 2, column 3", "--values gain)"]),
        ("ue,rrh,rsrp\na,x,0\n", ["line 2, column 3", "not heard"]),
        ("ue,rrh,gain_db\na,x,inf\n", ["line 2, column 3", "impossible"]),
        ("ue,rrh,gain_db\na,x,-80 dBm\n", ["line 2, column 3", "not gain in dB"]),
        ("ue,rrh,gain_db\na,x,-8_0\n", ["line 2, column 3", "not a number"]),
        ("ue gain_db,x,y\na,-80,#DIV/0!\n", ["line 2, column 3", "not a number"]),
        ("ue gain_db,x,y\na,-80,oops\n", ["line 2, column 3", "not a number"]),
        (",,ue,rrh,gain_db\n,,a,x,-80\n,,b,x,oops\n", ["line 3, column 5", "not a number"]),
        ("ue,rrh,gain_db\na,x,-80\n,x,-81\n", ["line 3, column 1", "name is missing"]),
        ("ue gain_db,x\na,-80\na,-81\n", ["line 3, column 1", "line 2 too"]),
        ("ue gain_db,p,p\na,-80,-81\n", ["line 1, column 3", "same as column 2"]),
        ("ue,rrh,gain_db\na,x,-80\nb,x,-80\nc,x,-80,5\n", ["line 4, column 4", "beyond"]),
        ('ue,rrh,gain_db\na,x,-80\n"b,x,-81\n', ["line 3", "quote"]),
        ("ue,a (dB),b (dBm)\np,-80,-81\n", ["line 1", "different units"]),
        ("ue,rrh,rsrp,gain\na,x,-80,1e-9\n", ["line 1", "could hold the gains"]),
        ("ue,x,y\na,-80,-90\n", ["does not say what its numbers are", "--values"]),
        ("gain_db,p,q\na,-80,-90\n", ["does not say whether each row", "--rows"]),
        ("ue,lat,lon,rrh,rsrp\na,145,-37,x,-80\n", ["line 2, column 2", "swapped"]),
        ("ue,rrh,gain\n", ["no rows"]),
        ("", ["is empty"]),
        ("\n \n", ["is empty"]),
        ("ue,rrh,gain\na,x\0,1e-9", ["binary"]),
        ("%PDF-1.7", ["PDF"]),
    ],
)
def test_gain_tables(write, text, parts):
    with refused("table.csv", *parts):
        network(write(text))


@pytest.mark.parametrize(
    ("read", "text", "parts"),
    [
        (io.read_rrhs, "name,power_dbm\na,46\n", ["line 1, column 2", "total power or"]),
        (io.read_rrhs, "name,total_power\na,46\n", ["line 2, column 2", "no unit"]),
        (io.read_rrhs, "name,x\na,1\n", ["none for y_m"]),
        (io.read_rrhs, "name,x,y\na,1,2147483647\n", ["line 2, column 3", "logger"]),
        (io.read_rrhs, "name,x,y\na,1,2\na,3,4\n", ["line 3, column 1", "line 2 too"]),
        (io.read_rrhs, "name;x;y\na;1,234;5\n", ["line 2, column 2", "--decimal"]),
        (io.read_ues, "name,demand\na,2\n", ["line 2, column 2", "no unit"]),
        (io.read_ues, "name,demand\na,2 MB/s\n", ["line 2, column 2", "bytes"]),
        (io.read_ues, "name,demand_bps\na,-2\n", ["line 2, column 2", "below 0"]),
        (io.read_ues, "name,budget\na,5\n", ["line 2, column 2", "5%"]),
        (io.read_ues, "name,demand (Erlang)\na,2\n", ["line 1, column 2", "unknown"]),
        (io.read_ues, "name,demand_mbps\n,kbps\na,2\n", ["line 1, column 2", "two ways"]),
        (io.read_ues, "colour,size\nred,2\n", ["no header"]),
    ],
)
def test_element_tables(write, read, text, parts):
    with refused("table.csv", *parts):
        read(write(text))


def test_decimal_settles_an_ambiguous_number(write):
    path = write("name;x;y\na;1,234;5\n")
    assert [io.read_rrhs(path, decimal=mark).columns["x_m"][0] for mark in ",."] == [1.234, 1234]


def test_swapped_coordinates_are_found_where_both_orders_are_on_the_globe(write):
    users = (EXAMPLES / "users.csv").read_text()
    whole = users.replace("latitude,longitude", "longitude,latitude")
    one = users.replace("59.84013,17.64932", "17.64932,59.84013")
    for text, where in ((whole, "line 2, column 3"), (one, "line 4, column 2")):
        with refused(where, "swapped"):
            network(None, rrhs=EXAMPLES / "sites.csv", ues=write(text))
    with refused("line 10, column 2", "no GPS fix"):
        network(None, rrhs=EXAMPLES / "sites.csv", ues=write(f"{users}lost,0,0\n"))


def test_a_late_number_in_a_column_of_words_is_not_ignored(write):
    rows = "".join(f"u{k},-80,no signal\n" for k in range(300))
    with refused("line 302, column 3", "column of words"):
        network(write(f"ue gain_db,a,b\n{rows}last,-80,-70\n"))


def test_frames_and_workbooks_say_where(tmp_path):
    with refused("the frame, row 1, column 3"):
        network(pd.DataFrame({"ue": ["a", "b"], "rrh": "x", "gain": [1e-9, 80]}))
    book = openpyxl.Workbook()
    for row in (["ue", "rrh", "gain_db"], ["a", "x", -80], ["b", "x", "=C2-3"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with refused("row 3, column 3", "=C2-3"):
        network(tmp_path / "a.xlsx")
    with refused("no sheet 'Other'"):
        network(tmp_path / "a.xlsx", sheet="Other")


def test_the_python_api_still_takes_normalised_gains():
    assert Network.from_arrays([[40.0]], demand_bps=1, noise_per_rb_w=1).gain[0, 0] == 40


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"values": "decibel"}, "--values"),
        ({"rows": "both"}, "--rows"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"encoding": "base64"}, "--encoding"),
        ({"decimal": ";"}, "--decimal"),
        ({"columns": {"absent": "ue"}}, "'absent'"),
        ({"sample": 9}, "only 8"),
        ({"strongest": 0}, "--strongest"),
        ({"min_snr_db": float("nan")}, "--min-snr"),
        ({"min_snr_db": 200}, "no UE has an SNR"),
        ({"propagation": "uma"}, "when gains are given"),
        ({"demand_bps": None}, "--demand"),
        ({"power_per_rb_w": "26"}, "no unit"),
        ({"power_per_rb_w": "26dBm", "total_power_w": "26dBm"}, "only one"),
    ],
)
def test_options(options, part):
    with refused(part):
        network(EXAMPLES / "gains.csv", **options)


def test_sources(tmp_path):
    sources = {tmp_path / "absent": "cannot read", tmp_path: "is a folder", 3: "from int"}
    for source, part in {**sources, None: "give a source"}.items():
        with refused(part):
            network(source)


@pytest.mark.parametrize("cells", [",,", "-999,-999,-999"])
def test_ues_that_hear_nothing_are_refused_by_name_or_dropped(write, cells):
    path = write(f"{WIDE}cellar,{cells}\n")
    with refused("'cellar'", "--drop-uncovered"):
        network(path)
    reading = io.read_network(path, demand_bps=1e6, drop_uncovered=True)
    assert (reading.dropped, reading.network.num_ues) == (("cellar",), 8)
    assert "'cellar'" in said(reading)


def test_min_snr_drops_the_barely_covered(write):
    # A gain of -146.5 dB is an SNR of 0 dB.
    path = write(f"{WIDE}attic,-146,,\nshed,-147,,\ncellar,,,\n")
    assert io.read_network(path, demand_bps=1e6, min_snr_db=0).dropped == ("shed", "cellar")
