"""Following NOAA's buckets, as moto plays them."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.browser.watching import drag, record, until_loaded, until_notice, until_text, watch, write_plume
from tests.helpers.buckets import Buckets
from tests.helpers.files import write_adp
from tests.helpers.serving import Served


@pytest.fixture(scope="module")
def buckets(moto):
    made = Buckets(moto)
    yield made
    made.close()


@pytest.fixture(scope="module")
def server(buckets, tmp_path_factory):
    # Put up first, because the server keeps its listings for a while.
    folder = tmp_path_factory.mktemp("archive")
    for start, satellite in (("2023-06-07T18:00", 16), ("2025-08-01T21:00", 19), ("2025-08-02T05:00", 19)):
        night = 8 * start.endswith("05:00")
        buckets.add(write_adp(folder, start=start, satellite=satellite, sector="conus", pqi2=night))
    buckets.add(write_adp(folder, start=datetime.now(UTC) - timedelta(hours=3), sector="m2"))
    often = {"adpviz.data.sources.noaa.POLL_S": 1.0}
    with Served("--source", "noaa", env={"ADPVIZ_S3_ENDPOINT": buckets.url}, constants=often) as served:
        yield served


@pytest.fixture
def publish(buckets, tmp_path):
    """Put up a scan from some minutes ago, and give its time as the page writes it."""
    now = datetime.now(UTC).replace(second=0, microsecond=0)

    def put(step, minutes_ago, **scene):
        start = now - timedelta(minutes=minutes_ago)
        buckets.add(write_plume(tmp_path, step, start, **scene))
        return f"{start:%H:%M}"

    return put


def test_a_new_scan_appears_unasked(server, visit, publish):
    times = [publish(step, 5 - step) for step in range(3)]
    still, looping, reading = (visit(server, f"sector=m1&qc=none{more}") for more in ("", "&play=1", ""))
    assert still.page.inner_text("#age").startswith("live, ")
    drag(still, (700, 400), (640, 380))
    reading.page.click("#back")
    until_loaded(looping, 3)
    keys, ground = still.settle().keys, still.raster()[-200:]

    times.append(publish(3, 2))
    until_text(still, "#utc", times[-1])
    assert still.settle().keys == keys
    assert (still.raster()[-200:] == ground).all()
    until_loaded(looping, 4)
    record(looping)
    assert {label for label, _ in watch(looping, 9)} == set(times)
    until_text(reading, "#frame-count", "4 scans")
    assert times[1] in reading.settle().page.inner_text("#utc")


def test_an_old_scan_is_overdue(server, visit):
    viewer = visit(server, "sector=m2")
    assert viewer.page.inner_text("#age") == "overdue, 3 h old"
    assert "A newer one is overdue" in viewer.notices


def test_the_archive_and_the_last_daylight(server, visit):
    viewer = visit(server, "time=2025-08-02T05:00")
    page = viewer.page
    assert page.inner_text("#age").startswith("archive, ")
    until_notice(viewer, "It is night here")
    page.get_by_role("button", name="Last daylight scan").click()
    until_text(viewer, "#utc", "2025-08-01 21:00")
    assert "night" not in viewer.settle().notices


def test_without_its_session_the_controls_wait_and_then_the_same_view_returns(server, visit, publish):
    times = [publish(step, 5 - step, satellite=18, sector="m2") for step in range(2)]
    viewer = visit(server, "sat=west&sector=m2&qc=none&confidence=top2")
    server.stop()
    try:
        until_text(viewer, "#connection", "Reconnecting")
        assert viewer.page.evaluate("side.inert && getComputedStyle(side).opacity < 1")
        viewer.page.keyboard.press("p")
        keys, picture = viewer.keys, viewer.raster()
    finally:
        server.start()
    until_text(viewer, "#probe", times[-1])
    assert (viewer.settle().keys, viewer.page.evaluate("side.inert")) == (keys, False)
    assert "probe" in keys and viewer.raster().shape == picture.shape
    assert [error for error in viewer.errors if "ERR_" not in error and "ebsocket" not in error.lower()] == []
    viewer.errors.clear()


def test_a_kiosk_outlives_its_server(server, visit, publish):
    times = [publish(step, 5 - step, satellite=18) for step in range(2)]
    viewer = visit(server, "sat=west&sector=m1&qc=none&kiosk=1")
    assert not viewer.page.is_visible("#side")
    until_loaded(viewer, 2)
    record(viewer)

    server.stop()
    try:
        until_text(viewer, "#connection", "The connection to the server is lost")
        until_text(viewer, "#age", "not updating")
        assert {label for label, _ in watch(viewer, 4)} == set(times)
    finally:
        server.start()
    until_text(viewer, "#age", "live, ")
    times.append(publish(2, 3, satellite=18))
    until_loaded(viewer, 3)
    record(viewer)  # The page has loaded itself again.
    assert {label for label, _ in watch(viewer, 7)} == set(times)
    assert "server" not in viewer.notices + viewer.text("#connection")
    assert [error for error in viewer.errors if "ERR_" not in error and "ebsocket" not in error.lower()] == []
    viewer.errors.clear()
