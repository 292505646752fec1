import base64
import html
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import sparse

from cranopt import InputError, Network, PriorityScheduler, report, scenarios

pytest.importorskip("jinja2")
pytest.importorskip("matplotlib")

NAMES = ["<script>alert(1)</script>", '"><img src=x>', "{{ 7*7 }} & $x^$", "日本\x07", "w" * 200]


def pictures(page):
    sources = re.findall(r'<img src="data:image/svg\+xml;base64,([^"]*)" alt="([^"]*)"', page)
    return {alt: ElementTree.fromstring(base64.b64decode(data)) for data, alt in sources}


@pytest.fixture(scope="module")
def solution():
    network = scenarios.hexagon(0, num_rrhs=5, num_ues=5).replace(rrh_names=NAMES, ue_names=NAMES)
    return network.optimize(certify=True)


@pytest.fixture(scope="module")
def page(solution):
    return report.to_html(solution, title=NAMES[0], settings={NAMES[1]: NAMES[4]}, notes=NAMES)


def test_the_answer_comes_first(page, solution):
    assert f"{solution.alpha:.4g} times" in re.search("<h1>(.*)</h1>", page)[1]
    parts = ["answer", "limits", "plots", "tables", "settings", "notes"]
    assert re.findall(r' id="(\w+)"', page) == parts
    assert f"<dd>{solution.bound:.6g}</dd>" in page


def test_names_are_text(page):
    assert page.count("<script") == page.count("</script") == 2
    assert page.count("<img") == len(pictures(page)) == 4
    assert all(f"<td>{name}</td>" in html.unescape(page) for name in NAMES[:3])
    assert "\x07" not in page
    drawn = "".join(next(iter(pictures(page).values())).itertext())
    assert NAMES[2] in drawn


def test_nothing_is_loaded(page):
    assert set(re.findall(r'<[^>]* (?:src|srcset|href)="(\w*:?)', page)) == {"data:"}
    assert not re.search(r"url\(|@import", page)


def test_a_schedule(tmp_path):
    network = scenarios.hexagon(0, num_rrhs=3, num_ues=9, load=0.5)
    report.write_html(PriorityScheduler(network).enhance({"ue4": 0.1}), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "The load budget ran out for 'ue4'" in html.unescape(page)
    assert re.findall("<summary>(.*)</summary>", page)[0] == "Priority steps"
    assert any("priority" in caption for caption in pictures(page))


def test_a_long_table_is_cut_and_varied_rates_are_drawn():
    network = Network.from_arrays(np.full((1, 1200), 1e-10), demand_bps=np.arange(1200.0))
    page = report.to_html(network.max_scaling(method="theorem-5"))
    assert "200 more are not shown" in page
    assert all(
        any(word in caption for caption in pictures(page)) for word in ("delivered", "Theorem")
    )


def test_an_idle_network():
    page = report.to_html(Network.from_arrays([[0.0]], demand_bps=0).loads())
    assert "peak load of 0." in page
    assert "no signal" in page


def test_bad_input_writes_nothing(solution, tmp_path):
    with pytest.raises(InputError, match="not Network"):
        report.write_html(solution.network, tmp_path / "a.html")
    assert not list(tmp_path.iterdir())


def test_a_city_stays_under_ten_megabytes():
    rng, rrhs, ues = np.random.default_rng(0), 10_000, 200_000
    sites = rng.uniform(0, 5e4, (rrhs, 2))
    home = np.arange(ues) % rrhs
    network = Network.from_arrays(
        sparse.csc_array((10 ** rng.uniform(-12, -9, ues), home, np.arange(ues + 1)), (rrhs, ues)),
        demand_bps=rng.uniform(1e5, 1e6, ues),
        rrh_positions_m=sites,
        ue_positions_m=sites[home] + rng.normal(0, 200, (ues, 2)),
    )
    assert len(report.to_html(network.max_scaling()).encode()) < 10e6
