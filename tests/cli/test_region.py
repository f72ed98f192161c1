import json
from datetime import timedelta

import pytest

from tests.helpers.areas import block_km2
from tests.helpers.files import NOON, ORIGIN, SHAPE, write_adp, write_fires

BOX = "30,-90,45,-70"
SCAN_KM2 = pytest.approx(block_km2(*ORIGIN, *SHAPE), rel=0.001)


def test_a_region_as_text_and_as_a_file(adpviz, tmp_path):
    scan, shape, out = write_adp(tmp_path, smoke=1), tmp_path / "=my area.txt", tmp_path / "out.csv"
    corners = [[-90, 30], [-70, 30], [-70, 45], [-90, 45]]
    shape.write_text(json.dumps({"type": "Polygon", "coordinates": [corners]}), "utf-16")
    for region in (BOX, " ".join(f"{lat:.40f},{lon:.40f}" for lon, lat in corners), shape):
        outcome = adpviz("region", "--source", scan, "--region", region, "--json", "-o", out)
        assert (outcome.status, outcome.errors) == (0, [])
        assert outcome.objects[0]["rows"][0]["smoke"]["km2"]["high"] == SCAN_KM2
    assert ",'=my area.txt," in out.read_text("utf-8")


def test_unobserved_is_not_printed_as_zero(adpviz, tmp_path):
    outcome = adpviz("region", "--source", write_adp(tmp_path, cloud=1), "--region", "WV")
    assert outcome.out.splitlines()[-1].split()[1:] == ["-", "-", "0.0%"] * 2


def test_a_bad_scan_is_named_and_the_rest_are_measured(adpviz, tmp_path):
    write_adp(tmp_path)
    bad = write_adp(tmp_path, start=NOON + timedelta(minutes=1), omit=["DQF"])
    outcome = adpviz("region", "--source", tmp_path, "--region", BOX, "--json")
    assert (outcome.status, len(outcome.objects[0]["rows"])) == (1, 1)
    assert sum(bad.name in line for line in outcome.errors) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--region", "absent.geojson"], "cannot be read"),
        (["--region", ""], "--region: the value is empty"),
        (["--region", "Atlantis"], "not a US state"),
        (["--region", BOX, "-o", "out.xlsx"], "must end in .csv"),
    ],
)
def test_one_line_for_bad_input(adpviz, tmp_path, words, message):
    status, out, [error] = adpviz("region", "--source", write_adp(tmp_path), *words)
    assert (status, out) == (1, "")
    assert message in error


@pytest.mark.slow
def test_plumes_take_the_fires_of_a_larger_sector(adpviz, tmp_path):
    write_adp(tmp_path, smoke=1)
    write_fires(tmp_path, mask=10, power=2)
    [plume] = adpviz("plumes", "--source", tmp_path, "--json").objects[0]["plumes"]
    assert (plume["km2"], plume["fires"], plume["fire_mw"]) == (SCAN_KM2, 2000, 4000)
    assert "2,000   4,000" in adpviz("plumes", "--source", tmp_path).out


def test_plumes_outlive_a_bad_fire_file(adpviz, tmp_path):
    write_adp(tmp_path, smoke=1)
    fires = write_fires(tmp_path)
    fires.write_bytes(fires.read_bytes()[:3000])
    outcome = adpviz("plumes", "--source", tmp_path, "--json")
    assert (outcome.status, outcome.objects[0]["plumes"][0]["fires"]) == (1, None)
    assert fires.name in outcome.errors[0]


def test_plumes_need_adp(adpviz, tmp_path):
    status, _, [error] = adpviz("plumes", "--source", write_fires(tmp_path))
    assert status == 1
    assert "no smoke and dust" in error


def test_the_sector_that_holds_a_region_is_named(adpviz, tmp_path):
    write_adp(tmp_path, origin=(1500, 1000))
    write_adp(tmp_path, sector="m2", smoke=1)
    assert "covered by GOES-19 East · Mesoscale 2. Give --sat 19 --sector m2." in (
        adpviz("region", "--source", tmp_path, "--region", BOX).out
    )


@pytest.mark.parametrize(
    ("start", "end", "scans"),
    [("2025-08-01", "2025-08-01", 2), ("2025-08-01T18:00", "2025-08-01", 1), ("2025-08-01", "2025-08-02", 2)],
)
def test_one_date_at_both_ends_is_the_whole_day(adpviz, tmp_path, start, end, scans):
    for time in ("2025-08-01T17:00", "2025-08-01T23:59:30", "2025-08-02T17:00"):
        write_adp(tmp_path, start=time)
    outcome = adpviz(
        "region", "--source", tmp_path, "--region", BOX, "--start", start, "--end", end, "--json"
    )
    assert len(outcome.objects[0]["rows"]) == scans


def test_an_empty_choice_says_what_the_files_hold(adpviz, tmp_path):
    write_fires(tmp_path)
    (line,) = adpviz("region", "--source", tmp_path, "--region", BOX, "--sat", "west").errors
    assert line.endswith("The files hold fires for GOES-19 East · CONUS, 2025-08-01 17:00 UTC")
