"""What the values of a table say about its columns, whatever the headers do."""

import csv
import re
import string
import warnings
from io import StringIO

import numpy as np
import pandas as pd
import pytest

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import EXAMPLES, network

pytestmark = pytest.mark.filterwarnings("ignore:UMa is used outside")

SHEET = """\
cell,technology,operator,lat,lon,height_m,azimuth,tilt,total_power_dbm,bandwidth_mhz,band,gain_dbi
a,LTE,Alpha Mobile,48.100,2.300,30,0,4,43,10,800,17
b,LTE,Alpha Mobile,48.100,2.300,30,120,6,46,10,800,17
c,LTE,Beta Tel,48.104,2.303,20,240,2,43,10,800,15
d,UMTS,Beta Tel,48.104,2.303,20,100,2,40,10,800,15
e,LTE,Alpha Mobile,48.102,2.306,25,270,8,43,20,2600,18
"""
LOG = """\
time,lat,lon,technology,earfcn,enb_id,cell_id,pci,rsrp,n1_pci,n1_rsrp
10:00:00,48.100,2.300,LTE,1300,7,1,11,-80,12,-90
10:00:01,48.101,2.301,LTE,1300,8,1,12,-85,11,-95
10:00:02,48.102,2.302,LTE,6300,7,2,11,-99,13,-104
10:00:03,48.103,2.303,UMTS,10700,9,5,200,-70,201,-75
10:00:04,48.101,2.301,LTE,1300,8,1,12,-88,11,-91
"""
COUNTERS = """\
time,cell,dl_volume_gb,prb_utilization (%)
08:00,north,9,40
08:00,east,3,20
08:00,west,1,10
09:00,north,5,30
09:00,east,12,70
09:00,west,2,15
"""


def example(name):
    return (EXAMPLES / name).read_text()


def outcome(**tables):
    reading = io.read_network(**tables, demand_bps=1e6, drop_uncovered=True)
    read, requests = reading.network, [(p.budget, p.max_rate_bps) for p in reading.priorities]
    loads = [] if reading.measured_load is None else reading.measured_load.tolist()
    return read.shape, round(read.max_scaling().alpha, 9), requests, loads, reading.columns


ROLES = ["time", "date", "cell", "ue", "pci", "site", "sinr", "rnti", "band", "technology", "name"]
ROLES += ["operator", "beam", "pool", "remark", "azimuth", "demand_mbps", "throughput_mbps", "rsrp"]


def could_be(role, cells):
    """No reader can tell that such values are not what their new header says."""
    if role in ("azimuth", "demand_mbps", "throughput_mbps", "rsrp"):
        return all(re.fullmatch(r"[-\d.]*( .bps)?", cell) for cell in cells)
    names = role not in ("date", "technology", "remark") or cells[0][:1].isalpha()
    return names and all(re.fullmatch(r"(-?\d|[\w -]*[^\W\d]|\d)?[\w ]*", cell) for cell in cells)


def renamed(how, header, rng):
    if how == "nonsense":
        return ["".join(rng.choice(list(string.ascii_lowercase), 7)) for _ in range(3)]
    return [f"Acme.{header}", f"acme_{header}", f"UL.{header}"] if how == "prefix" else ROLES


