"""`adpviz render` of one mesoscale PNG: the processor time of the whole process."""

import os
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks.kit import demo_file, faster
from tests.conftest import SAMPLES

RUNS = 3
PEER = "xarray, Cartopy and Matplotlib, with no coasts or names"


def processor_seconds(words, cache):
    before = os.times()
    environment = os.environ | {"ADPVIZ_CACHE": str(cache)}
    subprocess.run([sys.executable, "-m", *words], env=environment, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def mesoscale(folder, product):
    """The Kincade fire's file, or the demo's where the samples are absent."""
    sample = next((SAMPLES / "kincade-2019").glob(f"*-{product}M1-*"), None)
    return sample or demo_file(folder, product, "m1")


def measure(folder):
    files, picture = [mesoscale(folder, product) for product in ("ADP", "MCMIP")], Path(folder, "map.png")
    ours = ["adpviz", "render", "--source", *files, "-o", picture]
    theirs = ["benchmarks.plain_render", *files, picture]
    caches = [Path(folder, f"cache-{run}") for run in range(RUNS)]
    runs = [[processor_seconds(words, cache) for words in (ours, ours, theirs)] for cache in caches]
    empty, warm, plain = map(statistics.median, zip(*runs, strict=True))
    yield faster("Processor time to render a mesoscale PNG, with an empty cache", empty, plain, PEER, 0.5)
    yield faster("… with a warm cache", warm, plain, PEER, 1)
