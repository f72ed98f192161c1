"""One pane's map as a picture, stacked the way the page stacks it."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from importlib import resources

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from adpviz.errors import AdpvizError
from adpviz.geo.footprint import Footprint
from adpviz.geo.grid import Grid, Projection
from adpviz.geo.outlines import OUTLINE_KINDS, outlines
from adpviz.geo.places import labels
from adpviz.layers.merging.pictures import merged_picture
from adpviz.layers.table import Layer, layers_of
from adpviz.products.merged import Merged
from adpviz.products.scanfile import ScanFile
from adpviz.render import palettes
from adpviz.render.figure.viewport import Viewport
from adpviz.render.palettes import CASING_PX, LINES, rgba
from adpviz.render.plain_map import paint_places, paint_plain_map
from adpviz.render.shading import hatching
from adpviz.view import View

Painter = Callable[[slice, slice, int], Image.Image]
#: Lines are drawn this much larger, then shrunk, to smooth them.
_OVERSAMPLE = 3


@cache
def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """DejaVu Sans at a size in pixels."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(resources.files("matplotlib") / "mpl-data/fonts/ttf" / name), size)


def draw_map(
    view: View,
    files: Mapping[str, ScanFile | Merged],
    lead: Grid | Footprint | None,
    port: Viewport,
    failed: Callable[[Layer, AdpvizError], None],
) -> Image.Image:
    """Rasters, outlines and names. The picture's `info` says whether its imagery has "gaps"."""
    picture = _plain_map(port).copy()
    _veil_beyond(picture, lead, port)
    bare = picture.copy()
    for layer in layers_of(view):
        if layer.paint and (file := files.get(layer.product)):
            photograph = layer.role == "background"
            try:
                if isinstance(file, Merged):
                    sheet = merged_picture(layer, file, port.cells, view).convert("RGBA")
                else:
                    sheet = _placed(partial(layer.picture, file, view=view), file.grid, port, photograph)
            except AdpvizError as error:
                failed(layer, error)
                continue
            if layer.role == "hatch":
                _fade(sheet, hatching(port.width, port.height))
            elif layer.role == "overlay":
                _fade(sheet, view.opacity)
            picture.alpha_composite(sheet)
            if photograph:
                bare = picture.copy()
                picture.info["gaps"] = sheet.info.get("gaps", False)
    if view.compare == "swipe":
        edge = round(view.swipe * port.width)
        picture.paste(bare.crop((edge, 0, port.width, port.height)), (edge, 0))
        ImageDraw.Draw(picture).line([(edge, 0), (edge, port.height)], "white", 2)
    picture.alpha_composite(_lines_and_names(port))
    if view.compare == "swipe":
        corner = (round(view.swipe * port.width) + 8, port.height - 12)
        ImageDraw.Draw(picture).text(
            corner, "Detections not shown", "white", font(13, True), "lm", stroke_width=2, stroke_fill="black"
        )
    return picture


def _fade(sheet: Image.Image, share: float | np.ndarray) -> None:
    sheet.putalpha(Image.fromarray((np.asarray(sheet.getchannel("A")) * share).astype("u1")))


