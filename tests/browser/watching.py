"""A small loop to look at, and ways to watch it play."""

from datetime import timedelta

import numpy as np
from pyproj import Proj

from tests.helpers.files import NOON, ORIGIN, SHAPE, write_adp

_RECORD = """() => {
    const small = new OffscreenCanvas(160, 100).getContext("2d", { willReadFrequently: true });
    window.seen = [];
    (function look() {
        small.drawImage(document.querySelector(".raster"), 0, 0, 160, 100);
        const picture = small.getImageData(0, 0, 160, 100).data.reduce((sum, byte) => (sum * 31 + byte) | 0);
        const now = [document.getElementById("utc").textContent.slice(11, 16), picture];
        if (String(now) !== String(seen.at(-1))) seen.push(now);
        requestAnimationFrame(look);
    })();
}"""


def write_plume(folder, step, start=None, **scene):
    """Scans are five minutes apart, and each has smoke in 3 columns of its own and `step + 1` × 3 rows."""
    smoke = np.zeros(SHAPE, int)
    smoke[: 3 * (step + 1), 4 * step : 4 * step + 3] = 1
    return write_adp(folder, start=start or NOON + timedelta(minutes=5 * step), smoke=smoke, **scene)


def place_of(row, col):
    """The (lat, lon) of a pixel's centre in a small file from GOES-East, by PROJ."""
    plane = Proj(proj="geos", h=35786023, lon_0=-75, sweep="x", ellps="GRS80")
    y, x = ((first + at) * 56e-6 - 0.151844 for first, at in zip(ORIGIN, (row, col), strict=True))
    return plane(x * 35786023, -y * 35786023, inverse=True)[::-1]


def link_to(place, zoom):
    return f"center={place[0]:.5f},{place[1]:.5f}&zoom={zoom}"


def until_text(viewer, selector, text):
    viewer.page.locator(selector).filter(has_text=text).first.wait_for(state="attached")


def until_notice(viewer, text):
    """Wait for a notice, which may be folded under another."""
    for _ in range(1200):
        if text in viewer.notices:
            return
        viewer.page.wait_for_timeout(100)
    raise AssertionError(f"No notice says {text!r}: {viewer.notices}")


def until_loaded(viewer, frames):
    viewer.page.wait_for_function("n => document.querySelectorAll('.bar.loaded').length === n", arg=frames)


def record(viewer):
    """From now on, keep each (time label, picture's hash) that reaches the screen."""
    viewer.page.evaluate(_RECORD)


def watch(viewer, changes):
    """The next few things that `record` sees."""
    viewer.page.evaluate("seen.length = 0")
    viewer.page.wait_for_function("n => seen.length >= n", arg=changes)
    return [tuple(pair) for pair in viewer.page.evaluate("seen")]


def drag(viewer, start, end):
    mouse = viewer.page.mouse
    mouse.move(*start)
    mouse.down()
    mouse.move(*end, steps=3)
    mouse.up()


def coloured(picture):
    """Where a picture shows a detection: the plain map has no strong colour."""
    return np.ptp(picture, axis=2) > 70


def middle_of(picture):
    """The (x, y) of the middle of the detections."""
    rows, cols = np.nonzero(coloured(picture))
    assert rows.size
    return cols.mean() + 0.5, rows.mean() + 0.5
