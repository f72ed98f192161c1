import csv
import io
from datetime import timedelta

import numpy as np
import pytest

from adpviz.analysis.region import as_csv, through_time
from adpviz.geo.regions import from_text
from adpviz.products.adp.codes import Filter
from tests.helpers.areas import block_km2, box_km2, origin_round
from tests.helpers.files import NOON, SMOKE_DQF, write_adp
from tests.helpers.opening import scan_of

pytestmark = pytest.mark.usefixtures("fresh_cache")

BOX = (38.7, -80.3, 39.3, -79.7)
ROUND_BOX = {"origin": origin_round(39, -80, 60), "shape": (60, 60)}


def measure(paths, box=BOX, **chosen):
    region = from_text(",".join(map(str, box)))
    return through_time([scan_of(path) for path in paths], region, Filter(**chosen))


@pytest.mark.parametrize("half", [0.02, 0.4])
@pytest.mark.parametrize(
    ("lat", "lon", "satellite"),
    # View angles of 0°, 35°, 57°, 70° three ways, and 58° across 180°.
    [
        (0, -75, 19),
        (30, -75, 19),
        (-40, -40, 19),
        (62, -75, 19),
        (0, -13, 19),
        (45, -123.5, 19),
        (30, 180, 18),
    ],
)
def test_areas_agree_with_geod_from_nadir_to_70_degrees(tmp_path, lat, lon, satellite, half):
    origin = origin_round(lat, lon, 80, -137 if satellite == 18 else -75)
    path = write_adp(tmp_path, smoke=1, shape=(80, 80), origin=origin, satellite=satellite, chunks=(16, 16))
    box = (lat - half, lon - half, lat + half, lon + half)
    [row] = measure([path], box)["rows"]
    assert row["smoke"]["km2"]["high"] == pytest.approx(box_km2(*box), rel=0.001)
    assert row["smoke"]["observed"] == row["dust"]["observed"] == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize("algorithm", ["baseline", "enterprise"])
def test_tiers_are_kept_apart_and_filtered(tmp_path, algorithm):
    smoke, dqf = np.zeros((2, 60, 60), int)
    for row, bits in zip((24, 27, 30, 33), SMOKE_DQF[algorithm].values(), strict=True):
        smoke[row : row + 2, 26 : row + 5], dqf[row] = 1, bits
        dqf[row + 1] = bits
    smoke[:2, :2] = 1  # Outside the region.
    path = write_adp(tmp_path, smoke=smoke, dqf=dqf, algorithm=algorithm, **ROUND_BOX)
    top, left = ROUND_BOX["origin"]
    rows = zip(SMOKE_DQF[algorithm], (24, 27, 30, 33), strict=True)
    km2 = {tier: block_km2(top + row, left + 26, 2, row - 21) for tier, row in rows}
    assert measure([path])["rows"][0]["smoke"]["km2"] == pytest.approx(km2, rel=0.001)
    top2 = measure([path], confidence="top2")["rows"][0]["smoke"]
    assert top2["km2"] == pytest.approx(km2 | {"low": 0, "unrated": 0}, rel=0.001)
    assert top2["observed"] == 1


@pytest.mark.parametrize(
    ("fields", "qc", "smoke", "dust"),
    [
        ({"cloud": 1}, (), 0, 0),
        ({"pqi2": 8}, (), 0, 0),
        ({"pqi1": 4}, ("sun",), 0, 0),
        ({"pqi1": 4}, (), 1, 1),
        ({"pqi2": 2}, ("glint",), 1, 0),
        ({"omit": ["Dust"]}, (), 1, 0),
        ({"omit": ["PQI1", "PQI2"]}, ("sun", "view"), 1, 1),
        ({"algorithm": "baseline", "start": "2023-08-01T05:00"}, (), 0, 0),
    ],
)
def test_what_counts_as_observed(tmp_path, fields, qc, smoke, dust):
    [row] = measure([write_adp(tmp_path, **fields, **ROUND_BOX)], qc=qc)["rows"]
    assert (row["smoke"]["observed"], row["dust"]["observed"]) == (smoke, dust)


def test_a_region_that_runs_over_the_horizon_is_a_share_of_its_whole_area(tmp_path):
    path = write_adp(tmp_path, smoke=1, **ROUND_BOX)
    box = (0, -120, 60, 40)
    [row] = measure([path], box)["rows"]
    scanned = block_km2(*ROUND_BOX["origin"], 60, 60)
    assert row["smoke"]["km2"]["high"] == pytest.approx(scanned, rel=0.001)
    assert row["smoke"]["observed"] == round(scanned / box_km2(*box), 4)
    assert measure([path], (10, 100, 20, 110))["basis"]["notes"] == ["The region lies outside every scan."]


def test_a_moving_window(tmp_path):
    # The box lies evenly about the satellite's meridian, which is the edge of column 2712.
    top, box = origin_round(39, -75, 60)[0], (38.7, -75.3, 39.3, -74.7)
    paths = [
        write_adp(
            tmp_path, smoke=1, shape=(60, 60), origin=(top, left), start=NOON + timedelta(minutes=index)
        )
        for index, left in enumerate((2682, 2712, 2652, 2000))
    ]
    result = measure(paths, box)
    shares = [1, 0.5, 0.5, 0]
    assert [row["smoke"]["observed"] for row in result["rows"]] == shares
    found = [row["smoke"]["km2"]["high"] / box_km2(*box) for row in result["rows"]]
    assert found == pytest.approx(shares, rel=0.001)
    assert result["basis"]["notes"] == ["The region lies outside 1 of the 4 scans."]


def test_the_csv_has_blank_rows_for_missed_scans_and_gaps(tmp_path):
    starts = [NOON + timedelta(minutes=minutes) for minutes in (0, 1, 2, 9)]
    paths = [write_adp(tmp_path, smoke=1, start=start, **ROUND_BOX) for start in starts]
    scans = [scan_of(path) for path in paths]
    paths[1].write_bytes(b"spoilt")
    result = through_time(scans, from_text("38.7,-80.3,39.3,-79.7"), Filter())
    rows = list(csv.DictReader(io.StringIO(as_csv(result).decode("utf-8-sig"))))
    assert [row["status"].split(":")[0] for row in rows] == ["used", "missed", "used", "gap", "used"]
    assert [row["smoke_observed"] for row in rows] == ["1.0", "", "1.0", "", "1.0"]
    assert float(rows[0]["smoke_km2"]) == pytest.approx(box_km2(*BOX), rel=0.001)


def test_what_was_not_observed_has_no_area_in_the_csv_and_a_note(tmp_path):
    clear, glinting, cloudy = (
        write_adp(tmp_path, start=NOON + timedelta(minutes=step), **fields, **ROUND_BOX)
        for step, fields in enumerate([{}, {"pqi2": 2}, {"cloud": 1}])
    )
    result = measure([clear, glinting, cloudy])
    rows = csv.DictReader(io.StringIO(as_csv(result).decode("utf-8-sig")))
    assert [(row["smoke_km2"], row["dust_km2"]) for row in rows] == [("0.0", "0.0"), ("0.0", ""), ("", "")]
    assert [note.partition(". ")[0] for note in result["basis"]["notes"]] == [
        "The region was not observed for smoke in 1 of the 3 scans",
        "The region was not observed for dust in 2 of the 3 scans",
    ]
