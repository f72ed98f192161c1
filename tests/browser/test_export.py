"""Saving the view and the loop from the page."""

import numpy as np
import pytest
from PIL import Image, ImageSequence

from tests.browser.watching import coloured, middle_of, until_text, write_plume
from tests.helpers.pictures import frames_of
from tests.helpers.serving import Served


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    for step in range(12):
        write_plume(folder, step)
    with Served("--source", folder) as served:
        yield served


def saved(viewer, kind, folder):
    with viewer.page.expect_download() as download:
        viewer.page.click(f"#export-{kind}")
    download.value.save_as(path := folder / download.value.suggested_filename)
    assert path.suffix == f".{kind}"
    until_text(viewer, "#export-job", f"Saved {path.name}")
    return path


def plume_x(picture):
    """From the middle rows, clear of the heading and the legend."""
    picture = np.asarray(picture).astype(int)
    return middle_of(picture[len(picture) // 8 : len(picture) // 2])[0]


def test_the_picture_and_both_films_show_what_the_page_does(server, visit, tmp_path):
    viewer = visit(server, "time=2025-08-01T17:30&end=now&zoom=9.3")
    assert coloured(viewer.raster()).any()
    viewer.page.click("#open-export")
    until_text(viewer, "#export", "The loop has 12 frames.")
    with Image.open(saved(viewer, "png", tmp_path)) as picture:
        assert plume_x(picture.convert("RGB")) == pytest.approx(plume_x(viewer.raster()), abs=2)

    with Image.open(saved(viewer, "gif", tmp_path)) as gif:
        in_gif = [plume_x(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    assert len(in_gif) == 12
    assert np.diff(in_gif) == pytest.approx(4 * 2004 / (156543.034 / 2**9.3), abs=2)

    in_mp4 = np.array([plume_x(frame) for frame in frames_of(saved(viewer, "mp4", tmp_path))])
    assert in_mp4[np.diff(in_mp4, prepend=-99) > 5] == pytest.approx(in_gif, abs=2)


def test_an_export_shows_progress_and_can_be_cancelled(server, visit, tmp_path):
    viewer = visit(server, viewport={"width": 1900, "height": 1200})
    downloads = []
    viewer.page.on("download", lambda download: downloads.append(download))
    viewer.page.click("#open-export")
    viewer.page.click("#export-gif")
    # Pressed from within the page, so that the work cannot finish first.
    viewer.page.wait_for_function(
        """() => {
            const view = (id) => Bokeh.index.query_one(({ el }) => el?.id === id);
            const [words, bar] = view("export-job").model.children[0].children;
            if (!/\\d+ of 12/.test(words.text) || bar.value < 0) return false;
            view("export-job-cancel").button_el.click();
            return true;
        }"""
    )
    until_text(viewer, "#export-job", "Cancelled.")
    saved(viewer, "png", tmp_path)
    assert len(downloads) == 1
