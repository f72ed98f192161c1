"""Draw a scan as a PNG, or a loop as a GIF or MP4."""

import argparse
import re
from pathlib import Path

from adpviz.cli.options import add_filter, add_view, read_scene, read_view
from adpviz.cli.output import complain, format_of, replacing, show_progress
from adpviz.errors import BadValue

_LOOK = {
    "layers": "smoke,dust",
    "background": "geocolor|map",
    "backdrop": "each|one",
    "palette": "noaa|colorblind",
    "opacity": "0..1",
    "center": "LAT,LON",
    "zoom": "1..12",
    "frames": "N",
    "speed": "FRAMES_PER_S",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_view(parser)
    add_filter(parser)
    look = parser.add_argument_group("the look, with the values that the page's links use")
    for name, values in _LOOK.items():
        look.add_argument(f"--{name}", metavar=values)
    look.add_argument("--size", metavar="WxH", help="the map's size in pixels")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.png|.gif|.mp4")


def run(options: argparse.Namespace) -> int:
    from adpviz.render.export import FORMATS, export
    from adpviz.render.scene import LARGE_DOWNLOAD

    kind, size = format_of(options.output, FORMATS), _size(options.size)
    scene = read_scene(options, read_view(options), whole_span=kind != "png")
    if kind != "png" and len(scene.frames) < len(scene.scans):
        complain(f"using {len(scene.frames)} of {len(scene.scans)} scans; --frames allows more")
    if kind != "png" and scene.imagery_bytes > LARGE_DOWNLOAD:
        complain(
            f"downloading up to {scene.imagery_bytes / 1e6:,.0f} MB of imagery; --backdrop one needs less"
        )
    warnings: list[str] = []
    with replacing(options.output) as partial:
        partial.write_bytes(export(scene, kind, size, show_progress, warnings.append))
    for warning in dict.fromkeys(warnings):
        complain(warning)
    print(options.output)
    return int(bool(warnings))


def _size(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[x×](\d{1,9})", text.lower())):
        raise BadValue(f"--size: {text!r} is not a size such as 1280x720")
    return int(match[1]), int(match[2])
