"""The probe and search, where they need a browser. The rest is in tests/web."""

import numpy as np
import pytest

from tests.browser.visiting import PHONE
from tests.browser.watching import link_to, place_of, until_loaded, until_text, write_plume
from tests.helpers.files import SHAPE
from tests.helpers.serving import Served

CLOUD = (30, 25)
#: Smoke is here in the second scan alone.
PASSING = "probe={:.5f},{:.5f}".format(*place_of(1, 5))
#: The heading's time, and the probe's words, at each of some animation frames.
_WATCH = """async (findings) => {
    const seen = new Map();
    while (seen.size < 4) {
        await new Promise(requestAnimationFrame);
        const shown = findings.shadowRoot.querySelector("per-frame[shown]").textContent;
        seen.set(document.getElementById("utc").textContent + shown, shown);
    }
    return [...seen.keys()].sort();
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, cloud = tmp_path_factory.mktemp("probe"), np.zeros(SHAPE, int)
    cloud[CLOUD] = 1
    for step in range(4):
        write_plume(folder, step, cloud=cloud)
    with Served("--source", folder) as served:
        yield served


def test_a_click_probes_the_pixel_under_it_at_several_zooms(server, visit):
    centre = place_of(20, 20)
    viewer = visit(server, link_to(centre, 7))
    page = viewer.page
    for zoom, pixel, words in (
        (7, (11, 14), "high confidence"),
        (8, (12, 14), "none detected"),
        (9, CLOUD, "not observed: cloud"),
    ):
        x, y = viewer.point_of(place_of(*pixel), centre, zoom, -75)
        page.locator(".pane").first.click(position={"x": x, "y": y})
        until_text(viewer, "#angles", "row {}, column {}".format(*pixel))
        assert viewer.settle().text("#findings").startswith(f"Smoke {words}")
        page.get_by_role("button", name="Close the probe").click()
        page.wait_for_selector("#probe", state="hidden")
        page.click("#zoom-in")
        viewer.settle()


def test_the_probe_follows_the_loop_without_the_server(server, visit):
    viewer = visit(server, PASSING)
    page = viewer.page
    cells = page.locator("#strip .cells").first.locator("i")
    found = [cell.get_attribute("title").partition("UTC: ")[2] for cell in cells.all()]
    assert found == ["none detected", "high confidence", "none detected", "none detected"]
    cells.nth(1).click()
    assert "high confidence Dust none detected 2025-08-01 17:05 UTC" in viewer.settle().text("#findings")
    outline = page.locator("#strip per-frame[shown] u").bounding_box()
    assert outline["x"] == pytest.approx(cells.nth(1).bounding_box()["x"], abs=1)

    page.click("#play")
    until_loaded(viewer, 4)
    viewer.settle()
    viewer.messages.clear()
    viewer.requests.clear()
    for step, words in enumerate(page.locator("#findings").evaluate(_WATCH)):
        assert words.count(f"17:{5 * step:02} UTC") == 2
        assert ("high confidence" in words) == (step == 1)
    assert [message for message in viewer.messages if "heartbeat" not in message] == []
    assert viewer.requests == []


@pytest.mark.parametrize("size", [(390, 844), (844, 390)])
def test_both_panes_answers_are_whole_on_a_phone(server, visit, size):
    device = PHONE | {"viewport": dict(zip(("width", "height"), size, strict=True))}
    page = visit(server, f"{PASSING}&compare=filter&layers=smoke,dust,aod", **device).page
    assert page.locator("#findings per-frame[shown] li").count() == 5
    part, answer = (page.locator(name).bounding_box() for name in ("#probe", "#findings"))
    assert part["y"] < answer["y"] < answer["y"] + answer["height"] <= part["y"] + part["height"] <= size[1]
    assert answer["x"] + answer["width"] <= size[0]


def test_search_by_keyboard_and_by_pointer(server, visit):
    viewer = visit(server)
    page = viewer.page
    field = page.get_by_role("textbox", name="Find a city")
    for typed, place in (
        ("38.7, -122.7", (38.7, -122.7)),
        ("chicago", (41.85, -87.65)),
        ("38.7N 122.7W", (38.7, -122.7)),
    ):
        page.keyboard.press("/")
        page.keyboard.type(typed)  # Over the last search.
        page.keyboard.press("Enter")
        page.wait_for_function("document.activeElement === document.body")
        assert "outside this scan" in viewer.settle().text("#findings")
        keys = viewer.keys
        assert keys["probe"] == keys["center"]
        assert [float(part) for part in keys["center"].split(",")] == pytest.approx(place, abs=0.1)

    field.fill("portland")
    until_text(viewer, "#results button", "Portland, ME")
    for key in ("Tab", "ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    until_text(viewer, "#probe-near", "Portland, ME · Cumberland County, ME")

    field.fill("qqqzz")
    page.get_by_text("No such city").wait_for()
    page.keyboard.press("Escape")
    assert not page.is_visible("#results")
    field.fill("35.7N 139.7E")
    page.locator("#results button").first.click()
    until_text(viewer, "#toast", "beyond this satellite")
