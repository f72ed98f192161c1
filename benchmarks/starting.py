"""The very first start: an empty cache, no --source, and NOAA unreachable."""

import time

from playwright.sync_api import sync_playwright

from benchmarks.kit import Row
from tests.browser.visiting import Visit, launch
from tests.helpers.serving import Served


def measure(folder):
    with sync_playwright() as playwright:
        browser = launch(playwright)
        began = time.perf_counter()
        with Served(env={"ADPVIZ_CACHE": folder}) as server:
            opened = time.perf_counter()
            visit = Visit(browser, server.url)
            visit.page.get_by_text("This is the simulated demo").wait_for()
            told = time.perf_counter() - opened
            visit.page.wait_for_selector("#utc[datetime]")
            mapped = time.perf_counter() - began
            visit.settle()
            whole = time.perf_counter() - began
            browser.close()
    yield Row("Opening to the demo's notice", f"{told:.1f} s", target="5 s", met=told <= 5)
    yield Row("First start to the demo's first map", f"{mapped:.1f} s", target="20 s", met=mapped <= 20)
    yield Row("… with imagery and outlines", f"{whole:.1f} s")
