"""/api/scene and the moves through time, on folders and on the buckets alike."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from adpviz.data.network.s3 import Bucket
from adpviz.scene.time_steps import days_with_data
from adpviz.view import View
from tests.helpers.files import NOON, noaa_name, write_adp, write_mcmip

MINUTE = timedelta(minutes=1)


@pytest.fixture(params=["files", "noaa"])
def archive(request, tmp_path, serve):
    """A server, with `add` to give it files."""
    bucket = request.getfixturevalue("bucket") if request.param == "noaa" else None
    server = serve("noaa" if bucket else tmp_path)

    def add(*starts, write=write_adp, sector="conus", **options):
        for start in starts:
            start = NOON + start * MINUTE if isinstance(start, int) else start
            path = write(tmp_path, start=start, sector=sector, **options)
            if bucket:
                bucket.add(path)

    server.add = add
    return server


def clock(scene, pane=0):
    return [frame and frame["time"][11:16] for frame in scene["panes"][pane]["frames"]]


def imagery(server, scene):
    pane = scene["panes"][0]
    ids = [frame["scans"].get("MCMIP") for frame in pane["frames"]]
    return [scan and f"{server.service.catalog.find(pane['source'], scan).start:%H:%M}" for scan in ids]


def days(server, year):
    return [str(day) for day in days_with_data(server.service.catalog.first, View(), year)]


def test_live_is_the_span_up_to_the_newest_scan(archive):
    archive.add(-181, -180, -10, 0)
    scene = archive.scene()
    assert (clock(scene), scene["shown"]) == (["14:00", "16:50", "17:00"], 2)
    assert (scene["live"], scene["freshness"] == "offline") == (True, False)
    assert [notice for notice in scene["notices"] if "overdue" not in notice["text"]] == []
    assert scene["window"] == ["2025-08-01T14:00:00Z", "2025-08-01T17:00:00Z"]
    assert (scene["values"]["sat"], scene["values"]["sector"]) == ("east", "conus")


def test_a_loop_crosses_new_year_an_empty_hour_and_a_change_of_mode(archive):
    archive.add("2020-12-31T22:55", "2020-12-31T23:56", satellite=16, mode=6)
    archive.add("2021-01-01T01:02", "2021-01-01T01:30", satellite=16, mode=3)
    scene = archive.scene(time="2021-01-01T01:00")
    assert (clock(scene), scene["live"]) == (["22:55", "23:56", "01:02"], False)
    assert scene["panes"][0]["frames"][0]["title"] == "GOES-16 East · CONUS"


def test_of_duplicates_the_later_is_shown(archive):
    archive.add(0, smoke=1, created=NOON + 9 * MINUTE)
    archive.add(0, smoke=0, created=NOON + 5 * MINUTE)
    assert clock(archive.scene()) == ["17:00"]
    assert archive.json(f"/api/summary/{archive.scan()}")["km2"]["smoke"] > 0


def test_each_frame_of_a_sector_that_jumps_has_its_own_grid(archive):
    archive.add(0, sector="m1", origin=(800, 2500))
    archive.add(1, sector="m1", origin=(800, 1500))
    pane = archive.scene(sector="m1")["panes"][0]
    scans = [archive.json(f"/api/scan/{pane['source']}/{frame['scans']['ADP']}") for frame in pane["frames"]]
    first, second = (scan["grid"]["bounds"][0] for scan in scans)
    assert first - second == pytest.approx(1000 * 56e-6 * 35786023)


def test_the_end_takes_in_the_scan_of_its_minute_and_the_time_picks_a_frame(archive):
    archive.add(*(f"2025-08-01T17:{minute}1:17" for minute in range(4)))
    scene = archive.scene(end="2025-08-01T17:21", time="2025-08-01T17:10")
    assert (clock(scene), scene["shown"]) == (["17:01", "17:11", "17:21"], 1)


def test_a_frame_that_has_dropped_off_a_live_loop_is_not_called_live(archive):
    archive.add(-300, -10, 0)
    recent, old = (archive.scene(end="now", time=f"2025-08-01T{time}") for time in ("16:50", "12:00"))
    assert (clock(recent), recent["shown"], recent["live"]) == (["16:50", "17:00"], 0, True)
    assert (clock(old), old["live"], old["values"]["end"]) == (["12:00"], False, "")


def test_imagery_is_matched_within_one_cadence_or_serves_the_whole_loop(archive):
    archive.add(0, 10, 20, 30)
    archive.add(1, 6, 11, 16, write=write_mcmip, shape=(4, 4))
    assert imagery(archive, archive.scene()) == ["17:01", "17:11", "17:16", None]
    assert imagery(archive, archive.scene(backdrop="one")) == ["17:16"] * 4
    assert imagery(archive, archive.scene(background="map")) == [None] * 4


def test_imagery_alone_sets_the_timeline(archive):
    archive.add(0, write=write_mcmip, shape=(4, 4))
    assert [frame["lead"] for frame in archive.scene()["panes"][0]["frames"]] == ["MCMIP"]


def test_a_second_pane_differs_in_one_thing(archive):
    archive.add(-60, 0, 30)
    archive.add(2, satellite=18)
    by_sat, by_time = (archive.scene(compare=how, span="30m") for how in ("sat", "time"))
    assert (clock(by_sat, 1), by_sat["panes"][1]["longitude"]) == (["17:02", None], -137)
    assert (clock(by_time, 0), clock(by_time, 1)) == (["17:00", "17:30"], ["16:00", None])
    for confidence in ("high", "top2"):  # The second is served from the first one's listing.
        panes = archive.scene(compare="filter", confidence2=confidence)["panes"]
        assert [pane["filter"] for pane in panes] == ["", f"confidence={confidence}&qc=none"]


@pytest.mark.slow
def test_days_and_steps_beyond_the_loop(archive, open_page):
    archive.add("2025-05-31T23:59", 0)
    assert (days(archive, 2025), days(archive, 2024)) == (["2025-05-31", "2025-08-01"], [])
    page = open_page(service=archive.service).send(command="earlier")
    assert page.keys["time"] == "2025-05-31T23:59:00Z"
    page.set(time=datetime(2025, 7, 1, tzinfo=UTC)).click("Later scan")
    assert page.keys["time"] == "2025-08-01T17:00:00Z"
    assert page.send(command="later").text("toast") == "There is no later scan."


def test_a_time_without_a_scan_offers_the_way_on(archive):
    archive.add(0)
    scene = archive.scene(time="2025-08-01T17:16")
    (notice,) = scene["notices"]
    assert (clock(scene), notice["text"]) == ([], "GOES-East · CONUS has no scan near 2025-08-01 17:16 UTC.")
    assert [action["label"] for action in notice["actions"]][:3] == ["Earlier scan", "Later scan", "Newest"]


def test_bad_values_fall_back_with_complaints(archive, open_page):
    archive.add(0)
    page = open_page(service=archive.service, query="source=demo&zoom=far&qc=none&utm_source=mail")
    assert re.findall("“(.*?)” was ignored", page.said) == ["zoom", "source"]
    assert (page.keys, clock(page.parts["map"].scene)) == ({"qc": "none"}, ["17:00"])
    assert clock(archive.scene(source="demo", zoom="far")) == ["17:00"]


@pytest.mark.parametrize(
    ("sat", "day", "title"),
    [
        ("east", "2025-04-06", "GOES-16 East"),
        ("east", "2025-04-08", "GOES-19 East"),
        ("west", "2023-01-03", "GOES-17 West"),
        ("west", "2023-01-05", "GOES-18 West"),
        ("18", "2023-01-03", "GOES-18 West"),
    ],
)
def test_a_link_s_position_means_the_satellite_of_its_day(bucket, serve, sat, day, title):
    for satellite in (16, 17, 18, 19):
        bucket.add(noaa_name("ADP", f"{day}T18:01", sector="conus", satellite=satellite), b"x")
    (frame,) = serve("noaa").scene(sat=sat, time=f"{day}T18:00", background="map")["panes"][0]["frames"]
    assert frame["title"] == f"{title} · CONUS"


def test_a_loop_leaves_a_leap_day_and_a_leap_year(archive):
    for late, early in (("2024-02-29T23:56", "2024-03-01T00:01"), ("2024-12-31T23:56", "2025-01-01T00:01")):
        archive.add(late, early, satellite=16)
    for midnight in ("2024-03-01", "2025-01-01"):
        assert clock(archive.scene(time=midnight)) == ["23:56", "00:01"]
    assert days(archive, 2024) == ["2024-02-29", "2024-03-01", "2024-12-31"]


def test_a_paged_listing_is_thinned_but_keeps_every_scan_s_time(bucket, serve):
    for second in range(0, 3600, 3):
        bucket.add(noaa_name("ADP", NOON + timedelta(seconds=second)), b"x")
    scene = serve("noaa").scene(sector="m1", frames=20, span="1h", background="map")
    assert len(scene["scanTimes"]) == 1200 and 15 <= len(clock(scene)) <= 20
    last = datetime.fromisoformat(scene["panes"][0]["frames"][-1]["time"])
    assert last == NOON + timedelta(seconds=3597)


def test_a_large_download_is_told_first(bucket, serve, monkeypatch):
    for minute in (0, 10, 20, 30):
        for product in ("ADP", "MCMIP"):
            bucket.add(noaa_name(product, NOON + minute * MINUTE, sector="fd"), b"x" * 320)
    listed = Bucket.list

    def in_megabytes(self, prefix):
        listing = listed(self, prefix)
        return listing._replace(files=[(name, size * 10**6) for name, size in listing.files])

    monkeypatch.setattr(Bucket, "list", in_megabytes)
    server = serve("noaa")
    assert server.service.show(View(sector="fd")).download_megabytes == 400
    assert server.scene(sector="fd")["needsConsent"]
    assert server.service.show(View(sector="fd", backdrop="one")).download_megabytes == 0
    assert bucket.downloads == []


def test_a_quick_scene_does_not_wait_for_the_listing_of_imagery(bucket, serve):
    for product in ("ADP", "MCMIP"):
        bucket.add(noaa_name(product, NOON, sector="conus"), b"x")
    server = serve("noaa")
    assert not server.scene(quick=1)["complete"]
    assert not any("MCMIP" in request.path for request in bucket.log)
    assert server.scene()["panes"][0]["frames"][0]["scans"].keys() == {"ADP", "MCMIP"}
    assert server.scene(quick=1)["complete"]
