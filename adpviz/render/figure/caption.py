"""The strips above and below an exported map: what it shows, when, its legend and its credit."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from adpviz.render import palettes
from adpviz.render.figure.drawing import font
from adpviz.render.palettes import LegendKey, rgba
from adpviz.render.shading import hatching

FRAME, TEXT, QUIET, WARNING = "#10141b", "#eef1f6", "#a3adbd", "#ffc24b"
_MARGIN, _ROW, _GAP, _SWATCH = 12, 20, 18, (16, 12)


def heading(width: int, title: str, time: str) -> Image.Image:
    """One line, or two on a narrow picture. The height depends on the width alone, to keep a loop steady."""
    narrow = width < 560
    strip = Image.new("RGBA", (width, 46 if narrow else 36), FRAME)
    pen, size = ImageDraw.Draw(strip), 14 if narrow else 16
    longest = max(title, time, key=len) if narrow else f"{title}  {time}"
    while size > 6 and font(size, True).getlength(longest) > width - 2 * _MARGIN:
        size -= 1
    pen.text((_MARGIN, 14 if narrow else 18), title, TEXT, font(size), "lm")
    corner = (_MARGIN, 33) if narrow else (width - _MARGIN, 18)
    pen.text(corner, time, TEXT, font(size, True), "lm" if narrow else "rm")
    return strip


def stamp(picture: Image.Image, marks: Sequence[str], notes: Sequence[str]) -> None:
    """Write on the map itself what must survive cropping."""
    pen, top = ImageDraw.Draw(picture), _MARGIN + 4
    lines = [(mark, font(15, True), "black", WARNING) for mark in marks]
    for note in notes:
        lines += [
            (line, font(12), TEXT, FRAME) for line in _wrapped(note, font(12), picture.width - 3 * _MARGIN)
        ]
    for text, face, ink, paper in lines:
        left, _, right, _ = pen.textbbox((_MARGIN + 6, top), text, face)
        pen.rounded_rectangle((left - 6, top - 3, right + 6, top + face.size + 5), 4, paper)
        pen.text((_MARGIN + 6, top), text, ink, face)
        top += int(face.size) + 11


def footer(
    width: int, keys: Sequence[LegendKey], lines: Sequence[str], notes: Sequence[str] = ()
) -> Image.Image:
    """The strip under a map: its legend, then its notes, then quieter lines."""
    rows = _rows(keys, width - 2 * _MARGIN)
    texts = [
        (part, ink, face)
        for said, ink, face in ((notes, TEXT, font(12)), (lines, QUIET, font(11)))
        for line in said
        for part in _wrapped(line, face, width - 2 * _MARGIN)
    ]
    strip = Image.new("RGBA", (width, _ROW * len(rows) + (_ROW - 3) * len(texts) + 14), FRAME)
    for place, row in enumerate(rows):
        x = _MARGIN
        for entry in row:
            strip.alpha_composite(entry, (x, 7 + _ROW * place))
            x += entry.width + _GAP
    for place, (text, ink, face) in enumerate(texts):
        middle = 16 + _ROW * len(rows) + (_ROW - 3) * place
        ImageDraw.Draw(strip).text((_MARGIN, middle), text, ink, face, "lm")
    return strip


def _rows(keys: Sequence[LegendKey], width: int) -> list[list[Image.Image]]:
    """Entries of one sort stay on one row where they can."""
    rows: list[list[Image.Image]] = []
    for _, alike in groupby(keys, lambda key: (key.veil, key.style)):
        group = [_entry(key) for key in alike]
        for run in [group] if _width(group) <= width else [[entry] for entry in group]:
            if not rows or _width(rows[-1] + run) > width:
                rows.append([])
            rows[-1] += run
    return rows


def _width(entries: Sequence[Image.Image]) -> int:
    return sum(entry.width + _GAP for entry in entries) - _GAP


def _entry(key: LegendKey) -> Image.Image:
    swatch, (before, after) = _swatch(key), key.ends or ("", "")
    entry = Image.new("RGBA", (600, _ROW), FRAME)

    def write(x: int, text: str, ink: str, size: int) -> int:
        ImageDraw.Draw(entry).text((x, _ROW // 2), text, ink, font(size), "lm")
        return x + round(font(size).getlength(text)) + 5 * bool(text)

    x = write(write(0, key.label, TEXT, 12), before, QUIET, 11)
    entry.alpha_composite(swatch, (x, (_ROW - swatch.height) // 2))
    return entry.crop((0, 0, write(x + swatch.width + 5, after, QUIET, 11) - 4, _ROW))


def _wrapped(text: str, face: ImageFont.FreeTypeFont, width: int) -> Iterator[str]:
    line = ""
    for word in text.split():
        if line and face.getlength(f"{line} {word}") > width:
            yield line
            line = ""
        line = f"{line} {word}".lstrip()
    yield line


def _ramp(colours: np.ndarray, ticks: Sequence[str]) -> Image.Image:
    step, count = 30, colours.shape[1]
    along = np.interp(np.arange(step * len(ticks)), (step / 2, step * (len(ticks) - 0.5)), (0, count - 1))
    row = np.stack([np.interp(along, range(count), channel) for channel in colours[0].T], axis=1)
    ramp = Image.fromarray(row.astype("u1")[None].repeat(_ROW - 5, axis=0))
    for place, tick in enumerate(ticks):
        ink = "white" if place < len(ticks) * 0.55 else "black"
        ImageDraw.Draw(ramp).text((step * (place + 0.5), ramp.height / 2), tick, ink, font(10), "mm")
    return ramp


def _swatch(key: LegendKey) -> Image.Image:
    width, height = _SWATCH
    if not key.colours:
        return Image.new("RGBA", (0, height))
    colours = np.array([[rgba(colour) for colour in key.colours]], "u1")
    if key.style == "ramp":
        return _ramp(colours, key.ticks)
    pixels = colours.repeat(height, axis=0).repeat(width, axis=1)
    if key.style == "hatch":
        pixels[..., 3] = pixels[..., 3] * hatching(pixels.shape[1], height)
    elif key.style in ("dot", "line"):
        down, across = np.ogrid[:height, : pixels.shape[1]]
        sideways = (across % width - (width - 1) / 2) * (key.style == "dot")
        pixels[..., 3] *= np.hypot(down - (height - 1) / 2, sideways) < (5 if key.style == "dot" else 1.6)
    elif key.style == "diamond":
        down, across = np.ogrid[:height, : pixels.shape[1]]
        pixels[..., 3] *= abs(down - (height - 1) / 2) + abs(across - (width - 1) / 2) <= 6
    swatch = Image.new("RGBA", pixels.shape[1::-1], palettes.LAND if key.veil else FRAME)
    swatch.alpha_composite(Image.fromarray(pixels))
    return swatch
