import json
from datetime import timedelta

from adpviz.web import handlers
from tests.files import NOON, write_adp


def test_a_long_composite_is_drawn_only_once_a_job_has_made_it(serve, tmp_path, fresh_cache, monkeypatch):
    monkeypatch.setattr(handlers, "_MOST_SCANS_UNASKED", 2)
    for step in range(3):
        write_adp(tmp_path, start=NOON + timedelta(minutes=step), smoke=1)
    server = serve(tmp_path)
    tile = f"/tiles/composite/{server.scan('ADPSUM', layers='composite')}/0/0/0"
    assert server.get(tile).refusal == (404, "Adding up 3 scans is long work: press Map it, under Analyse.")
    lines = [
        json.loads(line) for line in server.get("/api/analyse/composite", method="POST").body.splitlines()
    ]
    assert len(lines[-1]["result"]["basis"]["used"]) == 3
    assert (server.get(tile).status, server.get(tile, confidence="high").status) == (200, 404)
