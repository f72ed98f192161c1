"""NOAA unreachable, and the one poll that serves every viewer."""

import asyncio
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from types import SimpleNamespace

import pytest

from adpviz import memo
from adpviz.data.network import download
from adpviz.web.state import PageState
from tests.helpers.files import NOON, noaa_name, write_adp

FAULTS = {"down": "refused", "503": "answered 503", "page": "sign-in page", "stall": "did not answer in time"}


@pytest.fixture(autouse=True)
def _one_scan(bucket, tmp_path):
    bucket.add(write_adp(tmp_path, sector="conus", smoke=1))


@pytest.fixture
def clock(monkeypatch):
    """The clock by which listings and failures age. It moves only when `seconds` is set."""
    clock = SimpleNamespace(seconds=0.0, monotonic=lambda: clock.seconds)
    monkeypatch.setattr(memo, "time", clock)
    return clock


@pytest.fixture(params=["refuses", "hangs"])
def dead_endpoint(request, bucket, monkeypatch):
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ADPVIZ_S3_ENDPOINT", f"http://127.0.0.1:{dead.getsockname()[1]}")
        if request.param == "hangs":
            dead.listen()
        yield


def spoil(bucket, fault, monkeypatch):
    if fault == "stall":
        monkeypatch.setattr(download, "STALL_TIMEOUT_S", 0.2)
    bucket.fail(fault)


@pytest.mark.parametrize(("fault", "cause"), FAULTS.items())
def test_with_nothing_cached_the_demo_opens_with_the_reason(bucket, serve, monkeypatch, fault, cause):
    spoil(bucket, fault, monkeypatch)
    server = serve()
    scene = server.scene()
    assert scene["values"]["source"] == "demo" and scene["panes"][0]["frames"]
    assert cause in scene["fallback"] and "adpviz check" in scene["fallback"]
    bucket.recover()
    monkeypatch.setattr(download, "STALL_TIMEOUT_S", 30)
    scene = server.scene(retry=1)
    assert (scene["values"]["source"], scene["fallback"], scene["offline"]) == ("noaa", "", False)


def test_the_demo_opens_once_noaa_has_really_failed(dead_endpoint, serve, monkeypatch):
    monkeypatch.setattr(download, "STALL_TIMEOUT_S", 0.1)
    scene = serve().scene()
    assert scene["values"]["source"] == "demo" and len(scene["panes"][0]["frames"]) >= 12
    assert scene["fallback"].startswith("NOAA is unreachable: ")


def test_a_slow_noaa_is_waited_for_while_the_demo_stays_at_hand(bucket, serve):
    bucket.fail("stall")
    server = serve()
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(server.scene)
        assert bucket.stalled.wait(30)
        assert server.scene(source="demo")["panes"][0]["frames"]
        assert not waiting.done()
        bucket.recover()
        assert (waiting.result()["values"]["source"], waiting.result()["fallback"]) == ("noaa", "")


def test_one_satellite_s_failure_leaves_the_other_alone(bucket, serve, tmp_path):
    bucket.add(write_adp(tmp_path, sector="conus", satellite=18))
    bucket.fail("503", match="noaa-goes19")
    server = serve()
    assert server.scene()["fallback"]
    west = server.scene(sat="west")
    assert (west["values"]["source"], west["offline"], len(west["panes"][0]["frames"])) == ("noaa", False, 1)


@pytest.mark.parametrize(
    ("folder", "product"), [("MCMIPC", "imagery"), ("ADPC/2025/213/15/", "smoke and dust")]
)
def test_a_listing_that_fails_costs_only_its_own_scans(bucket, serve, folder, product):
    bucket.fail("503", match=folder)
    server = serve("noaa")
    scene = server.scene()
    assert not scene["offline"] and len(scene["panes"][0]["frames"]) == 1
    (notice,) = scene["notices"]
    assert notice["text"].startswith(f"Some {product} scans from GOES-19 could not be listed")
    bucket.recover()
    assert server.scene(retry=1)["notices"] == []


def test_imagery_does_not_stand_in_for_detections_that_cannot_be_listed(bucket, serve):
    bucket.add(noaa_name("MCMIP", NOON, sector="conus"), b"x")
    bucket.fail("503", match="ADPC")
    scene = serve("noaa").scene(time="2025-08-01T17:00")
    assert scene["offline"] and scene["panes"][0]["frames"] == []


