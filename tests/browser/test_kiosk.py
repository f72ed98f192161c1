"""A kiosk on a lobby's screen."""

import pytest

from tests.browser.watching import drag, link_to, place_of, write_plume
from tests.helpers.serving import Served

LOBBY = {"viewport": {"width": 1920, "height": 1080}}
PLACE = link_to(place_of(6, 13), 10)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiosk")
    for step in range(3):
        write_plume(folder, step)
    cases = tmp_path_factory.mktemp("cases") / "cases.toml"
    entry = '[[case]]\ntitle = "{}"\ntext = "It is <i>thick</i>."\nlink = "?source=files&qc=none&{}"\n'
    cases.write_text(
        entry.format("A <b>plume</b>", f"time=2025-08-01T17:10&{PLACE}")
        + entry.format("Earlier", "time=2025-08-01T17:05")
    )
    constants = {"adpviz.web.views.kiosk.RETURN_AFTER_S": 2, "adpviz.web.views.kiosk.STAY_S": 600}
    with Served("--source", folder, "--cases", cases, constants=constants) as served:
        yield served


def test_a_tour_reads_from_afar_returns_after_a_visitor_and_steps_by_key(server, visit):
    viewer = visit(server, "tour=events", **LOBBY)
    page = viewer.page
    page.locator("#story h2:visible", has_text="A <b>plume</b>").wait_for()
    assert viewer.settle().text("#story") == "A <b>plume</b> It is <i>thick</i>."
    for part in ("#story h2:visible", "#utc", "#age", "#legend .key b"):
        size = page.locator(part).first.evaluate("(at) => parseFloat(getComputedStyle(at).fontSize)")
        assert size >= 32, part
    assert page.locator("#map").bounding_box()["height"] > 700

    home = viewer.keys
    with page.expect_event("framenavigated", lambda frame: home["center"] not in frame.url):
        drag(viewer, (900, 500), (700, 400))
    page.wait_for_url(lambda address: home["center"] in address)
    assert viewer.keys == home

    page.keyboard.press("PageDown")
    page.locator("#story h2:visible", has_text="Earlier").wait_for()
    page.keyboard.press("Escape")
    page.wait_for_selector("#side")
    assert not {"kiosk", "tour"} & viewer.settle().keys.keys()
    assert viewer.text("#story").startswith("Earlier")
