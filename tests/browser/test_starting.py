"""The ways to start the server, and what a first visit gets when NOAA cannot be reached."""

import numpy as np
import pytest

from tests.files import write_adp
from tests.serving import Served

HIGH_SMOKE = (0xE8, 0x10, 0x1C)
PANEL_SERVE = ("-m", "panel", "serve", "app.py", "--address", "127.0.0.1")


def shows_smoke(viewer):
    picture = viewer.settle().raster()
    return np.array_equal(picture[picture.shape[0] // 2, picture.shape[1] // 2], HIGH_SMOKE)


@pytest.fixture
def outage(bucket, fresh_cache, tmp_path):
    bucket.add(write_adp(tmp_path, sector="conus", smoke=1))
    bucket.fail("down")
    return bucket


def test_with_no_source_an_outage_opens_the_demo_until_noaa_is_back(outage, visit):
    with Served() as server:
        viewer = visit(server, "opacity=1")
        page = viewer.page
        assert "NOAA is unreachable" in viewer.notices
        assert page.input_value("#source") == "demo"
        assert "SIMULATED" in page.inner_text(".caption")
        assert viewer.raster().std() > 20

        page.get_by_role("button", name="Retry NOAA").click()
        assert "NOAA is unreachable" in viewer.settle().notices
        assert page.inner_text("#age") == "simulated"

        outage.recover()
        page.get_by_role("button", name="Retry NOAA").click()
        assert shows_smoke(viewer)
        assert page.input_value("#source") == "noaa"
        assert page.inner_text("#utc") == "2025-08-01 17:00 UTC"
        assert "unreachable" not in viewer.notices
        assert "SIMULATED" not in page.inner_text(".caption")
        viewer.context.close()


def test_source_noaa_never_falls_back(outage, visit):
    with Served("--source", "noaa") as server:
        viewer = visit(server, "opacity=1&source=demo")
        assert "NOAA is unreachable" in viewer.notices
        assert viewer.page.inner_text("#utc") == "no scan"
        assert viewer.page.inner_text(".caption") == ""

        outage.recover()
        viewer.page.get_by_role("button", name="Retry").click()
        assert shows_smoke(viewer)
        assert "unreachable" not in viewer.notices
        viewer.context.close()


def test_panel_serve(tmp_path, visit):
    write_adp(tmp_path, smoke=1)
    arguments = ("--plugins", "adpviz.web.plugin", "--args", "--source", tmp_path)
    with Served(*arguments, command=PANEL_SERVE) as server:
        viewer = visit(server, "opacity=1")
        assert shows_smoke(viewer)
        viewer.context.close()
