"""What the briefing needs a browser for. The rest is in tests/web/test_briefing.py."""

from tests.helpers.growing_smoke import write_scans
from tests.helpers.serving import Served


def test_copy_works_with_or_without_the_clipboard_that_plain_http_lacks(visit, tmp_path):
    with Served("--source", write_scans(tmp_path)) as server:
        page = visit(server, "background=map&region=Kansas").page
        page.get_by_text("may be aloft").wait_for()
        page.evaluate("window.clipboard = navigator.clipboard")
        for script in ("", "Object.defineProperty(navigator, 'clipboard', {value: undefined}) && 0"):
            page.evaluate("clipboard.writeText('nothing yet')")
            page.evaluate(script or "0")
            page.click("#copy-briefing")
            page.locator("#toast").get_by_text("Briefing copied.").wait_for()
            paragraphs = page.evaluate("clipboard.readText()").split("\n\n")
            assert paragraphs[0].startswith("Kansas, as of 12:20 PM CDT")
            assert paragraphs == page.locator("#briefing p").all_text_contents()
        page.goto("about:blank")


def test_it_says_at_once_when_the_map_is_on_another_scan(visit, tmp_path):
    with Served("--source", write_scans(tmp_path)) as server:
        viewer = visit(server, "background=map&region=Kansas")
        viewer.page.get_by_text("may be aloft").wait_for()
        caution = viewer.page.get_by_text("Not the scan on the map")
        assert not caution.is_visible()
        viewer.page.click("#play")
        caution.wait_for()
        viewer.page.click("#play")
        caution.wait_for(state="hidden")
        viewer.page.goto("about:blank")
