import base64
import io
import json
import threading
from datetime import timedelta

import pytest
from PIL import Image

from adpviz.products.aeronet.sources import from_service
from adpviz.web import jobs
from tests.helpers.files import NOON, write_adp
from tests.helpers.photometers import aeronet_service, rows
from tests.helpers.pictures import frames_of


def lines(server, kind, width=200, height=200, **query):
    answer = server.get(f"/api/export/{kind}", width=width, height=height, **query)
    return [json.loads(line) for line in answer.body.splitlines()]


def write_loop(folder, count, **options):
    return [write_adp(folder, start=NOON + timedelta(minutes=n), smoke=1, **options) for n in range(count)]


def test_progress_comes_before_the_file_and_a_bad_scan_is_left_out(serve, tmp_path):
    write_loop(tmp_path, 3, attrs={"history": "Simulated."})
    bad = write_adp(tmp_path, start=NOON + timedelta(minutes=3), omit=["DQF"])
    *progress, last = lines(serve(tmp_path), "gif")
    assert [(line["done"], line["total"]) for line in progress[-3:]] == [(0, 3), (1, 3), (2, 3)]
    file, (warning,) = last["result"]["file"], last["result"]["warnings"]
    assert (file["name"], file["type"]) == ("adpviz_SIMULATED_G19_m1_20250801T1703Z.gif", "image/gif")
    assert Image.open(io.BytesIO(base64.b64decode(file["base64"]))).n_frames == 3
    assert bad.name in warning


def test_a_png_is_the_scan_shown_with_a_caption_added_to_the_map(serve, tmp_path):
    write_loop(tmp_path, 3)
    last = lines(serve(tmp_path), "png", 320, 240, end="2025-08-01T17:02", time="2025-08-01T17:01")[-1]
    file = last["result"]["file"]
    assert (file["name"], file["type"]) == ("adpviz_G19_m1_20250801T1701Z.png", "image/png")
    picture = Image.open(io.BytesIO(base64.b64decode(file["base64"])))
    assert picture.width == 320 and picture.height > 240


def test_an_mp4_has_every_scan_of_a_sector_that_jumps(serve, tmp_path):
    for minute, col in enumerate((2500, 2500, 1500)):
        write_adp(tmp_path, start=NOON + timedelta(minutes=minute), smoke=1, origin=(800, col))
    result = lines(serve(tmp_path), "mp4")[-1]["result"]
    assert (result["file"]["type"], result["warnings"]) == ("video/mp4", [])
    (tmp_path / "loop.mp4").write_bytes(base64.b64decode(result["file"]["base64"]))
    assert len(frames_of(tmp_path / "loop.mp4")) == 3


def test_too_large_a_loop_is_refused_before_any_reading(serve, tmp_path):
    write_loop(tmp_path, 18)
    (line,) = lines(serve(tmp_path), "gif", 4096, 4096)
    assert "300 million pixels" in line["error"]


def test_no_scan_is_one_line(serve, tmp_path):
    assert lines(serve(tmp_path), "png") == [{"error": "GOES-East · CONUS has no scan at that time"}]


def test_a_full_server_says_so(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "_slots", threading.Semaphore(0))
    monkeypatch.setattr(jobs, "SLOT_WAIT_S", 0)
    (line,) = lines(serve(tmp_path), "png")
    assert "busy" in line["error"]


@pytest.mark.parametrize("kind", ["gif", "mp4"])
def test_closing_the_connection_cancels_the_work(bucket, serve, tmp_path, monkeypatch, kind):
    paths = write_loop(tmp_path, 6)
    for path in paths:
        bucket.add(path)
    slot, closed, notice = threading.Semaphore(1), threading.Event(), jobs.Job.on_connection_close
    monkeypatch.setattr(jobs, "_slots", slot)
    monkeypatch.setattr(jobs.Job, "on_connection_close", lambda job: (notice(job), closed.set()))
    bucket.fail("stall", match=paths[1].name)
    with serve("noaa").connect() as connection:
        connection.request("GET", f"/api/export/{kind}?width=200&height=200&sector=m1&background=map")
        with connection.getresponse() as reply:
            assert json.loads(reply.readline()) == {"doing": "Reading", "done": 0, "total": 6}
            assert bucket.stalled.wait(30)
    assert closed.wait(30)
    bucket.recover()
    assert slot.acquire(timeout=30)
    assert len(bucket.downloads) == 2


def test_a_loop_waits_its_turn_for_aeronet(serve, tmp_path, monkeypatch, fresh_cache):
    write_loop(tmp_path, 2)
    with aeronet_service(monkeypatch, NOON + timedelta(days=60)) as nasa:
        nasa.rows = rows(NOON, (38.4, -80.1))
        from_service([NOON + timedelta(days=day) for day in range(1, 5)])  # Uses up the burst.
        *progress, last = lines(serve(tmp_path), "gif", layers="aeronet")
    assert any(line["doing"].startswith("Waiting") for line in progress)
    assert (last["result"]["warnings"], len(nasa.served)) == ([], 5)


def test_a_missing_layer_is_one_warning_for_the_whole_loop(serve, tmp_path):
    write_loop(tmp_path, 2)
    (tmp_path / "hms_smoke20250801.kml").touch()
    (warning,) = lines(serve(tmp_path), "gif", layers="hms")[-1]["result"]["warnings"]
    assert warning == "The HMS smoke layer is missing. hms_smoke20250801.kml: the file is empty."
