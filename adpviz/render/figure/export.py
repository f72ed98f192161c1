"""A scene as a PNG, GIF or MP4 file's bytes."""

import io
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from PIL import Image

from adpviz.errors import AdpvizError, BadValue, NotFound, first_line
from adpviz.render.figure import caption, gif
from adpviz.render.figure.compose import Progress, figures
from adpviz.render.palettes import PALETTES
from adpviz.scene.frames import Scene

FORMATS = {"png": "image/png", "gif": "image/gif", "mp4": "video/mp4"}
#: Over all the frames of a loop. A GIF is assembled in memory.
MOST_PIXELS = 300_000_000
#: Players guess the colour matrix of an untagged video, and a wrong guess shifts the legend's colours.
_H264 = (
    "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1"
    " -c:v libx264 -preset veryfast -crf 16 -pix_fmt yuv420p -movflags +faststart"
)


def export(
    scene: Scene, kind: str, size: tuple[int, int] | None, progress: Progress, warn: Callable[[str], None]
) -> bytes:
    """The bytes of a scene's "png", "gif" or "mp4" file. `size` is the map's, in pixels."""
    if not scene.frames:
        raise NotFound(scene.trouble or f"{scene.panes[0].title} has no scan at that time")
    moments = [scene.shown] if kind == "png" else range(len(scene.frames))
    if size and size[0] * size[1] * len(moments) > MOST_PIXELS:
        raise BadValue(f"a loop may have {MOST_PIXELS // 10**6} million pixels; use fewer or smaller frames")
    _await_aeronet(scene, moments, progress)
    pictures, view = figures(scene, moments, size, progress, warn), scene.panes[0].view
    if kind == "mp4":
        return _mp4(_one_size(pictures), view.speed)
    if kind == "gif":
        smoke, dust, both = PALETTES[view.palette]
        inks = (caption.FRAME, caption.TEXT, caption.QUIET, caption.WARNING)
        return gif.encode(_one_size(pictures), view.speed, (*smoke, *dust, both, *inks))
    out = io.BytesIO()
    next(pictures).save(out, "png")
    return out.getvalue()


def _await_aeronet(scene: Scene, moments: Sequence[int], progress: Progress) -> None:
    """Fetch the frames' days first, because drawing a layer never waits for a rate limit."""
    for pane in scene.panes:
        if "aeronet" in pane.view.layers and not pane.feed.source.ancillary_files("aeronet"):
            from adpviz.products.aeronet.sources import from_service

            frames = (pane.frames[moment] for moment in moments)
            from_service([frame.time for frame in frames if frame], progress)


def file_stem(scene: Scene, simulated: bool) -> str:
    """A name for an export, which says if it is simulated or recomputed."""
    lead = scene.frames[scene.shown].lead
    satellites = "+".join(sorted(f"G{half.name.satellite}" for half in lead.halves or [lead]))
    scan = f"{satellites}_{lead.name.sector}_{lead.start:%Y%m%dT%H%M}Z"
    parts = ["adpviz"]
    if simulated:
        parts.append("SIMULATED")
    if lead.name.recomputed:
        parts.append("RECOMPUTED")
    return "_".join([*parts, scan])


def _one_size(pictures: Iterable[Image.Image]) -> Iterator[Image.Image]:
    """Pad to the first picture's size, made even as H.264 requires."""
    size = None
    for picture in pictures:
        size = size or (picture.width + picture.width % 2, picture.height + picture.height % 2)
        padded = Image.new("RGB", size, caption.FRAME)
        padded.paste(picture)
        yield padded


def _mp4(pictures: Iterator[Image.Image], speed: float) -> bytes:
    from imageio_ffmpeg import get_ffmpeg_exe

    first = next(pictures)
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{first.width}x{first.height}", "-r", str(speed)]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "loop.mp4")
        try:
            command = [get_ffmpeg_exe(), "-loglevel", "error", *source, "-i", "-", *_H264.split(), str(out)]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as ffmpeg:
                assert ffmpeg.stdin
                ffmpeg.stdin.write(first.tobytes())
                for picture in pictures:
                    ffmpeg.stdin.write(picture.tobytes())
            if ffmpeg.returncode:
                raise OSError(f"exit status {ffmpeg.returncode}")
            return out.read_bytes()
        except (OSError, RuntimeError) as error:
            raise AdpvizError(f"ffmpeg could not write the MP4 ({first_line(error)})") from error
