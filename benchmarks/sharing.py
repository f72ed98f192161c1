"""How long new tiles take while another viewer's composite is being added up, beside an idle server."""

import json
import re
import time
from itertools import product
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.kit import Row, full_disk_adp, ms, series_of
from tests.browser.visiting import Visit, launch
from tests.helpers.serving import Served, fetch


def _waits(server, scan, row):
    waits = []
    for col, layer in product(range(4, 12), ("detections", "unobserved")):
        began = time.perf_counter()
        with fetch(f"{server.url}tiles/{layer}/files/{scan}/0/{row}/{col}") as reply:
            reply.read()
        waits.append(time.perf_counter() - began)
    return waits


def measure(folder):
    series_of(full_disk_adp(folder), case := Path(folder) / "case", 60)
    with Served("--source", case, env={"ADPVIZ_CACHE": str(Path(folder) / "cache")}) as server:
        with fetch(f"{server.url}api/scene") as reply:
            scan = json.load(reply)["panes"][0]["frames"][-1]["scans"]["ADP"]
        time.sleep(8)
        _waits(server, scan, 3)
        idle = median(_waits(server, scan, 4) + _waits(server, scan, 6))
        with sync_playwright() as playwright:
            visit = Visit(launch(playwright), f"{server.url}?span=10h&frames=2&layers=none").settle()
            visit.page.click("#analyse button")
            visit.page.click("#make-composite")
            visit.page.get_by_text(re.compile(r"\b([3-9]|\d\d) of 60")).wait_for()
            busy = median(_waits(server, scan, 5) + _waits(server, scan, 7))
    yield Row(
        "A new tile during another's composite", ms(busy), f"idle: {ms(idle)}", f"{busy / idle:.1f}× as long"
    )
