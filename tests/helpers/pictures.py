"""Decoding and searching the pictures that adpviz writes."""

import subprocess

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe
from PIL import Image, ImageSequence

#: NOAA's colours for low, medium and high confidence, as adpviz draws them.
SMOKE = ((201, 160, 245), (255, 95, 176), (232, 16, 28))
DUST = ((255, 233, 59), (255, 150, 18), (150, 80, 15))
BOTH = (20, 224, 200)
SIMULATED = (255, 194, 75)


def frames_of(path):
    if getattr(path, "suffix", "") == ".mp4":
        folder = path.with_suffix("")
        folder.mkdir()
        subprocess.run([get_ffmpeg_exe(), "-loglevel", "error", "-i", path, folder / "%03d.bmp"], check=True)
        return [frames_of(file)[0] for file in sorted(folder.iterdir())]
    with Image.open(path) as picture:
        return [np.asarray(frame.convert("RGB")).astype(int) for frame in ImageSequence.Iterator(picture)]


def coloured(pixels, colour, within=0):
    return np.abs(pixels[..., :3] - colour).max(axis=-1) <= within
