"""Faults as a viewer meets them."""

from tests.helpers.files import write_adp
from tests.helpers.serving import Served

SMOKE, DUST = (232, 16, 28), (150, 80, 15)


def share(viewer, colour):
    return (viewer.raster() == colour).all(axis=2).mean()


def test_a_file_shows_once_it_is_whole_and_anew_when_replaced(visit, tmp_path):
    smoky, dusty = (write_adp(tmp_path / kind, **{kind: 1}) for kind in ("smoke", "dust"))
    (tmp_path / "watched").mkdir()
    copy = tmp_path / "watched" / smoky.name
    copy.write_bytes(smoky.read_bytes()[:9000])
    with Served("--source", copy.parent) as server:
        viewer = visit(server, "opacity=1")
        assert "truncated" in viewer.notices
        assert share(viewer, SMOKE) == 0

        with copy.open("ab") as file:
            file.write(smoky.read_bytes()[9000:])
        viewer.page.wait_for_selector("#utc[datetime]")
        assert share(viewer.settle(), SMOKE) > 0.3
        assert "truncated" not in viewer.notices

        with viewer.page.expect_response(lambda reply: "/tiles/detections/" in reply.url):
            dusty.replace(copy)
        assert (share(viewer.settle(), DUST) > 0.3, share(viewer, SMOKE)) == (True, 0)
        viewer.page.reload()
        assert share(viewer.settle(), DUST) > 0.3
        viewer.context.close()
        assert "Traceback" not in server.log


def test_a_scan_that_will_not_download_names_the_cause_and_comes_on_retry(visit, bucket, tmp_path):
    bucket.add(write_adp(tmp_path, smoke=1, sector="conus"))
    bucket.fail("503", match=".nc")
    with Served("--source", "noaa") as server:
        viewer = visit(server, "opacity=1")
        assert "503" in viewer.notices
        assert share(viewer, SMOKE) == 0
        bucket.recover()
        with viewer.page.expect_response(lambda reply: "/tiles/detections/" in reply.url):
            viewer.page.get_by_role("button", name="Retry").first.click()
        assert share(viewer.settle(), SMOKE) > 0.3
        assert "503" not in viewer.notices
        assert all("503" in error for error in viewer.errors)
        viewer.errors.clear()
        viewer.context.close()
