"""NOAA unreachable, and the one poll that serves every viewer."""

import asyncio
import time
from datetime import timedelta

import pytest

from adpviz import catalog
from adpviz.data import noaa
from adpviz.web.state import PageState
from tests.files import NOON, noaa_name, write_adp

FAULTS = {"down": "refused", "503": "answered 503", "page": "sign-in page", "stall": "no answer within"}


@pytest.fixture(autouse=True)
def _one_scan(bucket, tmp_path):
    bucket.add(write_adp(tmp_path, sector="conus", smoke=1))


def spoil(bucket, fault, monkeypatch):
    monkeypatch.setattr(catalog, "PATIENCE_S", 0.2 if fault == "stall" else 30)
    bucket.fail(fault)


@pytest.mark.parametrize(("fault", "cause"), FAULTS.items())
def test_with_nothing_cached_the_demo_opens_with_the_reason(bucket, serve, monkeypatch, fault, cause):
    spoil(bucket, fault, monkeypatch)
    server = serve()
    scene = server.scene()
    assert scene["values"]["source"] == "demo" and scene["panes"][0]["frames"]
    assert cause in scene["fallback"]
    bucket.recover()
    monkeypatch.setattr(catalog, "PATIENCE_S", 30)
    scene = server.scene(retry=1)
    assert (scene["values"]["source"], scene["fallback"], scene["offline"]) == ("noaa", "", False)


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


def test_a_late_answer_ends_the_fallback(bucket, serve, monkeypatch):
    spoil(bucket, "stall", monkeypatch)
    server = serve()
    assert server.scene()["fallback"]
    bucket.recover()
    for _ in range(100):  # Half as long as a failure is remembered.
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
    assert scene["notices"][0]["text"].endswith("No scan of this is cached.")
    assert server.get("/api/days/2025", **query).refusal[0] == 503
    bucket.recover()
    assert len(server.scene(retry=1, **query)["panes"][0]["frames"]) == 1


def test_one_poll_serves_every_viewer_and_brings_a_new_scan(bucket, serve, monkeypatch):
    server = serve("noaa")
    viewers = [PageState(server.service) for _ in range(10)]
    for number, viewer in enumerate(viewers):
        viewer.query = f"zoom={number + 1}"

    def revisions():
        async def look():
            await asyncio.gather(*(viewer.look() for viewer in viewers))

        server.run(look())
        return {viewer.revision for viewer in viewers}

    monkeypatch.setattr(noaa, "POLL_S", 600)
    first = revisions()
    assert first == revisions() == {server.scene()["revision"]}
    assert bucket.requests == len({request.path for request in bucket.log})
    bucket.add(noaa_name("ADP", NOON + timedelta(minutes=5), sector="conus"), b"x")
    monkeypatch.setattr(noaa, "POLL_S", -1)
    assert first != revisions() == {server.scene()["revision"]}
    assert len(server.scene()["scanTimes"]) == 2
