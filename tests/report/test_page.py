import shutil

import pandas as pd
import pytest
import shapely
from playwright.sync_api import sync_playwright

import depm_geo
from tests.helpers import polygons, save, station_table

NAME = "<script>alert(1)</script>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PIXELS = "() => document.querySelector('#map canvas').toDataURL()"


@pytest.fixture
def opened():
    """Open a report. Afterwards it must have logged nothing, and asked for nothing but itself."""
    if CHROMIUM is None:
        pytest.skip("chromium is not on the PATH")
    events, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.on("request", lambda request: requests.append(request.url))

        def open_report(folder):
            page.goto((folder / "report.html").as_uri())
            page.locator("#map").scroll_into_view_if_needed()
            page.wait_for_timeout(300)
            return page

        yield open_report
        assert events == []
        assert [url for url in requests if not url.startswith("data:")] == [page.url]


def changed(page, action):
    before = page.evaluate(PIXELS)
    action()
    page.wait_for_function(f"before => ({PIXELS})() !== before", arg=before)
    page.wait_for_timeout(400)
    return before


def test_the_report_works_offline_and_shows_names_as_text(opened, tmp_path):
    polygons(4326, **{NAME: shapely.box(-130.3, -40.2, -129.7, -39.8)}).to_file(tmp_path / "c.gpkg")
    table = station_table(n=5, m=5).replace({"station": {"S13": "<img src=x>"}})
    settings = {"closures": tmp_path / "c.gpkg", "title": f"</title>{NAME}", "replicates": 40}
    depm_geo.run(
        save(table, tmp_path / "s.csv"), cell_size=1000, outputs="report", **settings
    ).write(tmp_path)
    page = opened(tmp_path)
    assert page.locator("h1").inner_text() == f"</title>{NAME}"
    assert page.get_by_role("cell", name=NAME).first.is_visible()
    assert page.locator(".closure-name").inner_text() == NAME
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

    switch = page.get_by_label("Egg density", exact=True)
    with_bands = changed(page, switch.uncheck)
    changed(page, switch.check)
    assert page.evaluate(PIXELS) == with_bands

    box = page.locator("#map").bounding_box()
    assert box["width"] > page.locator(".viewer").bounding_box()["width"] - 200  # the key's share
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    station = page.locator(".leaflet-tooltip", has_text="<img src=x>")
    assert "Eggs per m²: 1,250" in station.inner_text()
    page.wait_for_timeout(100)  # Leaflet looks at the pointer only every 32 ms
    page.mouse.move(x + 30, y + 30)
    assert page.locator(".leaflet-tooltip", has_text=NAME).inner_text().endswith("% of the eggs")
    changed(page, page.get_by_label("Zoom in").click)

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.usefixtures("two_workers")
def test_surveys_stand_side_by_side_and_one_with_no_eggs_has_a_map(opened, tmp_path):
    years = [station_table().assign(year=2020), station_table().assign(year=2021, density=0)]
    result = depm_geo.run(
        save(pd.concat(years), tmp_path / "s.csv"),
        by="year",
        replicates=0,
        workers=2,
        outputs="report",
        cell_size=2000,
    )
    result.write(tmp_path)
    page = opened(tmp_path)
    assert "No tow had any eggs" in page.locator(".warnings").first.inner_text()
    assert page.locator(".table", has_text="Totals of each survey").locator("tbody tr").count() == 2
    assert "since survey 2020 is not judged: from" in page.locator(".brief").first.inner_text()
    changed(page, lambda: page.get_by_label("Survey", exact=True).select_option("2020"))
    assert "over 300" in page.locator("#key").inner_text()


def test_the_demo_report_is_small_and_opens_with_the_answers(demo, demo_out):
    path = demo_out / "report.html"
    text = path.read_text(encoding="utf-8")
    assert path.stat().st_size < 10_000_000
    assert text.index("95% interval") < text.index("<nav") < text.index('id="map"')
    for words in (
        "12 nearest stations",
        "fitted spherical",
        "assumed to be 0.4",
        "size-structured",
    ):
        assert words in text
    for name in ("map", "figures/variogram", "figures/fecundity", "figures/surface_temperature-c"):
        assert (demo_out / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (demo_out / f"{name}.png").read_bytes().startswith(b"\x89PNG")
