import io
from datetime import timedelta

import h5py
import numpy as np
import pytest
from PIL import Image, ImageDraw

from adpviz.data.sources.folder import FolderSource
from adpviz.layers.table import layers_of
from adpviz.render.figure import caption, gif
from adpviz.render.figure.compose import figures
from adpviz.render.figure.export import export
from adpviz.scene.frames import build_scene
from adpviz.view import View
from tests.helpers.files import NOON, write_adp, write_aod, write_mcmip
from tests.helpers.pictures import DUST, SIMULATED, SMOKE, coloured, frames_of


def drawn(folder, size=(600, 480), warn=pytest.fail, **view):
    scene = build_scene(FolderSource([folder]), View(**view))
    return frames_of(io.BytesIO(export(scene, "png", size, lambda *_: None, warn)))[0]


@pytest.fixture
def written(monkeypatch):
    """Every piece of text that is drawn."""
    texts, draw = [], ImageDraw.ImageDraw.text

    def noting(pen, place, text, *others, **options):
        texts.append(text)
        draw(pen, place, text, *others, **options)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", noting)
    return texts


def test_a_picture_has_its_time_legend_filter_and_credit(tmp_path, written):
    write_adp(tmp_path)
    frame = drawn(tmp_path, confidence="top2", qc=("sun",))
    assert {"GOES-19 East · Mesoscale 1 · Enterprise ADP", "2025-08-01 17:00:00 UTC", "Smoke"} <= set(written)
    assert any(text.startswith("Confidence: Top 2 · QC: low sun · Centre: 38.") for text in written)
    assert any(text.startswith("Data: NOAA") for text in written)
    assert [coloured(frame[516:], colour).any() for colour in SMOKE] == [False, True, True]
    assert not coloured(frame, SIMULATED).any()


def test_simulated_data_is_not_credited_to_noaa(tmp_path, written):
    write_adp(tmp_path, attrs={"history": "Simulated for a test."})
    drawn(tmp_path)
    assert "SIMULATED" in written
    assert not any(text.startswith("Data: NOAA") for text in written)


@pytest.mark.parametrize(
    ("fields", "view", "note"),
    [
        ({"smoke": 1, "pqi1": 12}, {}, "QC hides all 2,000 detections in view."),
        (
            {"smoke": 1, "pqi1": 12 * (np.arange(50) < 30)},
            {},
            "QC hides 60% of the 2,000 detections in view.",
        ),
        (
            {"smoke": 1, "dqf": 8},
            {"confidence": "high"},
            "All 2,000 detections in view are below this confidence.",
        ),
        (
            {"smoke": 1},
            {"layers": ("dust",)},
            "No dust detected in view. 100% of the scanned ground in view was observed and passes QC.",
        ),
        ({"pqi2": 8}, {}, "It is night here. Smoke and dust are detected only by day."),
        ({}, {"center": (0, -75), "zoom": 8}, "This scan lies outside the view."),
        ({"degraded": True}, {}, "NOAA flags this whole scan as degraded. Treat its detections with care."),
        ({}, {}, "No imagery for this scan, so the plain map is shown."),
    ],
)
def test_a_picture_says_why_it_may_mislead(tmp_path, written, fields, view, note):
    write_adp(tmp_path, **fields)
    drawn(tmp_path, **view)
    assert note in written


def test_a_still_s_notes_cover_none_of_the_map(tmp_path):
    write_adp(tmp_path, smoke=1, degraded=True)
    assert not coloured(drawn(tmp_path)[36:516], (16, 20, 27)).any()


def test_a_loop_keeps_its_notes_and_its_size(tmp_path, written):
    for step in range(2):
        write_adp(tmp_path, start=NOON + timedelta(minutes=step), degraded=bool(step))
    scene = build_scene(FolderSource([tmp_path]), View())
    first, second = figures(scene, [0, 1], (600, 480), lambda *_: None, pytest.fail)
    assert first.size == second.size
    assert sum("degraded" in text for text in written) == 1


def test_the_bare_side_of_a_swipe_is_labelled(tmp_path, written):
    write_adp(tmp_path, smoke=1)
    drawn(tmp_path, compare="swipe")
    assert "Detections not shown" in written


def test_an_old_composite_does_not_take_a_new_scan_s_heading(tmp_path, written):
    for start in ("2023-06-07T17:00", "2023-06-07T17:01"):
        write_adp(tmp_path, start=start, satellite=16, attrs={"history": "Rebuilt from pixels."})
    write_adp(tmp_path, degraded=True)
    span = {"since": NOON.replace(year=2023, month=1), "until": NOON.replace(year=2023)}
    drawn(tmp_path, layers=("composite",), **span)
    heading = {"GOES-16 East · Mesoscale 1 · Composite", "2023-06-07 17:00 to 17:01 UTC"}
    assert heading | {"Detections: Rebuilt from pixels."} <= set(written)
    assert [text for text in written if "2025" in text or "degraded" in text] == []
    drawn(tmp_path, layers=("smoke", "composite"), **span)
    assert "2025-08-01 17:00:00 UTC" in written


