"""Aerosol optical depth and its composite, as layers."""

import numpy as np
from PIL import Image

from adpviz.geo.outlines import Bounds
from adpviz.layers.marks import Finding, Moment, Remark, pixel_of
from adpviz.products.adp.codes import CONFIDENCE_LABELS
from adpviz.products.aod import FULL_SCALE, QUALITIES, THICK, WORST_KEPT, AodMean, AodScan, by_quality
from adpviz.products.cells import mean_of_valid
from adpviz.render.palettes import Key, rgba
from adpviz.render.scales import PLASMA, VIRIDIS, Scale
from adpviz.render.shading import paletted
from adpviz.view import View

DEPTH = Scale(VIRIDIS, (0, 0.1, 0.25, 0.5, 1, 2, 5), open_ended=True)
SCANS = Scale(PLASMA, (1, 2, 4, 8, 16, 32, 64), open_ended=True)
HIDDEN = "#b5f05ac8"
_NO_RETRIEVAL = Key("no retrieval", ("#00000000",), veil=True)


def paint_depth(scan: AodScan, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    return DEPTH.paint(scan.depth(rows, cols, step, view.aod))


def paint_hidden(scan: AodScan, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    return paletted(scan.hidden(rows, cols, step, view.aod), [(0, 0, 0, 0), rgba(HIDDEN)])


def paint_mean(span: AodMean, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    return DEPTH.paint(mean_of_valid(span.mean(view.aod).depth[rows, cols], step))


def paint_scans(span: AodMean, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    scans = span.mean(view.aod).scans[rows, cols]
    return SCANS.paint(mean_of_valid(np.where(scans > 0, scans, np.float32("nan")), step))


def depth_legend(view: View) -> list[Key]:
    return [DEPTH.key(f"AOD, 550 nm, unitless ({CONFIDENCE_LABELS[view.aod]})"), _NO_RETRIEVAL]


def hidden_legend(_view: View) -> list[Key]:
    return [Key("AOD hidden by quality", (HIDDEN,), "hatch", veil=True)]


def mean_legend(view: View) -> list[Key]:
    return [DEPTH.key(f"Mean AOD, 550 nm, unitless ({CONFIDENCE_LABELS[view.aod]})")]


def scans_legend(_view: View) -> list[Key]:
    return [SCANS.key("Scans behind the mean")]


def depth_remarks(moment: Moment, bounds: Bounds) -> list[Remark]:
    """Thick smoke is often rated low, so say how much the quality setting hides."""
    scan = moment.file
    rows, cols = scan.grid.slices(bounds)
    if rows.start >= rows.stop or cols.start >= cols.stop:
        return [Remark("The AOD scan does not cover this view.")]

    counts = np.sum(scan.retrievals(rows, cols, lambda _, *fields: by_quality(*fields)), axis=0)
    if not counts.any():
        where = "this scan" if (rows, cols) == scan.grid.whole else "view"
        return [Remark(f"There are no AOD retrievals in {where}. They need daylight and a clear sky.")]
    return _hidden(counts, moment.view, "in view")


def _hidden(counts: np.ndarray, view: View, where: str) -> list[Remark]:
    (every, thick), worst = counts, WORST_KEPT[view.aod]
    if not every[worst + 1 :].any():
        return []
    text = f"AOD quality hides {_share(every, worst)} of the retrievals {where}"
    if thick.any():
        text += f", and {_share(thick, worst)} of those over {THICK:g}"
    return [Remark(f"{text}.", offer=("Show all", {"aod": "all"}))]


def _share(counts: np.ndarray, worst: int) -> str:
    share = counts[worst + 1 :].sum() / counts.sum()
    return f"{np.clip(share, 0.01, 0.99) if 0 < share < 1 else share:.0%}"


def mean_remarks(moment: Moment, _bounds: Bounds) -> list[Remark]:
    mean = moment.file.mean(moment.view.aod)
    found = [] if mean.scans.any() else [Remark("There are no AOD retrievals of this quality in the span.")]
    if mean.skipped:
        count = f"{len(mean.skipped)} of {len(moment.file.scan.parts)}"
        found.append(Remark(f"The AOD composite leaves out {count} scans. {mean.skipped[0]}.", "warning"))
    return found + _hidden(mean.retrievals, moment.view, "in the span")


def _words(depth: float) -> str:
    return "5 or more" if depth >= FULL_SCALE else f"{depth:.2f}"


def depth_finding(moment: Moment) -> Finding:
    if (pixel := pixel_of(moment)) is None:
        return Finding("AOD", "outside the AOD scan", "unobserved")
    ((depth, quality),) = moment.file.retrievals(
        *pixel, lambda _, *fields: [field.item() for field in fields]
    )
    if quality >= len(QUALITIES):
        return Finding("AOD", "no retrieval", "unobserved")
    text = f"{_words(depth)}, {QUALITIES[quality]} quality"
    if quality > WORST_KEPT[moment.view.aod]:
        return Finding("AOD", f"{text}, hidden by the quality setting", "hidden")
    return Finding("AOD", text, colour=DEPTH.colour_of(depth))


def mean_finding(moment: Moment) -> Finding:
    mean, pixel = moment.file.mean(moment.view.aod), pixel_of(moment)
    if pixel is None or not mean.scans[pixel].any():
        return Finding("Mean", "no AOD retrieval in the span", "unobserved")
    depth, scans = mean.depth[pixel].item(), mean.scans[pixel].item()
    text = f"AOD {_words(depth)}, from {scans} of {len(moment.file.scan.parts)} scans"
    return Finding("Mean", text, colour=DEPTH.colour_of(depth))
