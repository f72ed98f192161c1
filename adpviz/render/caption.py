"""The strips above and below an exported map: what it shows, when, its legend and its credit."""

import textwrap
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from adpviz.render import palettes
from adpviz.render.drawing import font, hatching
from adpviz.render.palettes import Key, rgba

FRAME, TEXT, QUIET, WARNING = "#10141b", "#eef1f6", "#a3adbd", "#ffc24b"
_MARGIN, _ROW, _SWATCH = 12, 20, (16, 12)


def heading(width: int, title: str, time: str) -> Image.Image:
    strip = Image.new("RGBA", (width, 36), FRAME)
    pen, size = ImageDraw.Draw(strip), 16
    while size > 8 and font(size, True).getlength(title + time) > width - 3 * _MARGIN:
        size -= 1
    pen.text((_MARGIN, 18), title, TEXT, font(size), "lm")
    pen.text((width - _MARGIN, 18), time, TEXT, font(size, True), "rm")
    return strip


def stamp(picture: Image.Image, marks: Sequence[str], notes: Sequence[str]) -> None:
    """Write on the map itself what must survive cropping."""
    pen, top = ImageDraw.Draw(picture), _MARGIN + 4
    lines = [(mark, font(15, True), "black", WARNING) for mark in marks]
    for note in notes:
        lines += [
            (line, font(12), TEXT, FRAME) for line in textwrap.wrap(note, max(20, picture.width // 7 - 6))
        ]
    for text, face, ink, paper in lines:
        left, _, right, _ = pen.textbbox((_MARGIN + 6, top), text, face)
        pen.rounded_rectangle((left - 6, top - 3, right + 6, top + face.size + 5), 4, paper)
        pen.text((_MARGIN + 6, top), text, ink, face)
        top += int(face.size) + 11


def footer(width: int, keys: Sequence[Key], lines: Sequence[str]) -> Image.Image:
    strip = Image.new("RGBA", (width, _ROW * 40), FRAME)
    pen, x, y = ImageDraw.Draw(strip), _MARGIN, 16
    for key in keys:
        swatch, (before, after) = _swatch(key), key.ends or ("", "")
        texts = [(key.label, TEXT, font(12)), (before, QUIET, font(11))]
        needed = (
            sum(face.getlength(text) + 5 for text, _, face in texts)
            + swatch.width
            + font(11).getlength(after)
        )
        if x > _MARGIN and x + needed > width - _MARGIN:
            x, y = _MARGIN, y + _ROW
        for text, ink, face in texts:
            pen.text((x, y), text, ink, face, "lm")
            x += round(face.getlength(text)) + 5 * bool(text)
        strip.alpha_composite(swatch, (x, y - swatch.height // 2))
        pen.text((x + swatch.width + 5, y), after, QUIET, font(11), "lm")
        x += swatch.width + round(font(11).getlength(after)) + 20
    for line in lines:
        for part in textwrap.wrap(line, max(20, int(width / 6.2) - 4)):
            y += _ROW - 2
            pen.text((_MARGIN, y), part, QUIET, font(11), "lm")
    return strip.crop((0, 0, width, y + 14))


def _swatch(key: Key) -> Image.Image:
    width, height = _SWATCH
    colours = np.array([[rgba(colour) for colour in key.colours]], "u1")
    if key.style == "ramp":
        return Image.fromarray(colours).resize((110, height), Image.Resampling.BILINEAR)
    pixels = colours.repeat(height, axis=0).repeat(width, axis=1)
    if key.style == "hatch":
        pixels[..., 3] = pixels[..., 3] * hatching(pixels.shape[1], height)
    elif key.style in ("dot", "line"):
        down, across = np.ogrid[:height, : pixels.shape[1]]
        sideways = (across % width - (width - 1) / 2) * (key.style == "dot")
        pixels[..., 3] *= np.hypot(down - (height - 1) / 2, sideways) < (5 if key.style == "dot" else 1.6)
    swatch = Image.new("RGBA", pixels.shape[1::-1], palettes.LAND if key.veil else FRAME)
    swatch.alpha_composite(Image.fromarray(pixels))
    return swatch
