"""What can change under one address does not go stale on an open page."""

from tests.browser.watching import until_text
from tests.helpers.files import write_adp
from tests.helpers.serving import Served
from tests.layers.test_hms import parts_of, row, zipped


def outline(density):
    everywhere = [[(-130, 20), (-130, 60), (-60, 60), (-60, 20), (-130, 20)]]
    return zipped(parts_of(row(density, "2025213 1600", "2025213 1900", everywhere)))


def test_revised_outlines_replace_the_old_on_a_still_page(tmp_path, visit):
    write_adp(tmp_path)
    (file := tmp_path / "hms_smoke20250801.zip").write_bytes(outline("Light"))
    with Served("--source", tmp_path) as server:
        viewer = visit(server, "layers=hms&background=map")
        page = viewer.page
        page.keyboard.press("p")
        until_text(viewer, "#findings", "light")
        marks = page.locator(".marks").first
        before = marks.evaluate("canvas => canvas.toDataURL()")
        file.write_bytes(outline("Heavy"))
        page.evaluate("() => { const began = Date.now(); Date.now = () => began + 60 * performance.now() }")
        until_text(viewer, "#findings", "heavy")
        page.wait_for_function("old => document.querySelector('.marks').toDataURL() !== old", arg=before)
        viewer.context.close()
