"""`report.html` in a real browser, which has no GPU and no network."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
PROGRAM = os.environ.get("SHOALMESH", str(ROOT / "target/release/shoalmesh"))
MARKUP = "</script><img src=x onerror=alert(1)><!--<script> {data} & \"é\", 'b'"

# The ground rises to the north-east, out of the water.
SHORE = f"""
title = {json.dumps(MARKUP)}
mesh = {{ x = [500000, 500040], y = [6000000, 6000020], cells = [16, 8] }}
bed.elevation = "0.04*(x - 500000) + 0.02*(y - 6000000)"
initial.eta = "1.2 + 0.3*exp(-(x - 500008)^2/10)"
time.end = 2
[output]
every = 0.5
maxima = {{ cell = 0.5 }}
[[output.gauges]]
name = {json.dumps(MARKUP)}
at = [500012, 6000010]
measured = {{ file = "measured.csv" }}
"""
CHANNEL = """
mesh = { x = [0, 40], cells = 30 }
initial.eta = "1 + 0.2*exp(-(x - 12)^2/10)"
time.end = 2
output.every = 0.5
"""
FINE = """
mesh = { x = [0, 1], y = [0, 1], cells = [180, 180] }
initial.eta = "1 + 0.1*x"
scheme.degree = 1
motion.mode = "fixed"
time = { end = 1, max_steps = 1 }
"""


def shoalmesh(folder, *arguments):
    subprocess.run([PROGRAM, *arguments], cwd=folder, check=True, timeout=180)


def report(folder, case):
    (folder / "case.toml").write_text(case, encoding="utf-8")
    (folder / "measured.csv").write_text("time,level\n0,1.25\n1,1.3\n2,1.2\n9,1\n")
    shoalmesh(folder, "run", "case.toml", "--out", "out", "--quiet")
    shoalmesh(folder, "report", "out")
    return folder / "out/report.html"


@pytest.fixture(scope="module")
def shore(tmp_path_factory):
    return report(tmp_path_factory.mktemp("shore"), SHORE)


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, or else the one of `playwright install chromium`."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu"]
        )


@pytest.fixture
def visit(browser):
    """Opens a report. Any script error, dialog or request for another file fails the test."""
    context = browser.new_context(offline=True, viewport={"width": 1280, "height": 900})
    page, trouble = context.new_page(), []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("request", lambda it: it.url.endswith("report.html") or trouble.append(it.url))

    def open_report(path):
        page.goto(path.as_uri())
        page.locator("footer").wait_for()
        return page

    yield open_report
    context.close()
    assert trouble == []


def go_to(page, frame, time):
    page.get_by_role("slider").fill(str(frame))
    expect(page.locator("output")).to_have_text(f"t = {time} s")


def picture(page, section):
    return page.locator(f"#{section} :is(canvas, .charts)").screenshot()


def point_at(page, across, up):
    """The readout, and the colour, at a share of the way across and up the water's map."""
    canvas = page.locator("#water canvas")
    box = canvas.bounding_box()
    x, y = across * box["width"], (1 - up) * box["height"]
    canvas.hover(position={"x": x, "y": y})
    pixel = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    return page.locator("#water .readout").inner_text(), canvas.evaluate(pixel, [x, y])


def test_titles_and_names_stay_text(visit, shore):
    page = visit(shore)
    assert page.title() == page.locator("h1").text_content() == MARKUP
    assert page.locator("#gauges figcaption b").text_content() == MARKUP
    assert page.locator("img").count() == page.locator(".note").count() == 0


def test_structures_and_sections_are_plotted_with_the_budget(visit, tmp_path):
    case = f"""
    mesh = {{ x = [0, 100], y = [0, 10], cells = [10, 1] }}
    initial.eta = "if(x < 50, 2, 0.5)"
    physics.rain = 1e-4
    output.sections = [{{ name = "below", line = [[70, 0], [70, 10]] }}]
    time.end = 20
    [[structures]]
    type = "weir"
    name = {json.dumps(MARKUP)}
    line = [[50, 0], [50, 10]]
    crest = 1.5
    """
    page = visit(report(tmp_path, case))
    captions = page.locator("#works figcaption b").all_text_contents()
    assert sorted(captions) == [f"{MARKUP} (weir)", "below (section)"]
    expect(page.get_by_role("row").filter(has_text="rain")).to_contain_text("2 m³")


