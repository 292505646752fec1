"""Slices from flags and from a UE table."""

from pathlib import Path

import pytest

from cranopt import io
from tests.cli.helpers import UES

NET = "gains.csv --values gain-db --method fixed"
LOG = "time_s,ue,cell,rsrp\n" + "".join(f"{t},bus{j},A,-90\n" for t in range(3) for j in range(2))


def shares(found):
    return {(each["slice"], each["rrh"]): each["share"] for each in found["slice_shares"]}


def test_flags(cranopt):
    line = f"allocate {NET} --slice '<b>:north:max=10%' --slice '<b>:max=30%,rate=1Gbps'"
    line += " --request '*=@2:<b>'"
    found = cranopt.json(line)
    assert shares(found)["<b>", "north"] == pytest.approx(0.1, rel=1e-4)
    assert shares(found)["<b>", "east"] == pytest.approx(0.3, rel=1e-4)
    assert found["slices"][0]["max_rate_bps"] == 1e9
    assert "slice at north" in cranopt(f"{line} --report r.html --csv slices=s.csv").out
    page = Path("r.html").read_text()
    assert ("against its shares" in page, "&lt;b&gt;" in page, "<b>" in page) == (True, True, False)
    assert Path("s.csv").read_text().startswith("slice,num_ues,admitted")


def test_a_column_counts_only_beside_slices(cranopt):
    Path("ues.csv").write_text(
        "name,min_rate_mbps,Slice\n" + f"{UES[0]},1,a\n" + "".join(f"{ue},1,\n" for ue in UES[1:])
    )
    found = cranopt.json(f"allocate {NET} --ues ues.csv --slice a:max=0")
    assert found["refused"] == [UES[0]]
    assert "no effect without --slice" in cranopt(f"allocate {NET} --ues ues.csv").err
    reading = io.read_network("gains.csv", ues="ues.csv", values="gain-db", demand_bps=0)
    assert [each.slice for each in reading.requests] == [None]
    assert [each.slice for each in reading.sliced_requests] == ["a", None]


def test_a_loop_keeps_slices_in_its_quotas_and_its_state(cranopt):
    Path("log.csv").write_text(LOG)
    line = "control log.csv --radio lte:20MHz --enforce quotas --json --state s.cranopt"
    line += " --slice a:dedicated=10%,min=20%,max=40% --request 'bus*=1Mbps:a'"
    for _ in range(2):
        assert '"min_percent": 20, "max_percent": 40, "dedicated_percent": 10' in cranopt(line).out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:most=1", "its terms are like dedicated=10%"),
        ("a:north:rate=1Gbps", "for the whole network also rate="),
        ("a:nort:max=1", "did you mean 'north'"),
        ("a:min=20", "at most 1"),
        ("a:min=50%,max=40%", "slice 'a'"),
        ("b", "unknown slice 'a'"),
    ],
)
def test_a_bad_flag(cranopt, text, message):
    said = cranopt(f"allocate {NET} --request '*=:a' --slice {text}", 2).err
    assert message in " ".join(said.split())
