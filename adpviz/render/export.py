"""A scene as a PNG, GIF or MP4 file's bytes."""

import io
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from PIL import Image

from adpviz.errors import AdpvizError, BadValue, NotFound, first_line
from adpviz.render.caption import FRAME
from adpviz.render.figure import Progress, figures
from adpviz.render.scene import Scene

FORMATS = {"png": "image/png", "gif": "image/gif", "mp4": "video/mp4"}
#: Over all the frames of a loop. A GIF is assembled in memory.
MOST_PIXELS = 300_000_000
#: How much longer a GIF rests on its last frame. An MP4 has one frame for each scan.
DWELL_MS = 1000


def export(
    scene: Scene, kind: str, size: tuple[int, int] | None, progress: Progress, warn: Callable[[str], None]
) -> bytes:
    if not scene.frames:
        raise NotFound(scene.trouble or f"{scene.panes[0].title} has no scan at that time")
    moments = [scene.shown] if kind == "png" else range(len(scene.frames))
    if size and size[0] * size[1] * len(moments) > MOST_PIXELS:
        raise BadValue(f"a loop may have {MOST_PIXELS // 10**6} million pixels; use fewer or smaller frames")
    pictures, speed = _one_size(figures(scene, moments, size, progress, warn)), scene.panes[0].view.speed
    if kind == "mp4":
        return _mp4(pictures, speed)
    out = io.BytesIO()
    if kind == "png":
        next(pictures).save(out, "png")
    else:
        first, *rest = (picture.quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=0) for picture in pictures)
        durations = [round(1000 / speed)] * len(rest) + [round(1000 / speed) + DWELL_MS]
        first.save(out, "gif", save_all=True, append_images=rest, duration=durations, loop=0, optimize=False)
    return out.getvalue()


def file_stem(scene: Scene, simulated: bool) -> str:
    lead = scene.frames[scene.shown].lead
    return f"adpviz_{'SIMULATED_' * simulated}G{lead.name.satellite}_{lead.name.sector}_{lead.start:%Y%m%dT%H%M}Z"


def _one_size(pictures: Iterable[Image.Image]) -> Iterator[Image.Image]:
    """Pad to the first picture's size, made even as H.264 requires."""
    size = None
    for picture in pictures:
        size = size or (picture.width + picture.width % 2, picture.height + picture.height % 2)
        padded = Image.new("RGB", size, FRAME)
        padded.paste(picture)
        yield padded


def _mp4(pictures: Iterator[Image.Image], speed: float) -> bytes:
    from imageio_ffmpeg import get_ffmpeg_exe

    first = next(pictures)
    source = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{first.width}x{first.height}", "-r", str(speed)]
    coding = [
        "-c:v",
        "libx264",
        "-preset",
        "veryfast",
        "-crf",
        "16",
        "-pix_fmt",
        "yuv420p",
        "-movflags",
        "+faststart",
    ]
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "loop.mp4")
        try:
            command = [get_ffmpeg_exe(), "-loglevel", "error", *source, "-i", "-", *coding, str(out)]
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