@pytest.mark.parametrize("how", ["nonsense", "prefix", "another role"])
@pytest.mark.parametrize(
    ("role", "text", "others"),
    [
        ("source", SHEET, {}),
        ("source", LOG, {}),
        ("source", example("gains.csv"), {}),
        ("source", example("path-loss.csv"), {}),
        ("source", example("drive-test.csv"), {}),
        ("source", example("sites.csv"), {"ues": "users.csv"}),
        ("ues", example("users.csv"), {"source": "sites.csv"}),
        ("rrhs", example("rrhs.csv"), {"source": "gains.csv"}),
        ("ues", example("ues.csv"), {"source": "gains.csv"}),
        ("counters", COUNTERS, {"source": "gains.csv"}),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_another_header_never_changes_the_result_in_silence(write, role, text, others, how):
    rng, others = np.random.default_rng(0), {k: EXAMPLES / v for k, v in others.items()}
    head, body = text.split("\n", 1)
    with warnings.catch_warnings(action="ignore"):
        right = outcome(**others, **{role: write(text)})
    silent = []
    for k, old in enumerate(head.split(",")):
        for word in renamed(how, old, rng):
            headers = head.split(",")
            headers[k] = word
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    found = outcome(**others, **{role: write(f"{','.join(headers)}\n{body}")})
                except InputError:
                    continue
            cells = [row[k] for row in csv.reader(body.splitlines())]
            taken = any(use.header == word and use.meaning for use in found[-1])
            warned = any(repr(word) in str(each.message) for each in caught)
            if not (
                found[:-1] == right[:-1]
                or warned
                or (word in ROLES and taken and could_be(word, cells))
            ):
                silent.append((old, word))
    assert not silent, str(silent)


@pytest.mark.parametrize(
    ("header", "value", "num_rbs"),
    [("bandwidth", 10000, 50), ("DlBandwidth", 25, 25), ("bw", 20, 100), ("bw", 5e6, 25)],
)
def test_a_bandwidth_without_a_unit_is_a_standard_channel(write, header, value, num_rbs):
    text = f"cell,x_m,y_m,earfcn,{header}\nA,0,0,1300,{value}\nB,500,0,1300,{value}\n"
    assert network(write(text)).num_rbs == num_rbs


def test_an_impossible_bandwidth_is_refused(write):
    path = write("cell,x_m,y_m,bw\nA,0,0,9000\nB,500,0,9000\n")
    with pytest.raises(InputError, match="--columns bw=bandwidth_khz"):
        network(path)
    assert network(path, columns={"bw": "bandwidth_khz"}).num_rbs == 45


@pytest.mark.parametrize(("header", "value"), [("prbs", 273), ("bandwidth_mhz", 100)])
@pytest.mark.parametrize("radio", [None, "nr:100MHz:30kHz"])
def test_a_channel_of_nr_has_wide_blocks(write, header, value, radio):
    rows = "".join(f"{name},NR,{x},0,636666,{value}\n" for name, x in (("A", 0), ("B", 500)))
    read = network(write(f"cell,technology,x_m,y_m,nr_arfcn,{header}\n{rows}"), radio=radio).radio
    assert (read.num_rbs, read.bandwidth_hz) == (273, 98.28e6)


def test_a_carrier_that_is_an_operator_leaves_the_channel_its_say(write):
    rows = "A,Vodafone,1300,0,0,90\nB,Vodafone,6300,0,0,90\nC,Vodafone,1300,500,0,270\n"
    sheet = write(f"cell,carrier,earfcn,x_m,y_m,azimuth\n{rows}")
    with warnings.catch_warnings(action="ignore"):
        assert network(sheet).carrier == ("1300", "6300", "1300")
    log = write("ue,carrier,earfcn,pci,rsrp\na,Vodafone,1300,1,-100\na,Vodafone,6300,1,-70\n")
    assert io.read_gains(log).rrhs.names == ("1@1300", "1@6300")


def test_only_lte_and_nr_are_kept(write):
    kinds = ["LTE", "HSUPA", "HSPAP", "UTRAN", "GERAN", "TD-SCDMA", "GSM900", "UMTS2100", "NR"]
    rows = "".join(f"{kind},{kind},{500 * k},0\n" for k, kind in enumerate(kinds))
    assert io.read_rrhs(write(f"cell,technology,x_m,y_m\n{rows}")).names == ("LTE", "NR")


@pytest.mark.parametrize(
    "header", ["rsrp_index", "5G RSRP index", "Serving SS-RSRP index", "serving_nr_rsrp_index"]
)
def test_an_index_of_nr_has_its_own_offset(write, header):
    read = network(write(f"ue,technology,pci,{header}\na,NR,1,60\na,NR,2,50\n"))
    assert 10 * np.log10(read.gain[0, 0] * 400 / 12) == pytest.approx(60 - 157)


@pytest.mark.parametrize("code", [2**63 - 1, 2**36 - 1, "9.223372036854776e+18", "9.22337E+18", 0])
def test_an_unknown_identity_joins_no_neighbours(write, code):
    text = f"ue,pci,nci,ssRsrp\na,1,123456,-90\na,2,{code},-100\na,3,{code},-104\n"
    for source in (write(text), pd.read_csv(StringIO(text), dtype={"nci": float})):
        assert network(source).rrh_names == ("1", "2", "3")


def test_zeros_throughout_name_no_cell(write):
    text = "ue,node,cell,arfcn,pci,rsrp\na,7,0,1300,0,-90\na,0,0,0,0,-70\na,7,1,1300,4,-95\n"
    assert network(write(text)).num_rrhs == 2


@pytest.mark.parametrize(
    ("label", "mhz"),
    [("800", 800), ("L1800", 1800), ("n78", 3550), ("B20", 806), ("3.5 GHz", 3500)],
)
def test_a_band_gives_the_frequency(write, label, mhz):
    found = io.read_rrhs(write(f"cell,x_m,y_m,band\nA,0,0,{label}\n")).columns["frequency_hz"]
    assert found.tolist() == [mhz * 1e6]


def test_radiated_power_includes_the_antennas_gain(write):
    for header, dbm in (("eirp_dbm", 60), ("erp_dbm", 57.85)):
        rows = f"A,0,0,90,17,{dbm}\nB,500,0,270,17,{dbm}\n"
        read = network(write(f"cell,x_m,y_m,azimuth,gain_dbi,{header}\n{rows}"))
        assert 100 * read.power_per_rb_w == pytest.approx(10**1.3)


def test_a_column_that_is_unlike_the_gains_beside_it(write):
    rows = "a,-100,-110,-95.20\nb,-112,-101,-95.21\nc,-90,-120,-95.22\n"
    with pytest.warns(CranoptWarning, match="'where' .* unlike the others"):
        network(write(f"ue / gain_db,north,south,where\n{rows}"))


def test_a_header_with_names_of_generations(write):
    text = "Operateur;X;Y;2G;3G;4G\n20801;1000;5000;1;1;0\n20810;1400;5000;1;1;1\n"
    with pytest.warns(CranoptWarning, match="'2G', '3G', '4G'"):
        assert io.read_rrhs(write(text)).carrier == ("20801", "20810")


def test_the_hemisphere_in_place_of_the_degree_sign(write):
    found = io.read_rrhs(write("cell;lat;lon\nA;50S04'30\";19E48'00\"\n")).columns
    assert [*found["latitude_deg"], *found["longitude_deg"]] == pytest.approx([-50.075, 19.8])
