"""The report in a real browser, at the widths of a phone and of a desktop."""

import contextlib
import shutil

import pytest

from cranopt import (
    RRH,
    Controller,
    Observer,
    PowerModel,
    PriorityScheduler,
    Request,
    Run,
    compare,
    report,
    scenarios,
)

pytest.importorskip("jinja2")
pytest.importorskip("matplotlib")
playwright = pytest.importorskip("playwright.sync_api")

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs Chromium")
NAMES = ["</script><script>document.title=1</script>", "<img src=x>", "w" * 200, "ue3", "ue4"]
PHONE, DESKTOP = 360, 1200
LAYOUT = """() => {
  const count = (selector, test) => [...document.querySelectorAll(selector)].filter(test).length;
  return {
    pictures: count("img", (image) => image.naturalWidth),
    spills: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    hidden: count("td", (cell) => cell.getBoundingClientRect().right > innerWidth),
    broken: count(".quantity", (quantity) => quantity.getClientRects()[1]),
  };
}"""
# The words of ordinary length that run over a line's end.
SPLIT_WORDS = """() => {
  const found = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const word of texts.currentNode.data.matchAll(/\\b\\w{2,12}\\b/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, word.index);
      range.setEnd(texts.currentNode, word.index + word[0].length);
      if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) found.push(word[0]);
    }
  }
  return found;
}"""
POWER = PowerModel.earth()
REQUESTS = [
    Request("camera", min_rate_bps=4e6, max_rate_bps=12.5e6, weight=2),
    Request("drone", min_rate_bps=1e9),
    Request(["phone", "kiosk"], min_rate_bps=5e5),
]


def run(names):
    observer, controller, found = Observer(map(RRH, names[:3])), Controller(), Run()
    requests = [Request(name, min_rate_bps=1e6, name=name) for name in names]
    for t in range(4):
        for ue in names:
            observer.report(ue, time_s=t, serving=names[0], rsrp_dbm={names[0]: -80})
            observer.usage(ue, time_s=t, serving=names[0], share=0.1, rate_bps=1e6 * t)
        found.add(controller.allocate(observer, requests))
    return found


KINDS = {
    "run": lambda network: run(network.ue_names),
    "state": lambda network: network.loads(),
    "solution": lambda network: network.optimize(certify=True),
    "allocation": lambda network: PriorityScheduler(network).allocate(REQUESTS),
    "schedule": lambda network: PriorityScheduler(network).enhance([("camera", 0.1, 5e6)]),
    "sleep": lambda network: network.minimize_power(POWER),
    "day": lambda network: network.plan_day(POWER, {"00:00": 0.1, "08:00": 6, "20:00": 3}),
    "comparison": lambda network: compare(
        network.optimize(),
        network.without_rrhs(0)
        .with_rrhs(RRH("tower", position_m=network.rrhs[0].position_m), gain=network.gain[0] * 2)
        .optimize(),
    ),
}


@pytest.fixture(scope="module")
def schedule():
    network = scenarios.hexagon(0, num_rrhs=4, num_ues=5).replace(ue_names=NAMES, demand_bps=4e5)
    return PriorityScheduler(network).enhance([(NAMES[2], 0.1), (["ue3", "ue4"], 0.05, 2e6)])


@pytest.fixture(scope="module")
def visit(schedule, tmp_path_factory):
    usual = tmp_path_factory.mktemp("browser") / "report.html"
    report.write_html(schedule, usual)

    @contextlib.contextmanager
    def opened(width, path=usual, **options):
        size, errors, loaded = {"width": width, "height": 800}, [], []
        with browser.new_context(viewport=size, offline=True, **options) as context:
            page = context.new_page()
            page.on("pageerror", lambda error: errors.append(error))
            page.on("request", lambda request: loaded.append(request.url))
            page.goto(path.as_uri())
            yield page
        assert (errors, loaded) == ([], [path.as_uri()])

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("LD_PRELOAD", raising=False)  # A sanitizer's library would stop the browser.
        with playwright.sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=BROWSER, timeout=300_000)
            yield opened
            browser.close()


def place(page, kind, index):
    """Where the window shows an RRH or a UE."""
    box = page.locator("canvas").bounding_box()
    x, y = page.evaluate(f"networkMap.place(networkMap.{kind}, {index})")
    return box["x"] + x, box["y"] + y


def middle(page):
    page.locator("canvas").scroll_into_view_if_needed()
    box = page.locator("canvas").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def zoom(page):
    return page.evaluate("networkMap.scale / networkMap.least")


