"""The very first start: an empty cache, no --source, and NOAA unreachable. Then the demo's first uses."""

import time

from playwright.sync_api import sync_playwright

from benchmarks.kit import Row
from tests.browser.visiting import Visit, launch
from tests.helpers.serving import Served

FRAMES = 19
#: Milliseconds until every frame has been on the screen, and until each has been while its bar says that it
#: is whole.
_ALL_SHOWN = """async (count) => {
    const [track, shown, whole] = [document.getElementById("track"), new Set(), new Set()];
    const began = performance.now();
    let allShown;
    while (whole.size < count) {
        const now = await new Promise(requestAnimationFrame);
        if (now > began + 300_000) throw new Error("The loop never loaded.");
        const frame = Number(track.getAttribute("aria-valuenow"));
        if (shown.add(frame).size === count) allShown ??= now - began;
        if (document.querySelectorAll(".bar")[frame - 1].classList.contains("loaded")) whole.add(frame);
    }
    return [allShown, performance.now() - began];
}"""


def play(page):
    """Seconds from Play until every frame has shown, and until each has with its imagery. It ends paused."""
    assert page.locator(".bar").count() == FRAMES
    page.click("#play")
    milliseconds = page.evaluate(_ALL_SHOWN, FRAMES)
    page.click("#play")
    return [part / 1000 for part in milliseconds]


def switch(visit, label, title):
    """Seconds from pressing a button until the picture with a title is finished."""
    began = time.perf_counter()
    visit.page.locator("#side").get_by_label(label, exact=True).first.click()
    visit.page.locator("#title").filter(has_text=title).wait_for()
    visit.settle()
    return time.perf_counter() - began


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
            played, played_whole = play(visit.page)
            visit.settle()
            disk = switch(visit, "Disk", "GOES-19 East · Full disk")
            switch(visit, "CONUS", "GOES-19 East · CONUS")
            west = switch(visit, "West", "GOES-18 West")
            assert visit.errors == []
            browser.close()
    yield Row("Opening to the demo's notice", f"{told:.1f} s", target="5 s", met=told <= 5)
    yield Row("First start to the demo's first map", f"{mapped:.1f} s", target="20 s", met=mapped <= 20)
    for work, seconds, target in (
        ("… with imagery and outlines", whole, 10),
        (f"The demo: Play until all {FRAMES} frames have shown", played, 25),
        ("… each with its imagery", played_whole, 25),
        ("The demo: first switch to the full disk", disk, 6),
        ("The demo: first switch to West", west, 6),
    ):
        yield Row(work, f"{seconds:.1f} s", target=f"{target} s", met=seconds <= target)
