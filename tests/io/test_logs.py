"""Logs and cell sheets in the layouts of common tools, and the quick path through plain text."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cranopt import CranoptWarning, InputError, io
from cranopt.io._formats import plain_text
from cranopt.io._meaning import channels
from tests.io.helpers import network, said

# Two places that each hear cells 11 and 12.
RSRP = np.array([[-80, -95], [-90, -84]])
ROWS = [(48.1, 2.3, 11, -80, 12, -90), (48.2, 2.3, 12, -84, 11, -95)]


def rsrp(read):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(read.gain * read.power_per_rb_w[:, None] / 12) + 30


@pytest.mark.parametrize(
    "header",
    [
        "lat,lon,PCI,RSRP,N1_PCI,N1_RSRP",
        "Latitude,Longitude,Serving PCI,Serving RSRP (dBm),Neighbor PCI 1,Neighbor RSRP 1",
        "lat,lon,MR.LteScPci,MR.LteScRSRP,MR.LteNcPci,MR.LteNcRSRP",
        "lat,lon,pci_1,rsrp_1,pci_2,rsrp_2",
        "lat,lon,cell,rsrp,nbr_cell_0,nbr_rsrp_0",
        "lat,lon,NR PCI,SS-RSRP,NR Nbr1 PCI,Nbr1 SS-RSRP",
    ],
)
def test_serving_and_neighbour_columns(write, header):
    read = network(write("\n".join([header, *(",".join(map(str, row)) for row in ROWS)])))
    assert read.rrh_names == ("11", "12")
    np.testing.assert_allclose(rsrp(read), RSRP)


def test_one_number_in_several_spellings(write):
    rows = "48.1,2.3,11,-80\n48.10,2.30,1.2E+01,-90\n48.2,2.3,12.0,-84\n48.200,2.3,11,-95\n"
    np.testing.assert_allclose(rsrp(network(write(f"lat,lon,pci,rsrp\n{rows}"))), RSRP)


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_a_phone_logger(write):
    lines = [
        "Timestamp Longitude Latitude Cellname Node CellID NetworkTech Level ARFCN",
        "t1 2.3 48.1  21 1 4G -80 2850",
        "t2 2.3 48.1  22 1 4G -90 2850",
        "t3 2.3 48.1  9 7 3G -70 10612",
        "t4 2.3 48.2  21 1 4G -95 2850",
        "t5 2.3 48.2  22 1 4G -84 2850",
        "t6 0 0  22 1 4G -60 2850",
    ]
    reading = io.read_network(write("\n".join(lines).replace(" ", "\t")), demand_bps=1e6)
    assert reading.network.rrh_names == ("21-1", "22-1")
    np.testing.assert_allclose(rsrp(reading.network), RSRP)
    assert "2G or 3G" in said(reading)
    assert "without a position" in said(reading)


def test_a_reused_physical_id_is_the_nearest_cells(write):
    rows = ["a,100,7,-80,,", "b,200,8,-80,7,-90", *(f"c{k},200,8,-80,," for k in range(3))]
    rows += ["d,250,9,-80,7,-91", "e,300,7,-80,,"]
    read = network(write("\n".join(["ue,eci,pci,rsrp,n1_pci,n1_rsrp", *rows])))
    heard = rsrp(read)[[read.rrh_names.index(name) for name in ("7-100", "7-300")]][:, [1, 5]]
    np.testing.assert_allclose(heard, [[-90, -np.inf], [-np.inf, -91]])


def test_samples_in_one_square_are_averaged_in_watts(write):
    rows = "1,1,a,-80\n9,9,a,-90\n2,2,b,-100\n21,1,a,-95\n21,1,b,-85\n"
    read = network(write(f"x_m,y_m,cell,rsrp\n{rows}"), bin_m=10)
    np.testing.assert_allclose(rsrp(read), [[10 * np.log10(5.5e-9), -95], [-100, -85]])
    assert read.ue_positions_m.tolist() == [[4, 4], [21, 1]]


def test_a_log_with_unknown_headers_is_not_taken_for_a_matrix(write):
    text = "os,app,maker,tech,owner,id2,p2\nv,x,y,z,w,5,-80\nv,x,y,z,w,6,-90\n"
    with pytest.raises(InputError, match=r"not recognised.*--write-plan"):
        network(write(text))


@pytest.mark.parametrize(
    ("channel", "mhz"),
    [(1300, 1815), (6300, 806), (2850, 2630), (38400, 1895), (632628, 3489.42), (428000, 2140)],
)
def test_channel_numbers(channel, mhz):
    assert channels.frequency_hz(channel) == pytest.approx(mhz * 1e6)


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_an_export_of_opencellid_without_its_header(write):
    rows = [f"LTE,262,{net},801,{k},0,11.5{k},48.1,900,5,1,0,0,0" for k, net in enumerate("112")]
    read = network(write("\n".join([*rows, "GSM,262,1,801,9,0,11.6,48.1,900,5,1,0,0,0"])))
    assert read.shape == (3, 30)
    assert read.carrier == ("1", "1", "2")


def test_a_register_that_names_its_sites_by_their_owner(write):
    rows = "".join(f"owner {k % 2},48.1{k},2.3\n" for k in range(6))
    with pytest.warns(CranoptWarning, match="each was taken for a cell"):
        read = network(write(f"name,lat,lon\n{rows}"))
    assert read.rrh_names[:2] == ("owner 0 #2", "owner 1 #3")


def test_a_tilt_that_was_not_understood_is_a_warning(write):
    with pytest.warns(CranoptWarning, match="'RET tilt now'"):
        network(write("cell,lat,lon,azimuth,mtilt,RET tilt now\na,48.1,2.3,0,2,6\n"))


@pytest.mark.parametrize(
    ("cells", "warning"),
    [
        ("cell,x_m,y_m,total_power_w\na,0,0,40000\n", "40,000 W in all"),
        ("cell,x_m,y_m\na,0,0\nb,0,0\n", "no azimuths"),
        ("cell,x_m,y_m\na,0,0\nb,0,5e6\n", "span 5,000 km"),
    ],
)
@pytest.mark.filterwarnings("ignore:UMa is used outside")
def test_an_implausible_network(write, cells, warning):
    with pytest.warns(CranoptWarning, match=warning):
        network(write(cells))


CELLS = ["-80", "-91.5", " -70", "", "NaN", "-8_0", "-1e2", "-80 dB", "oops", "0", "-inf"]
NAMES = ["a", "b", "A", " a", "7", "total", "#", "", "ue"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.lists(st.tuples(*map(st.sampled_from, (NAMES, "xyz", CELLS))), min_size=1, max_size=6),
    st.sampled_from(["\n", "\r\n"]),
)
def test_the_quick_path_agrees_with_the_careful_one(write, monkeypatch, rows, end):
    path = write(end.join(map(",".join, [("ue", "rrh", "gain_db"), *rows])) + end)

    def outcome():
        try:
            table = io.read_gains(path)
        except InputError as error:
            return str(error)
        return table.gain.tolist(), table.ues.names, table.rrhs.names, table.notes

    with monkeypatch.context() as patch:
        quick = outcome()
        patch.setattr(plain_text, "block", lambda *_, **__: None)
        assert outcome() == quick
