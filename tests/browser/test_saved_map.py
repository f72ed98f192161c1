"""A notebook map, saved as a page."""

import holoviews as hv
import numpy as np

import adpviz
from tests.browser.visiting import PATIENCE_MS, place_of_pixel
from tests.helpers.files import ORIGIN, write_adp


def test_the_hover_names_the_place_and_the_slider_changes_the_scan(browser, tmp_path):
    smoke = np.zeros((41, 51), "u1")
    smoke[20, 25] = 1
    write_adp(tmp_path / "case", smoke=smoke)
    write_adp(tmp_path / "case", cloud=smoke, start="2025-08-01T17:10")
    hv.save(adpviz.open_scans(tmp_path / "case").adp.plot(), tmp_path / "map.html", resources="inline")
    lat, lon = place_of_pixel(ORIGIN[0] + 20, ORIGIN[1] + 25)

    page = browser.new_page(viewport={"width": 1400, "height": 800})
    page.set_default_timeout(PATIENCE_MS)
    page.route("http*://**", lambda route: route.abort())
    page.goto((tmp_path / "map.html").as_uri())
    page.wait_for_function("window.Bokeh?.index.roots[0]?.has_finished()")

    def hover_over_the_middle():
        frame = page.locator(".bk-CartesianFrame").bounding_box()
        page.mouse.move(frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2, steps=3)

    hover_over_the_middle()
    page.get_by_text("high confidence").first.wait_for()
    place = page.get_by_text("° N").inner_text().split()
    assert abs(float(place[0][:-1]) - lat) < 0.011 and abs(float(place[2][:-1]) + lon) < 0.011
    assert place[3] == "W"

    page.locator(".noUi-handle").press("End")
    hover_over_the_middle()
    page.get_by_text("not observed: cloud", exact=True).first.wait_for()
    page.close()
