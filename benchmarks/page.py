"""The page in Chromium on a full disk, beside a plain rasterize() app. Times are taken inside the page."""

import itertools
import time
from statistics import median

from playwright.sync_api import sync_playwright

from benchmarks.kit import Row, faster, full_disk_adp, ms, smaller
from tests.browser.visiting import Visit, launch
from tests.helpers.serving import Served

_HELPERS = """
window.painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
window.until = async (test) => {
    for (const end = Date.now() + 40000; !test(); await new Promise((done) => setTimeout(done, 2))) {
        if (Date.now() > end) throw new Error(`Never: ${test}`);
    }
};
window.timed = async (act, finished) => {
    const began = performance.now();
    act();
    await until(finished);
    await painted();
    return (performance.now() - began) / 1000;
};
window.mapped = () => document.body?.dataset.state === "ready";
window.outlined = () => mapped() && document.querySelector(".pane").dataset.outlines === "drawn";
window.usable = () => outlined() && document.body.dataset.session === "idle";
window.plainPlot = () => [...(window.Bokeh?.documents[0]?.all_models ?? [])].find((model) => model.x_range);
window.plainImage = () => plainPlot()?.renderers[0].data_source.data.image[0];
window.plainTimed = (act) => { const old = plainImage(); return timed(act, () => plainImage() !== old); };
window.since = async (test) => { await until(test); await painted(); return performance.now() / 1000; };
"""
_DRAG = """async ([right, down]) => {
    const { nudge } = await import(document.querySelector("link[href$='gestures.js']").href);
    return timed(() => nudge([right, down]), mapped);
}"""
_PLAIN_DRAG = """([right, down]) => plainTimed(() => {
    const { x_range: x, y_range: y } = plainPlot();
    const scale = (x.end - x.start) / 1028;
    x.setv({ start: x.start - right * scale, end: x.end - right * scale });
    y.setv({ start: y.start + down * scale, end: y.end + down * scale });
    Bokeh.index.find_one(plainPlot()).trigger_ranges_update_event();
})"""
#: At zoom 5, from North America round the disk, half a screen at a time.
_DRAGS = [(-500, 0), (0, -330), (0, -330), (0, -330), (500, 0), (500, 0), (0, 330), (0, 330)]
_START = "center=35,-95&zoom=5"
#: Each gives a filter that neither the server nor the browser has drawn.
_CLICKS = ("Top 2", "Low sun", "High", "Steep view", "All", "Sun glint", "Top 2", "Low sun")
_CLICK = "(input) => timed(() => input.click(), mapped)"


class Meter(Visit):
    """A visit that counts the bytes it receives, by HTTP and by websocket."""

    def __init__(self, browser, url):
        super().__init__(browser, "about:blank")
        self.context.add_init_script(_HELPERS)
        self.socket_bytes = 0
        self.page.on("websocket", lambda socket: socket.on("framereceived", self._count))
        self.page.goto(url, wait_until="commit")

    def _count(self, frame):
        self.socket_bytes += len(frame)

    def cost(self, script, argument):
        self.page.evaluate("performance.clearResourceTimings()")
        self.socket_bytes = 0
        seconds = self.page.evaluate(script, argument)
        self.page.wait_for_timeout(1000)
        http = "performance.getEntriesByType('resource').reduce((sum, entry) => sum + entry.transferSize, 0)"
        return seconds, self.socket_bytes + self.page.evaluate(http)


def _openings(browser, url, *tests):
    """Each in a new browser with an empty cache. The first warms the server and is not counted."""
    times = []
    for _ in range(4):
        visit = Meter(browser, url)
        times.append([visit.page.evaluate(f"since({test})") for test in tests])
        visit.context.close()
        time.sleep(1)
    return [median(column) for column in zip(*times[1:], strict=True)]


def _medians(costs):
    return [median(column) for column in zip(*costs, strict=True)]


def _ours(browser, path):
    with Served("--source", path) as server:
        opening = _openings(browser, server.url, "mapped", "usable")
        visit = Meter(browser, server.url)
        visit.page.evaluate("since(usable)")
        visit.page.wait_for_timeout(1000)
        inputs = (visit.page.get_by_label(label, exact=True).first.element_handle() for label in _CLICKS)
        change = _medians([visit.cost(_CLICK, one) for one in inputs])
        visit.page.goto(f"{server.url}?{_START}")
        visit.page.evaluate("since(usable)")
        visit.page.wait_for_timeout(1000)
        pan = _medians([visit.cost(_DRAG, drag) for drag in _DRAGS])
        with_lines = _DRAG.replace("mapped", "outlined")
        lines = median(visit.cost(with_lines, (-right, -down))[0] for right, down in _DRAGS)
        visit.context.close()
    return (*opening, lines), change, pan


def _plain(browser, path):
    command = ("-m", "panel", "serve", "benchmarks/plain_app.py", "--address", "127.0.0.1")
    flags = ("--liveness", "--liveness-endpoint", "healthz", "--allow-websocket-origin", "*", "--args", path)
    with Served(*flags, command=command) as server:
        url = f"{server.url}plain_app"
        opening = _openings(browser, url, "() => plainImage() && Bokeh.documents[0].is_idle")
        visit = Meter(browser, url)
        visit.page.evaluate("since(plainImage)")
        visit.page.wait_for_timeout(4000)
        choose = """(place) => plainTimed(() => {
            const menu = [...Bokeh.documents[0].all_models].find((model) => model.options?.length === 3);
            menu.value = [menu.options[place]].flat()[0];
        })"""
        change = _medians(
            [visit.cost(choose, place) for place in itertools.islice(itertools.cycle([1, 2, 0]), 8)]
        )
        zoom = """() => plainTimed(() => {
            plainPlot().x_range.setv({ start: -4.25e6, end: 0.78e6 });
            plainPlot().y_range.setv({ start: 1.86e6, end: 5.07e6 });
            Bokeh.index.find_one(plainPlot()).trigger_ranges_update_event();
        })"""
        visit.cost(zoom, None)
        pan = _medians([visit.cost(_PLAIN_DRAG, drag) for drag in _DRAGS])
        visit.context.close()
    return opening, change, pan


def measure(folder):
    path = full_disk_adp(folder)
    with sync_playwright() as playwright:
        browser = launch(playwright)
        (opening, *ours), ((plain_opening,), *plain) = _ours(browser, path), _plain(browser, path)
        browser.close()
    for work, mine, theirs in zip(("Control change", "Pan"), ours, plain, strict=True):
        yield faster(f"{work} to finished picture", mine[0], theirs[0], "plain app", 7)
        yield smaller("… bytes", mine[1], theirs[1], "plain app", 0.1, "kB")
    yield Row("… to outlines and names redrawn", ms(opening[2]), "the plain app draws none")
    yield faster("Opening to first map", opening[0], plain_opening, "plain app", 2)
    yield Row("… to the whole page, with controls and legend", ms(opening[1]))
