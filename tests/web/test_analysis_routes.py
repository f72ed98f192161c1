import json
from datetime import timedelta
from urllib.parse import urlencode

import pytest

from adpviz.web import handlers
from tests.helpers.areas import box_km2
from tests.helpers.files import NOON, write_adp
from tests.helpers.photometers import rows, table


@pytest.fixture
def server(serve, tmp_path, fresh_cache):
    for step in range(3):
        write_adp(tmp_path, start=NOON + timedelta(minutes=step), smoke=1, origin=(850, 1750), shape=(60, 60))
    return serve(tmp_path)


def outcome(server, name, body=b"", **query):
    with server.connect() as connection:
        connection.request("POST", f"/api/analyse/{name}?{urlencode(query)}", body)
        return json.loads(connection.getresponse().read().splitlines()[-1])


def test_a_long_composite_is_drawn_only_once_a_job_has_made_it(server, monkeypatch):
    monkeypatch.setattr(handlers, "_MOST_SCANS_UNASKED", 2)
    tile = f"/tiles/composite/{server.scan('ADPSUM', layers='composite')}/0/0/0"
    assert server.get(tile).refusal == (404, "Adding up 3 scans is long work: press Map it, under Analyse.")
    assert len(outcome(server, "composite")["result"]["basis"]["used"]) == 3
    assert (server.get(tile).status, server.get(tile, confidence="high").status) == (200, 404)


def test_validation_against_a_file_that_the_viewer_sent(server):
    readings = table(rows(NOON, (37.47, -97.85))).encode()
    assert outcome(server, "validate", readings, file="mine.lev15")["result"]["smoke"]["tp"] == 3
    assert "mine.lev15" in outcome(server, "validate", b"hello", file="mine.lev15")["error"]


@pytest.mark.parametrize(
    ("name", "query", "words"),
    [
        ("gis", {"format": "shp"}, "'shp' is not one of"),
        ("region", {"region": "Atlantis"}, "Atlantis"),
        ("region", {"region": "Kansas", "since": "2020-01-01"}, "184 days"),
        ("plumes", {"time": "2020-01-01"}, "no smoke and dust"),
        ("composite", {"colour": "red"}, "not a parameter"),
    ],
)
def test_bad_requests_get_one_line(server, name, query, words):
    assert words in outcome(server, name, **query)["error"]


def test_a_kind_that_is_unticked_on_the_map_is_still_measured(server):
    rows = outcome(server, "region", region="37.3,-98,37.6,-97.7", layers="composite")["result"]["rows"]
    assert [row["smoke"]["km2"]["high"] for row in rows] == pytest.approx(
        [box_km2(37.3, -98, 37.6, -97.7)] * 3, rel=0.005
    )
    assert outcome(server, "plumes", layers="dust")["result"]["plumes"][0]["kind"] == "smoke"