def _placed(paint: Painter, grid: Grid, port: Viewport, photograph: bool) -> Image.Image:
    """Paint the part of a grid that is in view, and lay it on a clear sheet the size of the viewport."""
    size, step = (port.width, port.height), port.step_for(grid, fine=photograph)
    rows, cols = (
        slice(span.start // step * step, min(-(-span.stop // step) * step, count))
        for span, count in zip(grid.slices(port.bounds), (grid.rows, grid.cols), strict=True)
    )
    sheet = Image.new("RGBA", size)
    if rows.start >= rows.stop or cols.start >= cols.stop:
        return sheet
    left, top = port.to_screen(np.array(grid.window(rows.start, cols.start, 1, 1).bounds)[[0, 3]])
    across, down = (
        port.metres_per_pixel / (pitch * grid.projection.height * step) for pitch in (grid.dx, grid.dy)
    )
    blend = Image.Resampling.BILINEAR if photograph and across > 1 / 3 else Image.Resampling.NEAREST
    cells = paint(rows, cols, step).convert("RGBA")
    sheet.info["gaps"] = cells.info.get("gaps", False)
    moved = cells.transform(
        size, Image.Transform.AFFINE, (across, 0, -left * across, 0, down, -top * down), blend
    )
    box = _footprint(grid, port)  # Cells on the far edges may reach past the grid.
    sheet.paste(moved.crop(box), box[:2])
    return sheet


def _footprint(grid: Grid, port: Viewport) -> tuple[int, int, int, int]:
    corners = (
        port.to_screen(np.array(grid.bounds).reshape(2, 2))
        .round()
        .clip(-1, (port.width + 1, port.height + 1))
    )
    (left, bottom), (right, top) = corners.astype(int).tolist()
    return left, top, right, bottom


def _veil_beyond(picture: Image.Image, lead: Grid | Footprint | None, port: Viewport) -> None:
    veil = Image.new("RGBA", picture.size, rgba(palettes.BEYOND_SCAN))
    if isinstance(lead, Footprint):
        for ring in lead.rings():
            ImageDraw.Draw(veil).polygon(port.to_screen(ring).ravel().tolist(), (0, 0, 0, 0))
    elif lead:
        veil.paste((0, 0, 0, 0), _footprint(lead, port))
    picture.alpha_composite(veil)


@lru_cache(2)
def _plain_map(port: Viewport) -> Image.Image:
    if not isinstance(port.projection, Projection):
        return paint_places(*port.cells.lat_lon()).convert("RGBA")
    disk = Grid.full_disk(port.projection)
    picture = Image.new("RGBA", (port.width, port.height), rgba(palettes.SPACE))
    picture.alpha_composite(_placed(partial(paint_plain_map, disk), disk, port, photograph=True))
    return picture


@lru_cache(2)
def _lines_and_names(port: Viewport) -> Image.Image:
    sheet = Image.new("RGBA", (port.width, port.height))
    lines = {kind: _on_screen(kind, port) for kind in OUTLINE_KINDS}
    for kind in OUTLINE_KINDS:
        if LINES[kind].casing:
            _stroke(sheet, lines[kind], LINES[kind].casing, LINES[kind].width + CASING_PX)
    for kind in OUTLINE_KINDS:
        _stroke(sheet, lines[kind], LINES[kind].colour, LINES[kind].width)
    pen = ImageDraw.Draw(sheet)
    for name, *place in labels(port.projection, port.metres_per_pixel, port.bounds):
        x, y = port.to_screen(np.array(place)).tolist()
        if x + 7 + font(11).getlength(name) < port.width and 6 < y < port.height - 6:
            pen.ellipse((x - 2.5, y - 2.5, x + 2.5, y + 2.5), "white", "black")
            pen.text((x + 6, y), name, "white", font(11), "lm", stroke_width=1.5, stroke_fill="#000000d0")
    return sheet


def _on_screen(kind: str, port: Viewport) -> list[list[float]]:
    points = port.to_screen(outlines(kind, port.projection, port.metres_per_pixel, port.bounds)) * _OVERSAMPLE
    lines = np.split(points, np.flatnonzero(np.isnan(points[:, 0])))
    return [line[~np.isnan(line[:, 0])].ravel().tolist() for line in lines if len(line) > 1]


def _stroke(sheet: Image.Image, lines: list[list[float]], colour: str, width: float) -> None:
    if not lines:
        return
    cover = Image.new("L", (sheet.width * _OVERSAMPLE, sheet.height * _OVERSAMPLE))
    pen, (*rgb, alpha) = ImageDraw.Draw(cover), rgba(colour)
    for line in lines:
        pen.line(line, alpha, round(width * _OVERSAMPLE))
    ink = Image.new("RGBA", sheet.size, tuple(rgb))
    ink.putalpha(cover.reduce(_OVERSAMPLE))
    sheet.alpha_composite(ink)
