"""The report in a real browser, at the widths of a phone and of a desktop."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from cranopt import PriorityScheduler, report, scenarios

pytest.importorskip("jinja2")
pytest.importorskip("matplotlib")

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium")
NAMES = ["</script><script>document.title=1</script>", "<img src=x>", "w" * 200, "ue3", "ue4"]
# The page's own policy admits only its own script, so this one works from outside it.
PROBE = """
function probe({contentWindow: w, contentDocument: d}) {
  const cells = [...d.querySelectorAll("td")];
  const found = {
    title: d.title,
    pictures: [...d.images].filter((image) => image.naturalWidth).length,
    spills: d.documentElement.scrollWidth - d.documentElement.clientWidth,
    hidden: cells.filter((c) => c.getBoundingClientRect().right > w.innerWidth).length,
    broken: [...d.querySelectorAll(".quantity")].filter((q) => q.getClientRects()[1]).length,
  };
  const canvas = d.querySelector("canvas");
  if (!canvas) return found;
  const sweep = () => {
    const {left, top, width, height} = canvas.getBoundingClientRect(), said = new Set();
    for (let x = 0; x < width; x += 22) for (let y = 0; y < height; y += 22) {
      const at = {clientX: left + x, clientY: top + y};
      canvas.dispatchEvent(new w.PointerEvent("pointermove", at));
      said.add(d.querySelector("output").textContent);
    }
    return [...said];
  };
  found.said = sweep();
  for (let k = 0; k < 3; k++) d.querySelector("[aria-label='Zoom in']").click();
  found.zoomed = sweep();
  const table = d.querySelectorAll("table")[2];
  table.querySelectorAll("button")[3].click();
  found.rates = [...table.tBodies[0].rows].map((row) => row.cells[3].textContent);
  return found;
}
onload = () => document.body.textContent =
  JSON.stringify([...document.querySelectorAll("iframe")].map(probe));
"""


@pytest.fixture(scope="module")
def schedule():
    network = scenarios.hexagon(0, num_rrhs=4, num_ues=5).replace(ue_names=NAMES, demand_bps=4e5)
    return PriorityScheduler(network).enhance([(NAMES[2], 0.1), (["ue3", "ue4"], 0.05, 2e6)])


@pytest.fixture(scope="module")
def seen(schedule, tmp_path_factory):
    folder, page = tmp_path_factory.mktemp("browser"), html.escape(report.to_html(schedule))
    frames = {
        "phone": "width=360",
        "desktop": "width=1200",
        "no scripts": "width=360 sandbox=allow-same-origin",
    }
    text = "".join(f'<iframe {each} srcdoc="{page}"></iframe>' for each in frames.values())
    (folder / "a.html").write_text(f'<meta charset="utf-8">{text}<script>{PROBE}</script>', "utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--dump-dom"]
    done = subprocess.run(
        [BROWSER, *flags, f"--user-data-dir={folder}", (folder / "a.html").as_uri()],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "LD_PRELOAD": ""},  # A sanitizer's library would stop it.
        timeout=300,
    )
    found = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout)[1]))
    return dict(zip(frames, found, strict=True))


def test_everything_is_in_view_and_works(seen, schedule):
    for view, found in seen.items():
        assert (found["spills"], found["hidden"], found["broken"]) == (0, 0, 0), view
        assert found["title"] == "cranopt report"
        assert found["pictures"] == (4 if view == "no scripts" else 3)
    for found in (seen["phone"], seen["desktop"]):
        said = " ".join(found["said"])
        assert all(f"RRH {name}: load" in said for name in schedule.network.rrh_names)
        assert f"UE {NAMES[0]}: 400\xa0kbit/s, SINR" in said
        assert f"served by {schedule.final.serving('ue3')[0]} (load" in said
        assert len(found["zoomed"]) < len(found["said"])
        assert found["rates"][1:] == ["2 Mbit/s"] * 2 + ["400 kbit/s"] * 2
