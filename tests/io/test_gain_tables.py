import gzip

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cranopt import Network, io
from tests.io.helpers import (
    EXAMPLES,
    GAIN,
    GAIN_DB,
    LONG,
    RRHS,
    UES,
    WIDE,
    assert_campus,
    network,
    said,
)

# 0.4 W on a resource block of 12 subcarriers.
RSRP = GAIN_DB + 10 * np.log10(400 / 12)
FORMS = {
    "gain": ("gain", GAIN),
    "gain-db": ("gain_db", GAIN_DB),
    "loss-db": ("Path loss (dB)", -GAIN_DB),
    "rsrp-dbm": ("RSRP [dBm]", RSRP),
}


def frame(matrix, layout, title):
    by_rrh = pd.DataFrame(matrix, index=list(RRHS), columns=list(UES))
    if layout == "long":
        rows = [(u, r, matrix[i, j]) for j, u in enumerate(UES) for i, r in enumerate(RRHS)]
        return pd.DataFrame(rows, columns=["UE", "RRH", title or "value"]).set_index("UE")
    return (by_rrh if layout == "rrh" else by_rrh.T).rename_axis(f"{layout} {title}")


@pytest.mark.parametrize("stated", [True, False], ids=["header", "option"])
@pytest.mark.parametrize("container", ["csv", "tsv", "xlsx", "frame"])
@pytest.mark.parametrize("layout", ["ue", "rrh", "long"])
@pytest.mark.parametrize("values", FORMS)
def test_every_form_gives_the_same_alpha(tmp_path, values, layout, container, stated):
    title, matrix = FORMS[values]
    table = frame(matrix, layout, title if stated else "")
    source = table if container == "frame" else tmp_path / f"gains.{container}"
    if container == "xlsx":
        table.to_excel(source)
    elif container != "frame":
        table.to_csv(source, sep="\t" if container == "tsv" else ",")
    read = network(source, values=None if stated else values)
    assert_campus(read)
    expected = Network.from_arrays(GAIN, demand_bps=1e6).max_scaling().alpha
    assert read.max_scaling().alpha == pytest.approx(expected, rel=1e-9)


def test_rsrp_fixes_the_received_power_whatever_is_sent(write):
    path = write("ue,cell,rsrp\na,x,-90\na,y,-100\n")
    for subcarriers in (12, 1):
        read = network(path, power_per_rb_w=[0.1, 2], subcarriers=subcarriers)
        received = read.gain[:, 0] * read.power_per_rb_w
        np.testing.assert_allclose(received, subcarriers * np.array([1e-12, 1e-13]))


def test_the_count_of_unheard_values_is_reported():
    assert "24 values of gain in dB" in said(io.read_gains(EXAMPLES / "gains.csv"))
    assert "2 are not heard" in said(io.read_gains(EXAMPLES / "gains.csv"))


@pytest.mark.parametrize(
    ("text", "options", "rrhs", "ues"),
    [
        ("-80,-90\n-85,-95\n-70,-75\n", {"rows": "ue"}, None, None),
        ("-80 -85 -70\n-90 -95 -75\n", {"rows": "rrh"}, None, None),
        ("rrh0,rrh1\n-80,-90\n-85,-95\n-70,-75\n", {}, ("rrh0", "rrh1"), None),
        (",ue1,ue2,ue3\na,-80,-85,-70\nb,-90,-95,-75\n", {}, "ab", ("ue1", "ue2", "ue3")),
        ("ue,7,9\n1,-80,-90\n2,-85,-95\n3,-70,-75\n", {}, "79", "123"),
        (",0,1\n0,-80,-90\n1,-85,-95\n2,-70,-75\n", {"rows": "ue"}, "01", "012"),
        ("ue,x,y\np,-80,-90\nq,-85,-95\nr,-70,-75\n", {}, "xy", "pqr"),
        ("ue,a (dB),b (dB)\np,-80,-90\nq,-85,-95\nr,-70,-75\n", {}, "ab", "pqr"),
    ],
)
def test_wide_tables_with_and_without_names(write, text, options, rrhs, ues):
    table = io.read_gains(write(text), values="gain-db", **options)
    np.testing.assert_allclose(10 * np.log10(table.gain), [[-80, -85, -70], [-90, -95, -75]])
    assert (table.rrhs.names, table.ues.names) == (rrhs and tuple(rrhs), ues and tuple(ues))


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_a_wide_drive_test_keeps_its_positions_and_skips_its_times(write):
    text = "point,time,x_m,y_m,rsrp_a,rsrp_b\np,10:00:01,1,2,-80,-90\nq,10:00:02,3,4,-85,\n"
    read = network(write(text))
    assert read.rrh_names == ("a", "b")
    assert read.ue_positions_m.tolist() == [[1, 2], [3, 4]]