def test_aod_that_quality_hides_is_hatched_and_no_retrieval_is_not(tmp_path):
    write_aod(tmp_path, dqf=np.tile(np.repeat([0, 2, 3, 3, 3], 10), (40, 1)), origin=(1200, 3200))

    def hatched_columns(**view):
        hatched, plain = (
            drawn(tmp_path, layers=("aod",), background="map", excluded=excluded, **view)[36:516].astype(int)
            for excluded in (True, False)
        )
        return np.flatnonzero((hatched - plain > 100).all(axis=2).any(axis=0)).tolist()

    assert hatched_columns() == list(range(120, 240))
    assert hatched_columns(aod="all") == []


def test_qc_that_hides_little_goes_unremarked(tmp_path, written):
    write_adp(tmp_path, smoke=1, pqi1=12 * (np.arange(50) < 20))
    drawn(tmp_path)
    assert [text for text in written if "hides" in text] == []


def test_imagery_alone_does_not_pass_for_clear_air(samples, written):
    drawn(samples / "night-2019")
    assert "No smoke and dust file for this time. An empty map here does not mean clear air." in written


def test_gaps_in_the_imagery_are_mentioned(tmp_path, written):
    write_mcmip(tmp_path, bands=dict.fromkeys(range(1, 17), np.nan))
    drawn(tmp_path)
    assert "The plain map is shown where imagery is missing." in written


def test_damaged_imagery_does_not_cost_the_detections(tmp_path, written):
    write_adp(tmp_path, smoke=1)
    path, warnings = write_mcmip(tmp_path), []
    with h5py.File(path) as file:
        chunk = file["CMI_C01"].id.get_chunk_info(0)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(b"\xff" * chunk.size)
    assert coloured(drawn(tmp_path, warn=warnings.append, opacity=1), SMOKE[2]).mean() > 0.5
    assert [path.name in warning for warning in warnings] == [True]
    assert "The imagery could not be read, so the plain map is shown." in written


def test_a_pixel_is_a_sharp_square_in_its_own_place(tmp_path):
    dust = np.zeros((40, 50))
    dust[31, 7] = 1
    write_adp(tmp_path, dust=dust, origin=(1200, 3200))
    where = np.argwhere(coloured(drawn(tmp_path, opacity=1)[36:516], DUST[2], 60))
    assert (where.min(axis=0).tolist(), where.max(axis=0).tolist()) == ([372, 84], [383, 95])


def test_state_lines_show_on_white_cloud(tmp_path):
    write_mcmip(tmp_path, bands={1: 1.1, 2: 1.1, 3: 1.1})
    frame = drawn(tmp_path, center=(38.5, -79.65), zoom=11, size=(600, 300))[110:330].mean(axis=2)
    assert np.median(frame) > 230
    assert (frame < np.median(frame) - 35).sum() > 200


@pytest.mark.parametrize("width", [200, 390, 640, 1000, 1280])
def test_the_legend_fits_at_any_width(width):
    keys = [key for layer in layers_of(View()) for key in layer.legend(View())]
    strip = np.asarray(caption.footer(width, keys, ["some words " * 30])).astype(int)
    assert coloured(strip[:, -10:], (16, 20, 27)).all()
    assert [coloured(strip, colour).sum() for colour in (*SMOKE, *DUST)] == [16 * 12] * 6


def test_a_gif_neither_flickers_nor_loses_a_small_plume():
    random = np.random.default_rng(1)
    down, across = np.mgrid[:200, :256]
    ground = np.stack([across // 2 + 60, down // 2 + 70, (down + across) // 4 + 30], axis=-1).astype("u1")
    pictures, faint = [], (120, 40, 100)
    for light in (0.1, 0.5, 1.0):
        pixels = ground.copy()
        pixels[100:] = pixels[100:] * light + random.integers(0, 20, pixels[100:].shape)
        pixels[150, 10], pixels[150, 20] = SMOKE[2], faint
        pictures.append(Image.fromarray(pixels))
    frames = frames_of(io.BytesIO(gif.encode(pictures, 6, ["#e8101c"])))
    for frame, picture in zip(frames, pictures, strict=True):
        assert (frame[:100] == frames[0][:100]).all()
        assert tuple(frame[150, 10]) == SMOKE[2]
        assert coloured(frame[150, 20], faint, 8)
        assert np.abs(frame - np.asarray(picture)).mean() < 4