@pytest.mark.parametrize(("width", "scripts"), [(PHONE, True), (DESKTOP, True), (PHONE, False)])
def test_everything_is_in_view_and_names_stay_text(visit, width, scripts):
    with visit(width, java_script_enabled=scripts) as page:
        expected = {"pictures": 3 if scripts else 4, "spills": 0, "hidden": 0, "broken": 0}
        assert page.evaluate(LAYOUT) == expected
        assert page.title() == "cranopt report"
        assert set(NAMES) <= set(page.locator("td").all_text_contents())


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_names_stay_text_in_a_run_and_in_the_key_of_requests(visit, schedule, tmp_path, width):
    requests = [Request(NAMES[:2], name=NAMES[1]), Request("ue3", min_rate_bps=1e12, name="$x_$")]
    allocation = PriorityScheduler(schedule.initial.network).allocate(requests)
    for result in (run(NAMES), allocation):
        report.write_html(result, tmp_path / "report.html")
        with visit(width, tmp_path / "report.html") as page:
            layout = page.evaluate(LAYOUT)
            assert (layout["spills"], layout["hidden"], page.title()) == (0, 0, "cranopt report")
            assert set(NAMES) <= set(page.locator("td").all_text_contents())
            key = page.locator(".swatch").all_text_contents()
    assert key == ["● <img src=x>", "● $x_$", "● in no request", "✕ refused"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_report_is_legible_at_both_widths(visit, tmp_path, kind):
    names = ["camera", "drone", "phone", "kiosk", "meter", "ambulance"]
    network = scenarios.hexagon(0, num_rrhs=4, num_ues=6, radio="lte:20MHz")
    result = KINDS[kind](network.replace(ue_names=names, demand_bps=1e6))
    report.write_html(result, tmp_path / "report.html")
    for width in (PHONE, DESKTOP):
        with visit(width, tmp_path / "report.html") as page:
            page.evaluate(
                "document.querySelectorAll('details').forEach((each) => each.open = true)"
            )
            layout = page.evaluate(LAYOUT)
            assert layout.pop("pictures") > 0
            assert layout == {"spills": 0, "hidden": 0, "broken": 0}
            assert page.evaluate(SPLIT_WORDS) == []


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_pointing_shows_links_load_and_rate(visit, schedule, width):
    with visit(width, has_touch=True) as page:
        point = page.touchscreen.tap if width == PHONE else page.mouse.move
        middle(page)
        for i, name in enumerate(schedule.network.rrh_names):
            point(*place(page, "rrhs", i))
            assert page.text_content("output").startswith(
                f"RRH {name}: load {schedule.load[i]:.3g}"
            )
        point(*place(page, "ues", page.evaluate("networkMap.ues.name").index(NAMES[0])))
        said = page.text_content("output")
        assert said.startswith(f"UE {NAMES[0]}: 400\xa0kbit/s, SINR")
        assert all(f"{rrh} (load" in said for rrh in schedule.final.serving(NAMES[0]))


def test_the_mouse_zooms_and_moves_the_map(visit):
    with visit(DESKTOP) as page:
        x, y = middle(page)
        start = place(page, "rrhs", 0)
        page.mouse.dblclick(*start)
        assert zoom(page) == 2
        page.mouse.wheel(0, -100)
        page.wait_for_function("() => networkMap.scale > 2 * networkMap.least")
        assert place(page, "rrhs", 0) == pytest.approx(start, abs=3)

        x0, y0 = place(page, "rrhs", 0)
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 60, y - 40, steps=4)
        page.mouse.up()
        assert place(page, "rrhs", 0) == pytest.approx((x0 + 60, y0 - 40), abs=1)

        page.get_by_label("Show all").click()
        assert place(page, "rrhs", 0) == pytest.approx(start)
        page.get_by_label("Zoom in").click()
        assert zoom(page) == 2


def test_the_wheel_scrolls_past_a_map_that_is_not_zoomed(visit):
    with visit(DESKTOP) as page:
        page.mouse.move(*middle(page))
        top = page.evaluate("scrollY")
        page.mouse.wheel(0, -100)
        page.wait_for_function(f"() => scrollY < {top}")
        assert zoom(page) == 1


def test_two_fingers_zoom_about_their_middle(visit):
    with visit(PHONE, has_touch=True, is_mobile=True) as page:
        x, y = middle(page)
        x0, y0 = place(page, "rrhs", 0)
        send = page.context.new_cdp_session(page).send
        for kind, apart in [("touchStart", 30), *(("touchMove", d) for d in range(40, 91, 10))]:
            fingers = [{"x": x - apart, "y": y, "id": 0}, {"x": x + apart, "y": y, "id": 1}]
            send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        assert zoom(page) == pytest.approx(3, rel=0.02)
        assert place(page, "rrhs", 0) == pytest.approx((3 * x0 - 2 * x, 3 * y0 - 2 * y), abs=3)


def test_tables_sort_by_amount(visit):
    with visit(DESKTOP) as page:
        table = page.locator("table").nth(2)
        rates, heading = table.locator("td:nth-child(4)"), table.get_by_role("button", name="Rate")
        heading.click()
        falling = rates.all_text_contents()
        assert falling[1:] == ["2 Mbit/s"] * 2 + ["400 kbit/s"] * 2
        heading.click()
        assert rates.all_text_contents() == falling[::-1]
