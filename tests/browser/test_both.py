"""The merged map in the browser."""

import math
from datetime import timedelta

import numpy as np
import pytest

from tests.browser.watching import drag, record, until_loaded, until_text, watch
from tests.helpers.files import NOON
from tests.helpers.serving import Served
from tests.helpers.two_views import SIDE, pixel_of, write_side

#: West's smoke and East's dust, either side of the middle meridian.
SMOKE, DUST = (38.3, -106.5), (37.8, -105.4)
RED, BROWN = (232, 16, 28), (150, 80, 15)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("both")
    for step in range(2):
        for side, kind, place in (("west", "smoke", SMOKE), ("east", "dust", DUST)):
            found = np.zeros((SIDE, SIDE), int)
            found[pixel_of(side, *place)] = step
            write_side(folder, side, start=NOON + timedelta(minutes=10 * step), **{kind: found})
    write_side(folder, "west", (20, 180), start=NOON - timedelta(days=2), smoke=1)
    with Served("--source", folder) as served:
        yield served


def on_screen(picture, place, centre, zoom):
    """The row and column of a place, as on any web map."""
    per_radian = 256 * 2**zoom / (2 * math.pi)
    north = math.asinh(math.tan(math.radians(place[0]))) - math.asinh(math.tan(math.radians(centre[0])))
    east = math.radians((place[1] - centre[1] + 180) % 360 - 180)
    return round(picture.shape[0] / 2 - north * per_radian), round(picture.shape[1] / 2 + east * per_radian)


def test_it_lands_probes_pans_and_loops(server, visit):
    viewer = visit(server, "center=38,-106&zoom=9&opacity=1&background=map")
    viewer.page.get_by_label("Both").check()
    until_text(viewer, ".caption", "East 17:10 · West 17:10 UTC")
    picture = viewer.settle().raster()
    assert [tuple(picture[on_screen(picture, place, (38, -106), 9)]) for place in (SMOKE, DUST)] == [
        RED,
        BROWN,
    ]

    drag(viewer, (700, 400), (700 - 91, 400))  # A quarter of a degree.
    lat, lon = map(float, viewer.settle().keys["center"].split(","))
    assert (lat, lon) == pytest.approx((38, -105.75), abs=0.005)
    row, col = on_screen(picture, SMOKE, (lat, lon), 9)
    viewer.page.locator(".pane").first.click(position={"x": col, "y": row})
    until_text(viewer, "#findings", "high confidence (West)")

    viewer.page.click("#play")
    until_loaded(viewer, 2)
    record(viewer)
    assert {time for time, _ in watch(viewer, 4)} == {"17:00", "17:10"}


def test_it_is_one_piece_across_180_degrees(server, visit):
    picture = visit(server, "sat=both&time=2025-07-30T17:00&center=20,180&zoom=8&opacity=1").raster()
    row, left = on_screen(picture, (20, 179.5), (20, 180), 8)
    _, right = on_screen(picture, (20, -179.5), (20, 180), 8)
    assert (picture[row, left:right] == RED).all()
