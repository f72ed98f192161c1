"""The swipe, and two panes that follow each other."""

from datetime import timedelta

import numpy as np
import pytest
from pyproj import Proj

from adpviz.scene.url import KEYS
from tests.browser.watching import coloured, drag, link_to, middle_of, place_of, until_text
from tests.helpers.files import NOON, SHAPE, SMOKE_DQF, write_adp, write_mcmip
from tests.helpers.serving import Served

SPOT = place_of(20, 25)


def spot(row, col):
    smoke = np.zeros(SHAPE, int)
    smoke[row - 1 : row + 2, col - 1 : col + 2] = 1
    return smoke


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    write_adp(folder, smoke=spot(20, 25), dqf=SMOKE_DQF["enterprise"]["medium"])
    write_adp(folder, smoke=spot(10, 15), start=NOON - timedelta(hours=1))
    write_mcmip(folder)
    x, y = (
        np.array(Proj(proj="geos", h=35786023, lon_0=-137, sweep="x", ellps="GRS80")(*SPOT[::-1])) / 35786023
    )
    origin = round((0.151844 - y) / 56e-6) - 20, round((x + 0.151844) / 56e-6) - 25
    write_adp(folder, smoke=spot(20, 25), satellite=18, origin=origin)
    with Served("--source", folder) as served:
        yield served


def test_the_swipe_reveals_the_bare_imagery(server, visit):
    viewer = visit(server, f"{link_to(SPOT, 9)}&compare=swipe&swipe=0.9")
    covered = viewer.raster()
    assert coloured(covered).any()
    handle = viewer.page.locator("#divider").bounding_box()
    drag(viewer, (handle["x"] + 16, 400), (400, 400))
    revealed = viewer.settle().raster()
    assert float(viewer.keys["swipe"]) < 0.2
    viewer.page.uncheck("#layers-smoke input")
    bare = viewer.settle().raster()
    assert (revealed[coloured(covered)] == bare[coloured(covered)]).all()
    assert (revealed != covered).any()


def test_two_panes_follow_each_other_by_latitude_and_longitude(server, visit):
    viewer = visit(server, f"{link_to(SPOT, 8)}&qc=none&background=map")
    page = viewer.page
    page.click("#comparing button")
    labels = {choice.text: choice.label for choice in KEYS["compare"].choices}

    def check(second_place, second_longitude, slack):
        keys = viewer.settle().keys
        view = [float(part) for part in keys["center"].split(",")], float(keys["zoom"])
        assert middle_of(viewer.raster(0)) == pytest.approx(viewer.point_of(SPOT, *view, -75), abs=1.5)
        there = viewer.point_of(second_place, *view, second_longitude, pane=1)
        assert middle_of(viewer.raster(1)) == pytest.approx(there, abs=slack)

    for mode, caption, second in (
        ("sat", "GOES-18", (SPOT, -137, 3)),  # West's pixel is the nearest to the spot, not centred on it.
        ("time", "16:00 UTC", (place_of(10, 15), -75, 1.5)),
        ("filter", "Confidence", (SPOT, -75, 1.5)),
    ):
        page.select_option("#compare select", label=labels[mode])
        until_text(viewer, ".pane + .pane .caption", caption)
        check(*second)
        before = viewer.keys["center"]
        drag(viewer, (1000, 400), (1015, 430))
        check(*second)
        assert viewer.keys["center"] != before

    page.locator("#confidence2").get_by_role("radio", name="High").check()
    until_text(viewer, ".pane + .pane .caption", "High")
    assert [coloured(viewer.settle().raster(pane)).any() for pane in (0, 1)] == [True, False]
    x, y = middle_of(viewer.raster(0))
    page.locator(".pane").nth(1).click(position={"x": x, "y": y})
    until_text(viewer, "#findings", "medium confidence, hidden by the confidence setting")
    first, second = viewer.text("#findings").split("Second pane")
    assert "Smoke medium confidence Dust" in first
    assert "Confidence: High" in second
    assert "hidden by the confidence setting" in second
