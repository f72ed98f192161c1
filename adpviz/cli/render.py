"""Draw a scan as a PNG, or a loop as a GIF or MP4."""

import argparse
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from adpviz.cli.options import FILTER_KEYS, add_filter, add_keys, add_view, read_scene, read_view
from adpviz.cli.output import Shortfalls, WaitNotices, complain, format_of, replacing, show_progress
from adpviz.errors import BadValue

if TYPE_CHECKING:
    from adpviz.scene.frames import Scene

#: The keys that shape an export, beside those that the layers declare.
_LOOK = ("layers", "background", "backdrop", "opacity", "excluded", "center", "zoom", "frames", "speed")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `adpviz render`."""
    from adpviz.layers.table import LAYERS

    add_view(parser, merges=True)
    add_filter(parser)
    look = parser.add_argument_group("the look, with the values that the page's links use")
    of_layers = {key for layer in LAYERS.values() for key in (*layer.keys, *layer.period_keys)}
    add_keys(look, *_LOOK, *sorted(of_layers - {*_LOOK, *FILTER_KEYS, "kinds"}))
    look.add_argument("--size", metavar="WxH", help="The map's size in pixels")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.png|.gif|.mp4")


def run(options: argparse.Namespace) -> int:
    """Draw and write the picture or loop, and return the exit status."""
    from adpviz.render.figure.export import FORMATS, export
    from adpviz.scene.frames import LARGE_DOWNLOAD

    kind, size = format_of(options.output, FORMATS), _size(options.size)
    view, shortfalls = read_view(options), Shortfalls()
    scene = read_scene(options, view, shortfalls, whole_span=kind != "png")
    if kind != "png" and len(scene.frames) > view.frames:
        complain(f"using {view.frames} of {len(scene.frames)} scans; --frames sets how many")
        scene = _thinned(scene, view.frames)
    if kind != "png" and scene.imagery_bytes > LARGE_DOWNLOAD:
        complain(
            f"downloading up to {scene.imagery_bytes / 1e6:,.0f} MB of imagery; --backdrop one needs less"
        )
    with replacing(options.output) as unfinished:
        unfinished.write_bytes(export(scene, kind, size, partial(_progress, WaitNotices()), shortfalls.add))
    print(options.output)
    return shortfalls.status


def _progress(waits: WaitNotices, doing: str, done: int, total: int) -> None:
    # `show_progress` counts in scans, and AERONET comes in days.
    if "AERONET" in doing:
        waits(doing, done, total)
    else:
        show_progress(doing, done, total)


def _thinned(scene: "Scene", count: int) -> "Scene":
    """Evenly by count, with both ends. Thinning by the clock would leave few where files are far apart."""
    last = len(scene.frames) - 1
    kept = [round(place * last / (count - 1)) for place in range(count)]
    panes = [replace(pane, frames=[pane.frames[index] for index in kept]) for pane in scene.panes]
    return replace(scene, panes=panes, shown=count - 1)


def _size(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", text.lower())):
        raise BadValue(f"--size: {text!r} is not a size such as 1280x720")
    return int(match[1]), int(match[2])
