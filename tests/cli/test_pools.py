"""Pools from a flag and from an RRH table."""

from pathlib import Path

import pytest

from cranopt import CranoptWarning, InputError, Pool, io
from tests.cli.helpers import NET


def pools_in(table):
    Path("rrhs.csv").write_text(table.replace(" ", "\n"))
    reading = io.read_network("gains.csv", rrhs="rrhs.csv", values="gain-db", demand_bps=2e6)
    return reading.network.pools


def test_a_flag(cranopt):
    found = cranopt.json(f"optimize {NET} --pool bbu:north,east=120% --pool 'ring:*=2Gbps'")
    assert (found["limited_by"], found["binding_pools"]) == ("pool", ["bbu"])
    assert found["pools"][0]["usage"] == pytest.approx(1.2)
    assert found["pools"][1]["traffic_bps"] == 2e9
    assert found["explanation"]["d_alpha_d_pool"][0] > 0
    said = cranopt(f"optimize {NET} --pool bbu:north,east=1.2 --report r.html").out
    assert "1% more room in pool 'bbu'" in " ".join(said.split())
    assert "Pools, fullest first" in Path("r.html").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bbu=1.2", "like bbu:north,east=1.2"),
        ("bbu:nort=1", "did you mean 'north'"),
        ("bbu:north=2e9", "a bare number is a load"),
        ("bbu:north=-1", "-1"),
    ],
)
def test_a_bad_flag(cranopt, text, message):
    assert message in " ".join(cranopt(f"loads {NET} --pool {text}", 2).err.split())


@pytest.mark.usefixtures("cranopt")
def test_a_table():
    bbu = Pool("bbu", ("north", "east"), load=1.2)
    assert pools_in("name,pool,pool_load west,, east,bbu,1.2 north,bbu,") == (bbu,)
    both = "name,pool,pool_load,traffic_pool,pool_traffic_gbps"
    both += " north,bbu,1.2,, east,bbu,1.2,r,2 west,,,r,2"
    assert pools_in(both) == (bbu, Pool("r", ("east", "west"), traffic_bps=2e9))
    one = "name,pool,pool_load,pool_traffic north,bbu,1.2,1Gbps east,bbu,, west,,,"
    assert pools_in(one) == (bbu, Pool("bbu traffic", bbu.rrhs, traffic_bps=1e9))
    with pytest.warns(CranoptWarning, match="pool 'bbu' without a capacity"):
        assert pools_in("name,pool north,bbu east,bbu west,") == ()
    with pytest.warns(CranoptWarning, match="'bbu' and 'BBU' are kept apart"):
        assert len(pools_in("name,pool,pool_load north,bbu,1 east,BBU,1 west,,")) == 2
    with pytest.raises(InputError, match=r"of 1 and of 1\.2"):
        pools_in("name,pool,pool_load north,bbu,1.2 east,bbu,1 west,,")
    with pytest.raises(InputError, match="'west' has a pool_load but no pool"):
        pools_in("name,pool,pool_load north,bbu,1.2 east,bbu, west,,1")
