"""Every command that takes a network takes every kind of input."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from cranopt import Association, io, scenarios
from tests.cli.helpers import GAIN_DB, NET, RRHS, UES, network, table

DOCS = Path(__file__).parents[2] / "docs"
GAIN = 10 ** (GAIN_DB / 10)


def long_table():
    rows = [f"{UES[j]};{RRHS[i]};{-GAIN_DB[i, j]}" for j, i in np.argwhere(GAIN.T > 0)]
    text = "\n".join(["ue;rrh;path_loss_db", *rows]).replace(".", ",")
    Path("in.csv").write_text(text, "utf-16")
    return "in.csv"


def rsrp():
    Path("in.tsv").write_text(table(gain_db=GAIN_DB + 10 * np.log10(400 / 12)).replace(",", "\t"))
    return "in.tsv --values rsrp-dbm"


def workbook():
    book = pytest.importorskip("openpyxl").Workbook()
    for line in table().splitlines():
        book.active.append(line.split(","))
    book.save("in.xlsx")
    return "in.xlsx --values gain-db"


def npy():
    np.save("in.npy", GAIN.T)
    return "in.npy --values gain --rows ue"


def npz():
    np.savez("in.npz", old=GAIN / 2, new=GAIN)
    return "in.npz --variable new --values gain --rows rrh"


def mat():
    savemat("in.mat", {"gain_db": GAIN_DB})
    return "in.mat --rows rrh"


def radio_map():
    np.savez(
        "in.npz", path_gain=GAIN.reshape(3, 2, 3), cell_centers=np.arange(18.0).reshape(2, 3, 3)
    )
    return "in.npz --sample 6"


def deepmimo():
    Path("scene").mkdir()
    for k, row in enumerate(np.where(GAIN > 0, GAIN_DB, np.nan)):
        np.savez(f"scene/power_t001_tx00{k}_r000.npz", power=row[:, None])
        np.savez(f"scene/phase_t001_tx00{k}_r000.npz", phase=0 * row[:, None])
    return "scene"


def saved():
    io.save(network(), "in.cranopt")
    return "in.cranopt"


@pytest.mark.parametrize(
    "write", [long_table, rsrp, workbook, npy, npz, mat, radio_map, deepmimo, saved]
)
def test_one_network_in_every_form(cranopt, write):
    source = f"{write()} --demand 2Mbps"
    peak = network().loads().load.max()
    assert cranopt.json(f"loads {source}")["peak_load"] == pytest.approx(peak)
    alpha = network().optimize(method="exact").alpha
    assert cranopt.json(f"optimize {source} --method exact")["alpha"] == pytest.approx(alpha)
    found = cranopt.json(f"enhance {source} --priority '*=0.1'")
    assert found["peak_load"] == pytest.approx(peak + 0.1)


@pytest.mark.parametrize("command", ["loads", "optimize", "enhance --priority a=0.1"])
def test_site_lists(cranopt, command):
    Path("r.csv").write_text("name,x_m,y_m\nleft,0,0\nright,400,0\n")
    Path("u.csv").write_text("Who,x_m,y_m\na,100,30\nb,350,-40\n")
    line = "--rrhs r.csv --ues u.csv --columns Who=name --demand 1M --propagation umi"
    found = cranopt.json(f"{command} {line} --frequency 3.5GHz")
    assert [(ue["ue"], ue["x_m"]) for ue in found["ues"]] == [("a", 100), ("b", 350)]
    assert any("'umi' at 3.5 GHz" in note for note in found["notes"])


def test_dropped_ues_are_all_listed(cranopt):
    lost = [f"lost{k}" for k in range(9)]
    Path("gains.csv").write_text(table() + "".join(f"{name},,,\n" for name in lost))
    assert "--drop-uncovered" in cranopt(f"loads {NET}", 2).err
    line = f"{NET} --drop-uncovered"
    assert cranopt.json(f"loads {line} --report a.html")["dropped"] == lost
    assert ", ".join(lost) in Path("a.html").read_text("utf-8")
    assert ", ".join(lost) in cranopt(f"loads {line} --top all").err
    assert "was dropped" in cranopt(f"enhance {line} --priority lost3=0.1", 2).err


@pytest.mark.parametrize("snr", ["-5", "-5dB", "'\N{MINUS SIGN}5 dB'"])
def test_a_weak_ue_is_named_and_can_be_dropped(cranopt, snr):
    Path("gains.csv").write_text(table() + "far,-170,,\n")
    assert "dominates this result: 'far'" in cranopt.json(f"optimize {NET}")["warnings"][0]
    assert "'far'" in cranopt(f"enhance {NET} --priority cam1=0.1", 3).err
    found = cranopt.json(f"optimize {NET} --min-snr {snr}")
    assert (found["dropped"], found["warnings"]) == (["far"], [])


def test_a_sparse_network_is_never_made_dense(cranopt, monkeypatch):
    drawn = scenarios.poisson(0, num_rrhs=320, strongest=6)
    io.write_csv(drawn, "long.csv", "gains")

    def vector_only(matrix, *args, real=sparse.csc_array.toarray, **options):
        assert min(matrix.shape) == 1
        return real(matrix, *args, **options)

    for kind in (sparse.csc_array, sparse.csr_array):
        monkeypatch.setattr(kind, "toarray", vector_only)
    monkeypatch.setattr(Association, "matrix", property(lambda _: pytest.fail("made dense")))
    outputs = "--report a.html --csv links=a.csv --csv gains=b.csv --save a.cranopt"
    found = cranopt.json(f"optimize long.csv --strongest 6 --demand 1k --time-limit 0.2 {outputs}")
    assert (len(found["rrhs"]), len(found["ues"])) == drawn.shape
    assert io.load("a.cranopt").network.is_sparse
    cranopt("enhance a.cranopt --priority ue0=0.1 --method fixed")
    # Its many marks are one picture, not a path each.
    assert Path("a.html").stat().st_size < 3e6


def test_a_drawn_network_goes_through(cranopt):
    cranopt("scenario --seed 1 --save a.cranopt")
    assert cranopt.json("optimize a.cranopt")["alpha"] == scenarios.hexagon(1).optimize().alpha
    assert "just fits" in cranopt("optimize a.cranopt --method fixed").out


@pytest.mark.parametrize("page", ["command-line.md", "compare.md", "sleep.md", "slices.md"])
def test_the_manual_s_commands_run(cranopt, page):
    shutil.copytree(DOCS / "data", ".", dirs_exist_ok=True)
    text = (DOCS / page).read_text("utf-8").replace("\\\n", "")
    lines = re.findall(r"^\$ cranopt (.*)", text, re.MULTILINE)
    assert lines
    for line in lines:
        assert cranopt(line).out


@pytest.mark.parametrize(
    ("line", "shape"),
    [
        ("@etoile_gain_db.csv --values gain-db", (12, 300)),
        ("@etoile_raw_radiomap.npz", (12, 120)),
        ("@munich.npz", (21, 400)),
        ("@rome_rsrp.csv --drop-uncovered", (87, 1999)),
        ("--rrhs @site-optus-melbCBD.csv --ues @users-melbcbd-generated.csv", (125, 816)),
    ],
)
def test_real_data_in_one_command(cranopt, reference_dir, line, shape):
    line = line.replace("@", shlex.quote(f"{reference_dir / 'data'}/"))
    found = cranopt.json(
        f"optimize {line} --demand 400kbps --effort 0.05 --min-gain 0 --report a.html"
    )
    assert (len(found["rrhs"]), len(found["ues"])) == shape
    assert found["feasible"]
    assert found["alpha"] > found["start_alpha"]
    page = Path("a.html").read_text("utf-8")
    assert f">{found['alpha']:.{3 if 'one random draw' in page else 6}g}<" in page


def test_priorities_on_ray_traced_gains(cranopt, reference_dir):
    source = shlex.quote(str(reference_dir / "data" / "etoile_gain_db.csv"))
    flags = "--values gain-db --demand 400kbps --priority ue7=0.05 --priority ue3=0.05"
    found = cranopt.json(f"enhance {source} {flags}")
    assert [(s["ue"], s["alpha"] > 1) for s in found["steps"]] == [("ue7", True), ("ue3", True)]
    assert found["peak_load"] == pytest.approx(found["peak_load_before"] + 0.1)
