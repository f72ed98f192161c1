"""Drawing the layers' shapes on an exported map."""

from collections.abc import Sequence

import numpy as np
import shapely
from PIL import Image, ImageChops, ImageDraw

from adpviz.geo.horizon import project_area, project_line
from adpviz.layers.marks import Shape
from adpviz.render.figure.drawing import font
from adpviz.render.figure.viewport import Viewport
from adpviz.render.palettes import rgba

_OVERSAMPLE = 2
_CASING = (0, 0, 0, 150)


def draw_shapes(picture: Image.Image, shapes: Sequence[Shape], port: Viewport) -> None:
    """Draw shapes on the picture in order, and then their labels."""
    if not shapes:
        return
    sheet = Image.new("RGBA", (port.width * _OVERSAMPLE, port.height * _OVERSAMPLE))
    pen, labels = ImageDraw.Draw(sheet), []
    for shape in shapes:
        paths = [_on_sheet(project_line(path, port.projection), port) for path in shape.paths]
        size = shape.size * _OVERSAMPLE
        if shape.kind == "dot":
            for x, y in _seen(paths[0]).tolist():
                if shape.pointed:
                    for reach, ink in ((size + 2, shape.stroke), (size - 2, shape.fill)):
                        pen.regular_polygon((x, y, reach), 4, 45, ink)
                else:
                    box = (x - size - 1, y - size - 1, x + size + 1, y + size + 1)
                    pen.ellipse(box, shape.fill or None, shape.stroke or None, 3)
                if shape.label:
                    labels.append((x + size + 8, y, shape.label))
            continue
        if shape.kind == "area" and shape.fill:
            _fill(sheet, shape, port)
        for path in paths if shape.stroke else ():
            closed = np.concatenate([path, path[:1]]) if shape.kind == "area" else path
            runs = [
                _seen(run).ravel().tolist()
                for run in np.split(closed, np.flatnonzero(np.isnan(closed[:, 0])))
            ]
            for colour, width in ((_CASING, size + 2 * _OVERSAMPLE), (rgba(shape.stroke), size)):
                for run in (run for run in runs if len(run) > 2):
                    pen.line(run, colour, round(width), "curve")
    for x, y, text in labels:
        pen.text((x, y), text, "white", font(11 * _OVERSAMPLE), "lm", stroke_width=3, stroke_fill="black")
    picture.alpha_composite(sheet.reduce(_OVERSAMPLE))


def _on_sheet(points: np.ndarray, port: Viewport) -> np.ndarray:
    return port.to_screen(points) * _OVERSAMPLE


def _seen(points: np.ndarray) -> np.ndarray:
    return points[~np.isnan(points[:, 0])]


def _fill(sheet: Image.Image, shape: Shape, port: Viewport) -> None:
    inside = Image.new("1", sheet.size)
    area = shapely.MultiPolygon(project_area(shape.paths, port.projection))
    for ring in shapely.get_rings(shapely.get_parts(area)):
        one = Image.new("1", sheet.size)
        ImageDraw.Draw(one).polygon(_on_sheet(shapely.get_coordinates(ring), port).ravel().tolist(), 1)
        inside = ImageChops.logical_xor(inside, one)
    if box := inside.getbbox():
        ink = Image.new("RGBA", (box[2] - box[0], box[3] - box[1]))
        ink.paste(rgba(shape.fill), mask=inside.crop(box))
        sheet.alpha_composite(ink, box[:2])
