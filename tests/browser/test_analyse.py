"""The Analyse section, on three scans with a square of smoke that grows, the last under cloud."""

import csv
import json
from datetime import timedelta

import numpy as np
import pytest
from pyproj import Geod, Proj

from tests.browser.visiting import PHONE
from tests.helpers.files import NOON, netCDF4, write_adp
from tests.helpers.serving import Served

ORIGIN, SIDE = (850, 1750), 120
PLANE = Proj(proj="geos", h=35786023, lon_0=-75, sweep="x", ellps="GRS80")


def place(row, col):
    """Latitude and longitude of a pixel's centre; fractions reach its edges."""
    x, y = (ORIGIN[1] + np.asarray(col)) * 56e-6 - 0.151844, 0.151844 - (ORIGIN[0] + np.asarray(row)) * 56e-6
    return PLANE(x * 35786023, y * 35786023, inverse=True)[::-1]


def square_km2(side):
    near, far = 39.5, 39.5 + side
    lat, lon = place([near, near, far, far], [near, far, far, near])
    return abs(Geod(ellps="GRS80").polygon_area_perimeter(lon, lat)[0]) / 1e6


CENTER = place(50, 50)
VIEW = f"background=map&center={CENTER[0]:.5f},{CENTER[1]:.5f}&zoom=8"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    for step, side in enumerate((10, 20, 0)):
        smoke = np.zeros((SIDE, SIDE), "i1")
        smoke[40 : 40 + side, 40 : 40 + side] = 1
        write_adp(
            folder,
            start=NOON + timedelta(minutes=10 * step),
            sector="fd",
            origin=ORIGIN,
            smoke=smoke,
            cloud=int(not side),
        )
    with Served("--source", folder, "demo") as served:
        yield served


def analysing(visit, server, query=VIEW):
    viewer = visit(server, query)
    viewer.page.click("#analyse > summary")
    return viewer


