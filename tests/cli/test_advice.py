"""Following what an error or a warning advises gives the right answer."""

import json
import re
import shutil
from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[1] / "io" / "inputs"
FIXED = "--demand 2Mbps --method fixed"


@pytest.fixture
def case(cranopt):
    return lambda folder: shutil.copytree(INPUTS / folder, ".", dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("folder", "files", "code", "advice", "instead", "alpha"),
    [
        ("rsrp-index", "mr.csv", 2, "--values rsrp-index", "", 17.4597),
        ("rsrp-in-watts", "DlRsrpSinrStats.txt", 2, "--values rsrp-w", "", 2.5580),
        ("serving-cell-only", "log.csv", 0, "--logged-sinr", "", 8.4624),
        ("sentinel-values", "minus44.csv", 0, "--missing -44", "", 34.0829),
        ("sentinel-values", "hundred.csv", 0, "--missing 100", "", 34.0829),
        ("gain-over-noise", "weak.mat", 2, "--noise-reference", "weak.mat {} -94", 35.8898),
        (
            *("total-power-as-per-rb", "g.csv --power-per-rb 46dBm", 0),
            *("--total-power", "g.csv {} 46dBm", 7.6454),
        ),
        (
            *("measured-load-and-traffic", "g.csv --ues hours.csv", 2),
            *("--period", "g.csv --ues hours.csv {} 08:00", 17.06),
        ),
    ],
)
def test_advice(cranopt, case, folder, files, code, advice, instead, alpha):
    case(folder)
    said = " ".join(cranopt(f"optimize {files} {FIXED}", code).err.split())
    assert advice in said
    assert not re.search(r"--values (gain|loss)", said)
    followed = instead.format(advice) or f"{files} {advice}"
    assert cranopt.json(f"optimize {followed} {FIXED}")["alpha"] == pytest.approx(alpha, abs=6e-5)


def test_an_ignored_column_names_the_flag_that_uses_it(cranopt, case):
    case("azimuth-header-missed")
    right = cranopt.json(f"optimize --rrhs cells.csv --ues users.csv {FIXED}")["alpha"]
    Path("cells.csv").write_text(Path("cells.csv").read_text().replace("cell_az_deg", "Ant Dir 1"))
    wrong = cranopt.json(f"optimize --rrhs cells.csv --ues users.csv {FIXED}")
    flag = re.search("--columns 'Ant Dir 1=azimuth'", " ".join(wrong["warnings"]))[0]
    assert cranopt.json(f"optimize cells.csv --ues users.csv {FIXED} {flag}")["alpha"] == right


def test_a_renaming_reaches_the_table_of_links(cranopt, case):
    case("association-ignores-columns")
    line = f"optimize g.csv {FIXED} --association serving.csv --columns serving_cell=rrh"
    assert cranopt.json(line)["alpha"] == pytest.approx(4.5906, abs=6e-5)


def test_measured_load_stands_beside_the_predicted(cranopt, case):
    case("measured-load-and-traffic")
    assert "Measured" in cranopt("loads g.csv --rrhs kpi.csv --report r.html").out
    assert "Measured" in Path("r.html").read_text()
    rrhs = cranopt.json("loads g.csv --rrhs kpi.csv")["rrhs"]
    assert [rrh["measured_load"] for rrh in rrhs] == [0.65, 0.2]


def test_inspect_shows_each_column_and_the_checks(cranopt, case):
    case("serving-cell-only")
    found = cranopt.json("inspect log.csv")
    assert {use["header"]: use["meaning"] for use in found["columns"]} == {
        **{"lat": "latitude_deg", "lon": "longitude_deg", "cell": "RRH"},
        **{"rsrp": "rsrp-dbm", "snr": None},
    }
    assert "No UE hears a neighbour" in found["warnings"][1]
    assert re.search(r"snr +ignored", cranopt("inspect log.csv").out)


def test_geojson_is_in_the_inputs_coordinates(cranopt, case):
    case("position-formats")
    cranopt(f"optimize s.kml --ues users.csv {FIXED} --geojson out.geojson")
    first = json.loads(Path("out.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([2.30, 48.10], abs=1e-7)


def test_bits_in_a_profile_are_advised_as_traffic(cranopt, case):
    case("traffic-as-factor-advice")
    words = "sleep sites.csv --demand 1Mbps --profile in.csv"
    assert "call one 'traffic'" in cranopt(words, code=2).err
    assert "5.095 kWh" in cranopt(f"{words} --columns down=traffic --columns up=").out
