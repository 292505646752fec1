"""Logs and counters over time, and headers, labels and advice that the values bear out."""

import math
import re

import numpy as np
import pytest

from cranopt import CranoptWarning, InputError, io
from cranopt.io._meaning.channels import band_hz
from tests.io.helpers import EXAMPLES, said
from tests.io.test_cases import INPUTS

pytestmark = pytest.mark.filterwarnings("ignore:No UE hears a neighbour")
SITES = INPUTS / "period-from-seconds" / "sites.csv"


def read(folder, source="in.csv", **options):
    tables = {k: INPUTS / folder / options.pop(k) for k in ("ues", "counters") if k in options}
    return io.read_network(INPUTS / folder / source, **tables, **options)


def peak(reading):
    return reading.network.loads().peak_load


@pytest.mark.parametrize(
    ("folder", "options", "right"),
    [
        ("serving-level-dropped", {"demand_bps": 10e6}, 0.06129),
        (
            "period-ignored-in-log",
            {"counters": "counters.csv", "period": "08:00", "columns": {"sinr": ""}},
            0.07319,
        ),
        ("cell-with-two-plmns", {"ues": "ues.csv", "demand_bps": 2e6}, 0.009391),
        ("dotted-vendor-headers", {"demand_bps": 10e6}, 0.06682),
        ("semicolons-inside-cells", {"demand_bps": 10e6, "columns": {"rsrq_samples": ""}}, 0.08804),
    ],
)
def test_the_right_peak_load(folder, options, right):
    assert peak(read(folder, **options)) == pytest.approx(right, rel=2e-4)


def test_a_neighbour_may_have_only_its_mark(write):
    log = write("UEID,ServingCellID,S_RSRP,N1,N1_RSRP\nu1,7,-80,8,-90\nu2,8,-85,7,-95\n")
    assert np.count_nonzero(io.read_network(log, demand_bps=1e6).network.gain) == 4


def test_cells_and_times_under_a_vendors_headers():
    network = read("cell-identity-unused").network
    assert (network.rrh_names, network.demand_bps.sum()) == (("A", "B"), pytest.approx(18e6))


def test_averaging_over_time_is_a_warning_whose_advice_picks_a_time():
    options = {"radio": "lte:20MHz", "demand_bps": 15e6}
    with pytest.warns(CranoptWarning, match="averaged over 'time'.*'2026-01-05 08:00:00'"):
        assert read("time-averaged-away", **options).network.loads().feasible
    read("time-averaged-away", repeats="mean", **options)
    seconds = (read("time-averaged-away", period=f"08:00:{s:02}", **options) for s in range(60))
    assert sum(each.network.max_scaling().alpha < 1 for each in seconds) == 11
    with pytest.raises(InputError, match=r"'09:00', but .* has '2026-01-05 08:00:00'"):
        read("time-averaged-away", period="09:00", **options)


def test_a_log_of_another_time_than_the_counters_is_read_whole_with_a_warning(write):
    log = write("time,ue,cell,rsrp\n11:00,u1,A,-80\n11:00,u2,B,-85\n")
    counters = INPUTS / "period-ignored-in-log" / "counters.csv"
    with pytest.warns(CranoptWarning, match="All of its rows"):
        reading = io.read_network(log, counters=counters, period="09:00")
    assert reading.network.demand_bps.tolist() == [5e6, 5e6]


def test_a_period_reaches_a_wide_table(write):
    table = write("time,ue,a,b\n08:00,u1,-80,-90\n09:00,u1,-100,-70\n")
    network = io.read_network(table, period="09:00", values="gain-db", demand_bps=1e6).network
    assert network.gain[:, 0] == pytest.approx([1e-10, 1e-7], abs=0)


@pytest.mark.parametrize(
    ("name", "seconds"), [("in", 1), ("in-epoch-ms", 900), ("in-daily", 86400)]
)
def test_a_volume_covers_the_spacing_of_its_times(name, seconds):
    reading = read("period-from-seconds", "sites.csv", counters=f"{name}.csv")
    assert reading.network.demand_bps.sum() == pytest.approx(36e6 / seconds)


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (["2025-02-26T10:00:07+01:00", "2025-02-26T10:00:17+01:00"], 10),
        (["2025-02-26T23:45:00Z", "2025-02-27T00:00:00Z"], 900),
        (["2025-02-26T23:59:59Z", "2025-02-27T00:00:00Z"], 1),
        (["2025-02-26 10:00:00.003", "2025-02-26 10:00:00.998", "2025-02-26 10:00:02.001"], 1),
        (["2025-03-30T01:00:00+01:00", "2025-03-30T03:00:00+02:00"], 3600),
        (["1672531200", "1672531260", "1672531380"], 60),
        (["1672531200.25", "1672531205.25"], 5),
        (["1672531200000000", "1672531500000000"], 300),
        (["2025-02-28", "2025-03-01"], 86400),
        (["28/02/2025", "01/03/2025"], 86400),
    ],
)
def test_times_are_known_by_their_values(write, times, seconds):
    rows = [f"{time},{cell},9" for time in times for cell in ("north", "east", "west")]
    reading = io.read_network(SITES, counters=write("\n".join(["when,cell,volume (Mbit)", *rows])))
    assert reading.network.demand_bps.sum() == pytest.approx(27e6 / seconds)
    assert "'when'" in said(reading)


