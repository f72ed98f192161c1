"""The address holds the view: copied links, reloads, bad values and the gallery."""

import pytest

from tests.browser.watching import coloured, drag, until_text, write_plume
from tests.helpers.serving import Served

CASE = """[[case]]
title = "A <b>plume</b> of ours"
text = "It grew. Then it moved."
link = "?source=files&time=2025-08-01T17:05&confidence=high"
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder, cases = tmp_path_factory.mktemp("links"), tmp_path_factory.mktemp("cases") / "cases.toml"
    for step in range(4):
        write_plume(folder, step)
    cases.write_text(CASE)
    with Served("--source", folder, "--cases", cases) as served:
        yield served


def test_a_copied_link_and_a_reload_give_the_same_picture(server, visit):
    first = visit(server)
    page, opening = first.page, first.raster()
    page.click("#back")
    page.check("[name=confidence][value=top2]")
    page.uncheck("[name=qc][value=glint]")
    page.click("#display summary")
    page.select_option("[name=palette]", "colorblind")
    page.fill("[name=opacity]", "0.7")
    page.click("#zoom-out")
    drag(first, (700, 400), (637, 431))
    page.mouse.click(700, 400)
    until_text(first, "#angles", "Pixel")
    assert {"center", "zoom", "probe", "time"} <= first.settle().keys.keys()
    picture, card = first.raster(), page.inner_text("#angles")
    assert coloured(picture).any()
    assert (picture != opening).any()
    page.click("#link")
    until_text(first, "#toast", "Link copied")
    address, _, query = page.evaluate("navigator.clipboard.readText()").partition("?")
    assert address == server.url

    page.reload()
    for viewer in (first.settle(), visit(server, query)):
        assert (viewer.raster() == picture).all()
        assert viewer.page.inner_text("#utc") == "2025-08-01 17:10 UTC"
        until_text(viewer, "#angles", "Pixel")
        assert viewer.page.inner_text("#angles") == card
        assert not viewer.page.is_checked("[name=qc][value=glint]")


def test_bad_values_fall_back_and_viewers_are_independent(server, visit):
    bad = {
        "zoom": "far",
        "source": "/etc",
        "time": "<b>soon</b>",
        "center": "99,x",
        "speed": "0",
        "probe": "x",
    }
    first, second = visit(server), visit(server, "&".join(f"{key}={text}" for key, text in bad.items()))
    for key in bad:
        assert f"“{key}” was ignored" in second.notices
    assert "<b>soon</b>" in second.notices
    assert second.keys.keys() <= {"source"}
    picture = first.raster()
    assert (second.raster() == picture).all()

    second.page.click("#back")
    second.page.uncheck("[name=layers][value=smoke]")
    second.page.click("#zoom-in")
    assert not coloured(second.settle().raster()).any()
    assert (first.settle().raster() == picture).all()
    assert (first.keys, first.page.inner_text("#utc")) == ({}, "2025-08-01 17:15 UTC")


def test_the_gallery_opens_a_case(server, visit):
    viewer = visit(server, "qc=none&zoom=5")
    viewer.page.click("#open-gallery")
    until_text(viewer, "#cases", "Start adpviz with --source noaa")
    assert viewer.page.locator(".case:disabled").count() >= 6
    viewer.page.get_by_role("button", name="A <b>plume</b> of ours").click()
    until_text(viewer, "#utc", "17:05")
    assert viewer.settle().keys == {"source": "files", "time": "2025-08-01T17:05:00Z", "confidence": "high"}