def saved(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value


def click_at(viewer, row, col):
    box = viewer.page.locator(".pane").first.bounding_box()
    x, y = viewer.point_of(place(row, col), CENTER, 8, -75)
    viewer.page.mouse.click(box["x"] + x, box["y"] + y)


def test_a_drawn_box_charts_true_areas_and_cloud_does_not_read_as_clearing(server, visit):
    viewer = analysing(visit, server)
    page = viewer.page
    page.click("#draw-box")
    assert page.locator(".notice", has_text="opposite corners").bounding_box()["height"] < 50
    click_at(viewer, 25, 25)
    click_at(viewer, 80, 80)
    assert "17:20 UTC: not observed" in page.inner_text(".chart[data-kind=smoke] figcaption")
    assert "3 used, 0 missed" in page.inner_text("#result-basis")
    assert "probe" not in viewer.keys

    with saved(page, "Save CSV").path().open(encoding="utf-8-sig") as file:
        areas = [row["smoke_high_km2"] for row in csv.DictReader(file) if row["status"] == "used"]
    assert [*map(float, areas[:2])] == pytest.approx([square_km2(10), square_km2(20)], rel=0.005)
    assert areas[2:] == [""]

    page.click(".chart[data-kind=smoke] svg", position={"x": 10, "y": 10})
    assert viewer.settle().page.inner_text("#utc") == "2025-08-01 17:00 UTC"


def test_a_polygon_a_state_and_a_file_are_regions_too(server, visit):
    viewer = analysing(visit, server)
    page = viewer.page
    page.click("#draw-polygon")
    for corner in ((20, 20), (20, 90), (90, 50)):
        click_at(viewer, *corner)
    page.get_by_role("button", name="Done").click()
    page.wait_for_selector(".chart")

    page.fill("#region-name", "Colorado")
    page.keyboard.press("Enter")
    page.locator("#result-title").get_by_text("Colorado · 269,").wait_for()
    assert [*map(float, viewer.keys["center"].split(","))] == pytest.approx([39, -105.5], abs=0.5)

    ring = [[-100, 35], [-95, 35], [-95, 40], [-100, 35]]
    content = json.dumps({"type": "Polygon", "coordinates": [ring]}).encode("utf-16")
    page.set_input_files(
        "#region-file", {"name": "<b>mine.json", "mimeType": "text/plain", "buffer": content}
    )
    page.locator("#result-title").get_by_text("<b>mine").wait_for()
    page.wait_for_selector(".chart")

    page.set_input_files("#region-file", {"name": "notes.txt", "mimeType": "text/plain", "buffer": b"hello"})
    page.locator("#toast").get_by_text("notes.txt").wait_for()
    assert ["422" in error for error in viewer.errors] == [True]
    viewer.errors.clear()


def test_plumes_and_a_file_for_gis(server, visit):
    viewer = analysing(visit, server, "background=map&time=2025-08-01T17:10&zoom=4")
    page = viewer.page
    page.click("#find-plumes")
    kind, area, top2, _, fires = page.inner_text("#result tbody tr").split("\t")
    assert (kind, top2, fires) == ("Smoke", "100 %", "no fire file")
    assert int(area.replace(",", "")) == pytest.approx(square_km2(20), rel=0.005)
    page.click("#result tbody td:last-child")
    assert [*map(float, viewer.keys["center"].split(","))] == pytest.approx(place(49.5, 49.5), abs=0.01)

    (feature,) = json.loads(saved(page, "Save for GIS").path().read_bytes())["features"]
    assert (feature["properties"]["kind"], feature["properties"]["tier"]) == ("smoke", "high")


def test_a_result_says_when_the_map_has_left_it(server, visit):
    viewer = analysing(visit, server, "background=map&time=2025-08-01T17:10&zoom=4")
    page, warning = viewer.page, viewer.page.locator("#result-outdated")
    page.click("#find-plumes")
    page.wait_for_selector("#result tbody")
    assert not warning.is_visible()
    page.click("#back")
    viewer.settle()
    assert warning.inner_text() == "This is for 2025-08-01 17:10 UTC. The map shows another time."
    page.click("#forward")
    viewer.settle()
    assert not warning.is_visible()

    page.fill("#region-name", "Colorado")
    page.keyboard.press("Enter")
    page.wait_for_selector(".chart")
    page.click("#back")
    assert "17:00" in viewer.settle().page.inner_text("#utc")
    assert not warning.is_visible()
    page.check("[name=confidence][value=high]", force=True)
    viewer.settle()
    assert warning.inner_text() == "The source or filter has changed since this was made."


def test_a_composite_as_a_layer_and_as_a_file(server, visit):
    viewer = analysing(visit, server, f"{VIEW}&probe={place(45, 45)[0]:.4f},{place(45, 45)[1]:.4f}")
    page = viewer.page
    page.click("#make-composite")
    page.locator("#legend").get_by_text("Hours of smoke").wait_for()
    picture = viewer.settle().raster()
    points = (viewer.point_of(place(at, at), CENTER, 8, -75) for at in (45, 55, 70))
    assert len({tuple(picture[int(y), int(x)]) for x, y in points}) == 3
    assert viewer.keys["layers"] == "composite"
    assert (page.inner_text("#title")[-9:], page.inner_text("#utc")) == (
        "Composite",
        "2025-08-01 17:00 to 17:20 UTC",
    )

    page.fill("[name=since]", "2025-08-01 17:05")
    page.keyboard.press("Enter")
    viewer.settle()
    with netCDF4.Dataset(saved(page, "Save netCDF").path()) as file:
        assert [int(np.squeeze(file[name][:])[45, 45]) for name in ("smoke_scans", "smoke_observed")] == [
            1,
            1,
        ]

    page.uncheck("[name=layers][value=composite]")
    keys = viewer.settle().keys
    assert (keys["since"], "until" in keys) == ("2025-08-01T17:05:00Z", False)
    assert page.inner_text("#utc") == "2025-08-01 17:20 UTC"


def test_validation_on_a_phone(server, visit):
    page = visit(server, "source=demo&sector=m1&span=30m&background=map&layers=smoke,aeronet", **PHONE).page
    page.tap("#menu")
    page.tap("#analyse > summary")
    page.tap("#validate")
    assert "NOAA requires" in page.inner_text("#result thead")
    assert "SIMULATED" in page.inner_text("#result-basis")
    assert "SIMULATED" in saved(page, "Save CSV").suggested_filename
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_long_work_shows_progress_and_can_be_cancelled(server, visit):
    viewer = analysing(visit, server, "source=demo&sector=m2&span=30m&background=map&since=2025-07-31T20:00")
    page = viewer.page
    page.click("#make-composite")
    page.wait_for_selector("#result progress[max]")
    page.locator("#result").get_by_role("button", name="Cancel").click()
    page.get_by_text("Cancelled.").wait_for()
    assert "composite" not in viewer.keys.get("layers", "")

    page.fill("[name=since]", "2026-01-01")
    page.keyboard.press("Enter")
    viewer.settle().page.click("#validate")
    page.get_by_text("The span ends before it starts.").wait_for()
