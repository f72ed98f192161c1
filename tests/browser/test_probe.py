"""The probe's card, its strip, and search."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tests.browser.watching import link_to, place_of, until_text, write_plume
from tests.helpers.files import SHAPE
from tests.helpers.serving import ROOT, Served

CLOUD = (30, 25)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, cloud = tmp_path_factory.mktemp("probe"), np.zeros(SHAPE, int)
    cloud[CLOUD] = 1
    return [write_plume(folder, step, cloud=cloud) for step in range(4)]


@pytest.fixture(scope="module")
def server(files):
    with Served("--source", files[0].parent) as served:
        yield served


def command_line(path, place):
    arguments = ["app.py", "probe", path, f"--lat={place[0]}", f"--lon={place[1]}", "--json"]
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, check=True)
    return json.loads(done.stdout)


def test_the_probe_agrees_with_the_command_line_at_several_zooms(server, files, visit):
    centre = place_of(20, 20)
    viewer = visit(server, link_to(centre, 7))
    page = viewer.page
    for zoom, pixel, words in (
        (7, (11, 14), "high confidence"),
        (8, (12, 14), "none detected"),
        (9, CLOUD, "not observed: cloud"),
    ):
        place = place_of(*pixel)
        x, y = viewer.point_of(place, centre, zoom, -75)
        page.locator(".pane").first.click(position={"x": x, "y": y})
        until_text(viewer, "#angles", "Pixel")
        told = command_line(files[-1], place)
        assert (told["row"], told["col"]) == pixel
        assert page.locator("#angles td").all_inner_texts() == [
            f"{told['sun_zenith']:.1f}°",
            f"{told['view_zenith']:.1f}°",
            f"row {told['row']}, column {told['col']}",
        ]
        assert page.locator("#findings span").first.inner_text().startswith(words)
        assert (told["smoke"] == "high") == (words == "high confidence")
        assert page.locator("#flags td").all_text_contents() == [flag["meaning"] for flag in told["flags"]]
        assert "PQI4" in page.text_content("#flags")
        page.click("#probe-close")
        page.click("#zoom-in")
        viewer.settle()


def test_the_strip_follows_a_spot_through_the_loop(server, visit):
    viewer = visit(server, "probe={:.5f},{:.5f}".format(*place_of(1, 5)))
    viewer.page.wait_for_function("document.querySelectorAll('#strip .state:not(.unknown)').length === 8")
    cells = viewer.page.locator("#strip div").first.locator("i")
    found = [cell.get_attribute("title").partition("UTC: ")[2] for cell in cells.all()]
    assert found == ["none detected", "high confidence", "none detected", "none detected"]
    cells.nth(1).click()
    until_text(viewer, "#probe-near", "2025-08-01 17:05 UTC")
    until_text(viewer, "#findings", "high confidence")


def test_search_by_city_or_coordinates(server, visit):
    viewer = visit(server)
    page = viewer.page
    for typed, place in (
        ("38.7, -122.7", (38.7, -122.7)),
        ("chicago", (41.85, -87.65)),
        ("38.7N 122.7W", (38.7, -122.7)),
    ):
        page.keyboard.press("/")
        page.keyboard.type(typed)  # Over the last search.
        page.keyboard.press("Enter")
        page.wait_for_function("document.activeElement.id !== 'search'")
        until_text(viewer, "#probe-near", "outside this scan")
        keys = viewer.keys
        assert keys["probe"] == keys["center"]
        assert [float(part) for part in keys["center"].split(",")] == pytest.approx(place, abs=0.1)
    page.fill("#search", "qqqzz")
    until_text(viewer, "#results", "No such city")
    page.fill("#search", "35.7N 139.7E")
    page.locator("#results button").first.click()
    until_text(viewer, "#toast", "beyond this satellite")