def test_times_far_apart_may_be_samples(write):
    rows = [f"{time},{cell},9" for time in ("08:00", "20:00") for cell in ("north", "east", "west")]
    counters = write("\n".join(["time,cell,volume (Mbit)", *rows]))
    with pytest.warns(CranoptWarning, match="taken to cover 720 minutes"):
        io.read_network(SITES, counters=counters)


def test_a_users_throughput_is_not_the_cells_traffic():
    with pytest.warns(CranoptWarning, match="'DL User throughput .Mbps.' is unknown") as caught:
        reading = read("vendor-kpi-headers", "sites.csv", counters="in.csv")
    assert "traffic" not in str(caught[0].message)
    assert reading.network.demand_bps.sum() == pytest.approx(36e6)
    assert reading.measured_load[0] == 0.31


@pytest.mark.parametrize("header", ["Acme.UE.Throughput (Mbps)", "UL.Throughput (Mbps)"])
def test_a_prefix_that_changes_the_meaning_stays(write, header):
    counters = write(f"cell,{header},prb_usage (%)\nnorth,5,10\neast,5,20\nwest,5,30\n")
    with pytest.warns(CranoptWarning, match=re.escape(header)):
        assert (
            io.read_network(SITES, counters=counters, demand_bps=1e3).network.demand_bps.max()
            == 1e3
        )


@pytest.mark.parametrize("name", ["in.csv", "clean.csv"])
def test_available_blocks_are_all_or_the_free_ones(name):
    reading = read("prb-avail-means-free", "sites.csv", counters=name)
    assert reading.measured_load == pytest.approx(np.array([21, 11, 6]) / 52)


def test_a_measured_load_over_1_is_refused_with_advice_that_holds(write):
    rows = "north,20,45,7\neast,10,11,95\nwest,6,6,46\n"
    counters = write(f"cell,throughput_mbps,RRU.PrbUsedDl,RRU.PrbAvailDl\n{rows}")
    with pytest.raises(InputError, match=r"load over 1.*free_rbs"):
        io.read_network(SITES, counters=counters)
    reading = io.read_network(SITES, counters=counters, columns={"RRU.PrbAvailDl": "free_rbs"})
    assert reading.measured_load == pytest.approx([45 / 52, 11 / 106, 6 / 52])


def test_a_volume_from_a_ric_may_be_in_kbit(write):
    rows = [f"10:00:0{s},{cell},9000" for s in (0, 1) for cell in ("north", "east", "west")]
    counters = write("\n".join(["time,cell,DRB.PdcpSduVolumeDL", *rows]))
    with pytest.warns(CranoptWarning, match="srsRAN.*'volume kbit'"):
        io.read_network(SITES, counters=counters)
    reading = io.read_network(
        SITES, counters=counters, columns={"DRB.PdcpSduVolumeDL": "volume kbit"}
    )
    assert reading.network.demand_bps.sum() == pytest.approx(27e6)


@pytest.mark.parametrize(
    ("label", "mhz"),
    [
        ("B3 1800", 1842.5),
        ("B7 20MHz", 2655),
        ("5G_3500", 3500),
        ("L1800_2", 1800),
        ("L18", 1800),
        ("n78 (3.5GHz)", 3550),
        ("LTE Band 20", 806),
        ("B3 800", math.nan),
        ("L7", math.nan),
        ("12000", math.nan),
    ],
)
def test_a_bands_label(label, mhz):
    assert band_hz(label, is_band=True) == pytest.approx(1e6 * mhz, nan_ok=True)


def test_labels_of_bands_give_the_same_network():
    one, other = (read("band-labels", name, demand_bps=2e6) for name in ("in.csv", "clean.csv"))
    assert peak(one) == peak(other)


def test_levels_without_their_sign_get_only_advice_that_could_be_meant():
    with pytest.raises(InputError, match="use values='rsrp-minus-dbm'") as caught:
        read("rsrp-without-minus", demand_bps=5e6)
    assert "index" not in str(caught.value)
    reading = read("rsrp-without-minus", demand_bps=5e6, values="rsrp-minus-dbm")
    assert peak(reading) == pytest.approx(0.08749, rel=2e-4)


def test_a_competitors_mast_does_not_shrink_a_cell():
    reading = read("operators-side-by-side", demand_bps=2e6)
    assert "within 405 to 420 m" in said(reading)


def test_a_column_that_is_known_and_not_used_is_a_warning(tmp_path):
    plan = (EXAMPLES / "register.toml").read_text().replace('Tx = "total_power dBm"\n', "")
    (tmp_path / "plan.toml").write_text(plan)
    with pytest.warns(CranoptWarning, match="'Tx'"):
        io.read_network(EXAMPLES / "register.csv", plan=tmp_path / "plan.toml", demand_bps=1e6)


@pytest.mark.parametrize("text", ["a" + ".a" * 10_000 + " = 1", "[source]\nskip = " + "1" * 5000])
def test_an_outsize_plan_is_refused(tmp_path, text):
    (tmp_path / "plan.toml").write_text(text)
    with pytest.raises(InputError, match="not a plan"):
        io.read_network(SITES, plan=tmp_path / "plan.toml")
