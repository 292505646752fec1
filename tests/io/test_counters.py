"""Counters by cell and period, beside a table of gains in which each UE hears one cell best."""

import numpy as np
import pandas as pd
import pytest

from cranopt import CranoptWarning, InputError, io
from cranopt.io._formats import limits

GAINS = pd.DataFrame({"ue / loss_db": ["p", "q"], "a": [80, 99], "b": [99, 80]})


@pytest.fixture
def read(write):
    def read(text, **options):
        return io.read_network(GAINS, counters=write(text), **options)

    return read


def mbps(reading):
    return pytest.approx((reading.network.demand_bps / 1e6).tolist())


def hours(header, *values):
    """Lay out the values of cells a and b at 08:00, then at 09:00."""
    keys = ("08:00,a", "08:00,b", "09:00,a", "09:00,b")
    return f"time,cell,{header}\n" + "".join(map("{},{}\n".format, keys, values))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("DL Throughput (Mbps)", (1, 2, 8, 4)),
        ("DL Volume (GB)", (0.45, 0.9, 3.6, 1.8)),
        ("volume_mbit", (3600, 7200, 28800, 14400)),
        ("Data volume (MiB)", np.array([1, 2, 8, 4]) * 450e6 / 2**20),
    ],
)
def test_the_busiest_hour_and_the_day(read, header, values):
    reading = read(hours(header, *values))
    assert mbps(reading) == [8, 4]
    assert list(reading.day) == ["08:00", "09:00"]
    assert reading.day["08:00"] == pytest.approx([1e6, 2e6])
    assert mbps(read(hours(header, *values), period="08:00")) == [1, 2]


def test_the_names_of_3gpp(read):
    header = "DRB.PdcpSduVolumeDL,RRU.PrbUsedDl,RRU.PrbAvailDl"
    text = hours(header, "3600,5,50", "3600,5,50", "7200,30,50", "3600,10,100")
    with pytest.warns(CranoptWarning, match="'DRB.PdcpSduVolumeDL=volume UNIT'"):
        reading = read(text)
    assert (mbps(reading), reading.measured_load.tolist()) == ([2, 1], [0.6, 0.1])
    assert mbps(read(text, columns={"DRB.PdcpSduVolumeDL": "volume kbit"})) == [2e-3, 1e-3]


def test_the_busiest_hour_of_quarters_is_not_the_busiest_quarter(read):
    rates = [9, 1, 1, 1, 5, 5, 5, 5]
    rows = (f"{8 + k // 4}:{k % 4 * 15:02},{c},{r}\n" for k, r in enumerate(rates) for c in "ab")
    assert mbps(read("time,cell,throughput_mbps\n" + "".join(rows))) == [5, 5]


def test_several_days_make_a_mean_day(read):
    rows = (f"2024-03-0{d},{h},{c},{d * h}\n" for d in (1, 3) for h in (8, 9) for c in "ab")
    reading = read("date,hour,cell,throughput_mbps\n" + "".join(rows))
    assert mbps(reading) == [27, 27]
    assert {name: own[0] for name, own in reading.day.items()} == {"08:00": 16e6, "09:00": 18e6}


def test_a_volume_needs_its_period(read):
    text = "cell,volume_gb\na,9\nb,0.9\n"
    with pytest.raises(InputError, match="--columns volume_gb=hourly_volume_gb"):
        read(text)
    assert mbps(read(text, columns={"volume_gb": "hourly_volume_gb"})) == [20, 2]
    assert mbps(read(text, columns={"volume_gb": "daily_volume_gb"})) == [20 / 24, 2 / 24]
    assert mbps(read(text, plan={"counters": {"minutes": 15}})) == [80, 8]


def test_several_rows_for_one_cell_and_time(read):
    text = hours("throughput_mbps", 1, 2, 8, 4) + "09:00,b,3\n"
    with pytest.raises(InputError, match="--repeats"):
        read(text)
    assert mbps(read(text, repeats="sum")) == [8, 7]


def test_fractions_under_a_header_of_percent(read):
    text = hours("throughput_mbps,PRB util (%)", "1,0.1", "1,0.2", "2,0.7", "2,0.4")
    with pytest.warns(CranoptWarning, match="none above 1"):
        read(text)
    assert read(text, columns={"PRB util (%)": "measured_load"}).measured_load.tolist() == [
        0.7,
        0.4,
    ]


def test_a_bare_value_could_be_traffic(write, read):
    text = hours("VALUE", 450, 450, 900, 450)
    with pytest.raises(InputError, match="'VALUE=volume UNIT'"):
        io.read_network(write(text))
    assert mbps(read(text, columns={"VALUE": "volume MB"})) == [2, 1]


def test_cells_that_do_not_match_are_named(read):
    with pytest.warns(CranoptWarning) as caught:
        assert mbps(read("cell,throughput_mbps\nA,3\nc,2\n", demand_bps=1e6)) == [3, 1]
    assert ["'b'" in str(caught[0].message), "'c'" in str(caught[1].message)] == [True, True]
    with pytest.raises(InputError, match="name the cells 'x'"):
        read("cell,throughput_mbps\nx,3\n")


def test_too_many_cells_and_periods_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_ENTRIES", 3)
    with pytest.raises(InputError, match=r"table\.csv makes a 2 x 2 array"):
        read(hours("throughput_mbps", 1, 2, 8, 4))


def test_a_name_in_two_spellings_is_one_cell(read):
    text = hours("throughput_mbps", 1, 2, 8, 4).replace("08:00,a", "08:00,A.")
    assert read(text).day["08:00"].tolist() == [1e6, 2e6]


def test_units_in_a_row_of_their_own(read):
    assert mbps(read(hours("volume\n,,GB", 0.45, 0.9, 3.6, 1.8))) == [8, 4]


def test_a_count_that_is_no_number_is_refused(read):
    with pytest.raises(InputError, match=r"line 3.*'#DIV/0!'"):
        read(hours("throughput_mbps", 1, "#DIV/0!", 8, 4), demand_bps=1e6)
