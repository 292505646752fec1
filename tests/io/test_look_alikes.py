"""Headers and rows that look like something else."""

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, io
from tests.io.helpers import network, said

GAINS = "rrh / loss_db,u1,u2\nA,90,100\nB,100,90\n"
SITES = "cell,x_m,y_m{0}\nA,0,0{1}\nB,500,0{1}\n"


@pytest.mark.parametrize("header", ["Demand (MB/s)", "demand_kBps", "DemandMBps"])
def test_bytes_in_a_header_are_refused(write, header):
    with pytest.raises(InputError, match="bytes"):
        io.read_ues(write(f"ue,{header}\nu1,1\n"))
    with pytest.raises(InputError, match="bytes"):
        io.read_gains({"gain_db": [[-90]], header: [1]})


def test_capitals_alone_change_no_unit(write):
    assert io.read_ues(write("UE,DEMAND_MBPS\nu1,1\n")).columns["demand_bps"] == [1e6]
    assert io.read_rrhs(write("RRH,TOTAL_POWER_MW\nA,1\n")).columns["total_power_w"] == [1e-3]
    with pytest.raises(InputError, match="megawatts"):
        io.read_rrhs(write("rrh,Total power (MW)\nA,1\n"))


@pytest.mark.parametrize(
    "text", ["ue,rrh,RSRP (dBW)\nu,a,-110\n", "ue,a RSRP (dBW),b RSRP (dBW)\nu,-110,-120\n"]
)
def test_rsrp_in_dbw_is_not_taken_for_dbm(write, text):
    with pytest.raises(InputError, match="dBW"):
        network(write(text))


def test_the_cells_of_a_row_need_one_unit(write):
    log = write("ue,lte_pci,lte_rsrp_index,nr_pci,nr_rsrp_index\nu1,1,50,2,66\n")
    with pytest.raises(InputError, match="not in the unit"):
        network(log)


def test_a_list_read_by_itself_keeps_its_carriers(write):
    gains, cells = write(GAINS), write("rrh,frequency_mhz\nA,800\nB,1800\n", "cells.csv")
    for rrhs in (cells, io.read_rrhs(cells)):
        assert network(gains, rrhs=rrhs).carrier == ("800", "1800")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [(",cable_loss_db,body_loss_db", ",2,3"), (",rsrp_threshold", ",-110"), (",misc_loss", ",1")],
)
def test_a_cells_own_losses_are_no_gains(write, headers, cells):
    with pytest.warns(CranoptWarning, match=f"{headers.split(',')[1]}.* unknown .* ignored"):
        assert network(write(SITES.format(headers, cells))).shape == (2, 20)


def test_a_sheet_with_positions_in_one_column(write):
    pytest.importorskip("pyproj")
    rows = '\nA,"48.10, 2.30"\nB,"48.11, 2.30"\n'
    assert network(write(f"cell,position{rows}")).shape == (2, 20)
    with pytest.warns(CranoptWarning, match="xy_m"), pytest.raises(InputError, match="a position"):
        network(None, rrhs=write(f"cell,xy_m{rows}"))


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_properties_in_a_wide_table_are_no_gains(write):
    read = network(write("rrh / loss_db,num_rbs,tilt,u1,u2\nA,50,4,90,100\nB,50,4,100,90\n"))
    assert (read.ue_names, read.num_rbs) == (("u1", "u2"), 50)
    assert network(write("ue / loss_db,indoor,A,B\nu,1,90,100\n")).rrh_names == ("A", "B")
    assert network(write("ue / loss_db,indoor,A\nu,90,100\n")).rrh_names == ("indoor", "A")
    with pytest.raises(InputError, match="names carriers"):
        network(write("rrh / loss_db,carrier,u1\nA,800,90\n"))


@pytest.mark.parametrize("name", ["carrier", "num_rbs", "demand", "ue_lat"])
def test_an_array_that_is_passed_over_is_named(name):
    with pytest.warns(CranoptWarning, match=f"'{name}' .* ignored"):
        network({"gain_db": [[-90, -100], [-100, -90]], name: [50, 50]})


def test_a_row_that_is_commented_out(write):
    sheet = SITES.format("", "") + "# C,900,0\n#4,0,700\n"
    reading = io.read_network(write(sheet), demand_bps=1e6)
    assert reading.network.rrh_names == ("A", "B", "#4")
    assert "line 5, as data" in said(reading)


def test_ues_surround_an_omnidirectional_cell(write):
    read = network(write(SITES.format(",azimuth,beamwidth", ",0,360")), sample=400)
    assert np.mean(read.ue_positions_m[:, 1] < 0) == pytest.approx(0.5, abs=0.1)


def test_one_time_on_two_days_is_two_ues(write):
    rows = [f"d{day},08:00,{pci},-{70 + day + pci}" for day in (1, 2) for pci in (1, 2)]
    assert network(write("\n".join(["date,time,pci,rsrp", *rows]))).shape == (2, 2)