def test_the_map_shows_the_initial_formulas_and_dry_land(visit, shore):
    page = visit(shore)
    go_to(page, 0, 0)
    page.get_by_label("Mesh").uncheck()
    text, (red, _, blue, _) = point_at(page, 0.45, 0.3)
    x, y, level, depth, speed = map(float, re.findall(r"-?\d[\d.e-]*", text))
    assert level == pytest.approx(1.2, abs=2e-3)
    assert depth == pytest.approx(1.2 - 0.04 * (x - 5e5) - 0.02 * (y - 6e6), abs=5e-3)
    assert speed == 0 and blue > red
    text, (red, _, blue, _) = point_at(page, 0.85, 0.8)
    assert text.endswith("dry") and red > blue


def test_each_control_changes_the_picture(visit, shore):
    page = visit(shore)
    water, floods = page.locator("#water"), page.locator("#floods")
    seen = {picture(page, "water"), picture(page, "floods"), picture(page, "gauges")}
    for section, act in [
        ("water", lambda: go_to(page, 1, 0.5)),
        ("water", water.get_by_label("Mesh").click),
        ("water", water.get_by_role("button", name="Speed").click),
        ("water", water.locator("canvas").dblclick),
        ("floods", floods.get_by_role("button", name="Arrival").click),
        ("gauges", page.get_by_role("button", name="hu").click),
    ]:
        act()
        expect(page.locator("[aria-busy=true]")).to_have_count(0)
        assert (now := picture(page, section)) not in seen
        seen.add(now)


def test_measurements_and_health_are_drawn(visit, shore):
    page = visit(shore)
    # The fourth measurement is after the run.
    assert len(re.findall("[ML]", page.locator("path.measured").get_attribute("d"))) == 3
    assert page.locator("#health path.computed").count() == 3
    assert page.locator("#health canvas").count() == 1


def test_a_channel_plays_with_the_paths_of_its_vertices(visit, tmp_path):
    page = visit(report(tmp_path, CHANNEL))
    assert page.locator("figure", has_text="Paths").locator("path.vertices").count() == 31
    last = picture(page, "water")
    go_to(page, 1, 0.5)
    assert picture(page, "water") != last
    page.get_by_role("button", name="Play").click()
    expect(page.locator("output")).not_to_have_text("t = 0.5 s")


def test_a_mesh_too_fine_to_draw_becomes_a_map_of_sizes(visit, tmp_path):
    path = report(tmp_path, FINE)
    page = visit(path)
    page.get_by_role("button", name="Element size").click()
    assert page.get_by_label("Mesh").count() == 0
    assert path.stat().st_size < 2e6


def test_snapshots_alone_still_make_a_report(visit, shore, tmp_path):
    for name in ["solution.h5", "gauges.csv"]:
        shutil.copy(shore.parent / name, tmp_path)
    shoalmesh(tmp_path, "report", ".")
    page = visit(tmp_path / "report.html")
    assert page.locator(".note").count() == 2
    assert page.locator("#water canvas").count() == page.locator("#gauges figure").count() == 1


def test_a_run_with_a_start_shows_dates_and_speeds(visit, tmp_path):
    case = """
    mesh = { x = [0, 40000], cells = 10 }
    initial = { h = 2, u = -0.75 }
    boundary.default = "periodic"
    time = { start = "2024-05-06 22:00+02:00", end = 14400 }
    output.gauges = [{ name = "pier", at = [9000] }]
    """
    page = visit(report(tmp_path, case))
    expect(page.locator(".facts")).to_contain_text("2024-05-07 02:00:00 UTC+02:00")
    gauges = page.locator("#gauges")
    gauges.get_by_text("Speed", exact=True).click()
    for label in ["23:00", "05-07", "01:00", "speed (m/s)", "0.75"]:
        expect(gauges.locator("svg").first).to_contain_text(label)