def test_source_noaa_shows_the_fault(dead_endpoint, serve, monkeypatch):
    monkeypatch.setattr(download, "STALL_TIMEOUT_S", 0.1)
    scene = serve("noaa").scene()
    assert (scene["values"]["source"], scene["fallback"], scene["panes"][0]["frames"]) == ("noaa", "", [])
    assert scene["offline"] and scene["notices"][0]["text"].startswith("NOAA is unreachable: ")


def test_the_demo_is_not_held_up_while_noaa_is_tried_again(bucket, serve, monkeypatch, clock):
    spoil(bucket, "down", monkeypatch)
    server = serve()
    reason = server.scene()["fallback"]
    bucket.recover()
    bucket.fail("stall")
    clock.seconds = 11
    assert server.scene()["fallback"] == reason
    assert bucket.stalled.wait(30) and not any(request.answered for request in bucket.log)


def test_an_outage_long_past_does_not_open_the_demo(bucket, serve, monkeypatch, clock):
    spoil(bucket, "down", monkeypatch)
    server = serve()
    assert server.scene()["fallback"]
    bucket.recover()
    clock.seconds = 3600
    assert server.scan().startswith("noaa/")


@pytest.mark.parametrize(("fault", "cause"), FAULTS.items())
def test_cached_scans_show_as_offline(bucket, serve, monkeypatch, fault, cause):
    earlier = serve("noaa")
    scan = earlier.scan()
    areas = earlier.json(f"/api/summary/{scan}")["km2"]
    spoil(bucket, fault, monkeypatch)
    server = serve()
    scene = server.scene()
    (notice,) = scene["notices"]
    assert (scene["offline"], scene["fallback"], server.scan()) == (True, "", scan)
    assert cause in notice["text"] and "may be out of date" in notice["text"]
    assert notice["actions"] == [{"label": "Retry", "command": "retry"}]
    assert server.json(f"/api/summary/{scan}")["km2"] == areas


def test_noaa_s_return_ends_the_fallback(bucket, serve, monkeypatch, clock):
    spoil(bucket, "stall", monkeypatch)
    server = serve()
    assert server.scene()["fallback"]
    bucket.recover()
    monkeypatch.setattr(download, "STALL_TIMEOUT_S", 30)
    clock.seconds = 11
    for _ in range(100):
        if not server.scene()["fallback"]:
            break
        time.sleep(0.05)
    assert server.scan().startswith("noaa/")


@pytest.mark.parametrize(("sources", "query"), [(["noaa", "demo"], {}), ([], {"source": "noaa"})])
def test_noaa_by_name_never_falls_back(bucket, serve, sources, query):
    bucket.fail("down")
    server = serve(*sources)
    scene = server.scene(**query)
    assert (scene["values"]["source"], scene["offline"], scene["panes"][0]["frames"]) == ("noaa", True, [])
    assert scene["notices"][0]["text"].endswith(
        "No scan of this is cached. Run `adpviz check` to test each service."
    )
    assert server.get("/api/days/2025", **query).refusal[0] == 503
    bucket.recover()
    assert len(server.scene(retry=1, **query)["panes"][0]["frames"]) == 1


@pytest.mark.parametrize(
    "start", [NOON + timedelta(minutes=5), NOON + timedelta(hours=1), "2026-01-01T00:01"]
)
def test_one_poll_serves_every_viewer_and_brings_a_new_scan(bucket, serve, clock, start):
    server = serve("noaa")
    viewers = [PageState(server.service) for _ in range(10)]
    for number, viewer in enumerate(viewers):
        viewer.query = f"zoom={number + 1}&frames={number + 40}"  # No two share a scene.

    def poll(seconds):
        async def look():
            await asyncio.gather(*(viewer.look() for viewer in viewers))

        clock.seconds = seconds
        bucket.reset_counts()
        server.run(look())
        assert bucket.requests == len({request.path for request in bucket.log})
        (revision,) = {viewer.revision for viewer in viewers}
        return revision

    bucket.latency = 0.02  # The viewers' listings overlap.
    first = poll(0)
    name = noaa_name("ADP", start, sector="conus")
    bucket.add(name, b"x")
    assert (poll(14), bucket.requests) == (first, 0)
    second = poll(16)
    scene = server.scene()
    assert first != second == scene["revision"]
    assert scene["panes"][0]["frames"][-1]["scans"]["ADP"] + ".nc" == name