def test_a_drive_test_may_know_its_points_by_position_alone(write):
    read = network(write("x,y,pci,rsrp\n0,0,7,-80\n0,0,9,-90\n5,0,7,-85\n"))
    assert read.shape == (2, 2)
    assert read.ue_positions_m.tolist() == [[0, 0], [5, 0]]


def test_cells_that_are_numbered_within_each_site_stay_apart(write):
    gains = write("ue,eNB ID,cell,loss\na,70,1,80\nb,71,1,90\nb,71,2,100\n")
    rrhs = write("site,sector,fronthaul_bps\n71,2,3\n71,1,2\n70,1,1\n", "rrhs.csv")
    read = network(gains, rrhs=rrhs)
    assert read.rrh_names == ("70-1", "71-1", "71-2")
    assert read.fronthaul_bps.tolist() == [1, 2, 3]
    np.testing.assert_allclose(read.gain, [[1e-8, 0], [0, 1e-9], [0, 1e-10]])
    assert network(write("ue,site,cell,loss\na,70,x,80\nb,,x,90\n")).rrh_names == ("x",)


@pytest.mark.filterwarnings("ignore:Column.* of no use")
def test_a_summary_column_is_no_rrh_and_a_short_name_no_unit(write):
    table = io.read_gains(write("ue loss,a,b,Mean\nM,,,\nq,80,90,85\n"))
    assert (table.rrhs.names, table.ues.names) == (("a", "b"), ("M", "q"))


def test_columns_renames_and_ignores(write):
    path = write("Pt No,Antenna,Level A,gain_db\np,a,-80,-1\n")
    columns = {"pt no": "ue", "Antenna": "rrh", "Level A": "gain_db", "gain_db": ""}
    assert network(path, columns=columns).gain.tolist() == [[1e-8]]


def test_an_option_overrides_the_header_and_says_so(write):
    reading = io.read_gains(write("ue,rrh,path loss\np,a,-80\n"), values="gain-db")
    assert reading.gain.tolist() == [[1e-8]]
    assert "as you asked" in said(reading)


def test_gzip_is_undone(write):
    assert_campus(network(write(gzip.compress(LONG.encode()), "gains.csv.gz")))


def test_one_workbook_holds_all_three_tables(tmp_path):
    path = tmp_path / "plan.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["The campus"]}).to_excel(book, sheet_name="Cover")
        for sheet, name in {"Sites": "rrhs", "Users": "ues", "Gains": "gains"}.items():
            pd.read_csv(EXAMPLES / f"{name}.csv").to_excel(book, sheet_name=sheet, index=False)
    for sheet in (None, "gains"):
        read = io.read_network(path, rrhs=path, ues=path, sheet=sheet).network
        assert_campus(read)
        assert (read.power_per_rb_w[2], read.demand_bps[0]) == (0.2, 4e6)


def test_a_table_may_stand_anywhere_on_its_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = "Campus survey"
    for row, line in enumerate(WIDE.splitlines(), 4):
        for column, cell in enumerate(line.split(","), 3):
            book.active.cell(row, column, float(cell) if cell[:1] == "-" else cell or None)
    book.save(tmp_path / "gains.xlsx")
    assert_campus(network(tmp_path / "gains.xlsx"))


def test_a_sample_of_ues_is_seeded():
    draws = [network(EXAMPLES / "gains.csv", sample=4, seed=seed).ue_names for seed in (0, 0, 1)]
    assert draws[0] == draws[1] != draws[2]
    assert len(draws[2]) == 4
