"""A scene as finished pictures, each with its time, legend, filter and credit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from PIL import Image

from adpviz.analysis.counts import about
from adpviz.analysis.report import Progress
from adpviz.data.timeline import Frame
from adpviz.errors import AdpvizError, BadValue, NotFound
from adpviz.geo.footprint import Footprint
from adpviz.geo.grid import Grid
from adpviz.geo.places import lat_lon_words
from adpviz.layers.marks import Moment
from adpviz.layers.merging.words import for_file
from adpviz.layers.table import READERS, Layer, layers_of, legend_of
from adpviz.layers.why_empty import OUTSIDE, is_outside
from adpviz.products.adp.scan import AdpScan
from adpviz.products.merged import Merged, open_scan
from adpviz.products.scanfile import ScanFile
from adpviz.render.figure import caption
from adpviz.render.figure.drawing import draw_map
from adpviz.render.figure.shapes import draw_shapes
from adpviz.render.figure.viewport import Viewport
from adpviz.scene.frames import Pane, Scene
from adpviz.scene.headings import Heading, alteration, heading_of, times_of_halves
from adpviz.times import to_minute

#: The smallest and largest width or height of a map, in pixels.
SIDES = (200, 4096)
_DEFAULT_WIDTH, _DEFAULT_TALLEST = 1280, 1000
CREDIT = "Data: NOAA GOES-R ABI. GeoColor after CIRA. Places: GeoNames. Drawn by adpviz."
SIMULATED_CREDIT = "Simulated data in NOAA's format, not an observation. Places: GeoNames. Drawn by adpviz."


@dataclass
class _Opened:
    """A frame's files. One that cannot be read becomes a note."""

    frame: Frame | None
    heading: Heading
    files: dict[str, ScanFile | Merged] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def lead(self) -> ScanFile | Merged | None:
        return self.files.get(self.frame.lead.name.product) if self.frame else None


def figures(
    scene: Scene,
    moments: Sequence[int],
    size: tuple[int, int] | None,
    progress: Progress,
    warn: Callable[[str], None],
) -> Iterator[Image.Image]:
    """One picture for each moment that can be read, all of one size and one place."""
    if size and not all(SIDES[0] <= side <= SIDES[1] for side in size):
        raise BadValue(f"a picture's width and height must be between {SIDES[0]} and {SIDES[1]:,} pixels")
    grids = _lead_grids(scene.panes[0], moments, progress, warn)
    width, height = size or _natural_size(list(grids.values()))
    first = Viewport.of(scene.panes[0].view, list(grids.values()), width // len(scene.panes), height)
    for done, moment in enumerate(grids):
        progress("Drawing", done, len(grids))
        yield _side_by_side(
            [_panel(pane, pane.frames[moment], first, len(moments) == 1, warn) for pane in scene.panes]
        )


def _lead_grids(
    pane: Pane, moments: Sequence[int], progress: Progress, warn: Callable[[str], None]
) -> dict[int, Grid | Footprint]:
    grids, failures = {}, []
    for done, moment in enumerate(moments):
        progress("Reading", done, len(moments))
        if frame := pane.frames[moment]:
            try:
                file = open_scan(READERS[frame.lead.name.product], frame.lead)
                if isinstance(file, AdpScan):
                    file.detections  # noqa: B018 (damage shows only when the pixels are read)
                grids[moment] = file.grid
            except AdpvizError as error:
                failures.append(error)
    if not grids:
        raise failures[0] if failures else NotFound("there is no scan to draw")
    for failure in failures:
        warn(f"Left out {failure}")
    return grids


def _natural_size(grids: Sequence[Grid | Footprint]) -> tuple[int, int]:
    west, south, east, north = grids[-1].bounds
    tall = round(_DEFAULT_WIDTH * (north - south) / (east - west))
    if tall > _DEFAULT_TALLEST:
        return _DEFAULT_TALLEST, _DEFAULT_TALLEST
    return _DEFAULT_WIDTH, max(tall, 400)


def _open(pane: Pane, frame: Frame | None, warn: Callable[[str], None]) -> _Opened:
    opened = _Opened(frame, heading_of(frame, pane.view) if frame else Heading(pane.title))
    if frame is None:
        opened.notes.append("No scan near this time.")
        return opened
    layers = layers_of(pane.view)
    for product in dict.fromkeys([frame.lead.name.product, *(layer.product for layer in layers)]):
        if product in frame.scans:
            try:
                opened.files[product] = open_scan(READERS[product], frame.scans[product])
            except AdpvizError as error:
                warn(str(error))
    if frame.lead.halves:
        opened.notes.append(times_of_halves(frame.lead))
    for layer in reversed(layers):
        file = opened.files.get(layer.product)
        if file is None:
            if layer.missing:
                opened.notes.append(layer.missing)
        elif file.scan.halves:
            if times_of_halves(file.scan) != times_of_halves(frame.lead):
                opened.notes.append(f"{layer.label}: {times_of_halves(file.scan)}")
        elif not file.scan.parts and (
            layer.role == "marks"
            or opened.heading.span
            or abs(file.scan.start - frame.time) > timedelta(seconds=30)
        ):
            opened.notes.append(f"{layer.label}: {to_minute(file.scan.start)}")
    drawn = {layer.product for layer in layers}
    for product, file in opened.files.items():
        if product in drawn or not opened.heading.span:
            opened.notes += [*file.warnings, *file.notes, *filter(None, [alteration(file)])]
    return opened


def _panel(
    pane: Pane, frame: Frame | None, first: Viewport, still: bool, warn: Callable[[str], None]
) -> Image.Image:
    opened, view = _open(pane, frame, warn), pane.view
    grid = opened.lead.grid if opened.lead else None
    port = first.following(grid.projection if grid else pane.plane)
    picture, (title, span) = _draw(pane, opened, port, warn), opened.heading
    adp = None if span else opened.files.get("ADP")
    if isinstance(grid, Grid) and is_outside(grid, port.bounds):
        opened.notes.append(OUTSIDE.text)
    simulated = any(file.provenance.simulated for file in opened.files.values())
    recomputed = any(file.provenance.recomputed for file in opened.files.values())
    # A loop's notes go on the map: they differ from frame to frame, and its height may not.
    notes = list(dict.fromkeys(opened.notes))
    marks = []
    if simulated:
        marks.append("SIMULATED")
    if recomputed:
        marks.append("RECOMPUTED, NOT NOAA'S PRODUCT")
    caption.stamp(picture, marks, [] if still else notes)
    if adp:
        facts = about(adp)
        title += " · Recomputed" if adp.provenance.recomputed else f" · {facts['algorithm'].title()} ADP"
        if facts["algorithm_inferred"]:
            title += " (inferred)"
    lines = [f"{view.filter}{_centre(port)}", SIMULATED_CREDIT if simulated else CREDIT]
    time = span or (f"{frame.time:%Y-%m-%d %H:%M:%S} UTC" if frame else "")
    footer = caption.footer(port.width, legend_of(view, frame), lines, notes if still else [])
    return _stacked([caption.heading(port.width, title, time), picture, footer])


def _draw(pane: Pane, opened: _Opened, port: Viewport, warn: Callable[[str], None]) -> Image.Image:
    """Most layers are read only as they are drawn, and one's failure must not cost the others."""
    view = pane.view

    def failed(layer: Layer, error: AdpvizError) -> None:
        if opened.lead and layer.product == opened.lead.product and len(opened.files) == 1:
            raise error
        warn(f"The {layer.label} layer is missing. {error}" if layer.marks else str(error))
        imagery = "The imagery could not be read, so the plain map is shown."
        opened.notes.append(
            imagery if layer.role == "background" else f"{layer.label} could not be shown. {error}"
        )

    picture = draw_map(view, opened.files, opened.lead.grid if opened.lead else None, port, failed)
    if picture.info.get("gaps"):
        opened.notes.append("The plain map is shown where imagery is missing.")
    for layer in layers_of(view):
        file = opened.files.get(layer.product)
        layer = for_file(layer, file)
        if opened.frame and (file or not layer.reader):
            moment = Moment(pane.feed.source, view, file.scan.start if file else opened.frame.time, file)
            try:
                marks = layer.marks_at(moment)
                remarks = layer.remarks(moment, port.bounds) if layer.remarks else marks.remarks
            except AdpvizError as error:
                failed(layer, error)
                continue
            for remark in marks.remarks:
                if remark.level == "warning":
                    state = "may be incomplete" if marks.shapes else "is missing"
                    warn(f"The {layer.label} layer {state}. {remark.text}")
            draw_shapes(picture, marks.shapes, port)
            opened.notes += [*marks.captions, *(remark.text for remark in remarks)]
    return picture


def _centre(port: Viewport) -> str:
    """Over open sea, nothing else says where the picture is."""
    lat, lon = map(float, port.projection.from_metres(port.x, port.y))
    return "" if math.isnan(lat) else f" · Centre: {lat_lon_words(lat, lon)}"


def _stacked(parts: Sequence[Image.Image]) -> Image.Image:
    whole, top = Image.new("RGB", (parts[0].width, sum(part.height for part in parts))), 0
    for part in parts:
        whole.paste(part, (0, top))
        top += part.height
    return whole


def _side_by_side(panels: Sequence[Image.Image]) -> Image.Image:
    gap, width = 4, panels[0].width
    size = (len(panels) * (width + gap) - gap, max(panel.height for panel in panels))
    whole = Image.new("RGB", size, caption.FRAME)
    for place, panel in enumerate(panels):
        whole.paste(panel, (place * (width + gap), 0))
    return whole
