"""Inputs, clocks and the form of a result."""

import os
import shutil
import statistics
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import h5py
import psutil

from adpviz.data.names import parse_name
from adpviz.data.scans import Series
from adpviz.data.sources.saving import save
from adpviz.demo.source import DemoSource
from tests.conftest import SAMPLES


class Row(NamedTuple):
    work: str
    ours: str
    beside: str = ""
    result: str = ""
    target: str = ""
    met: bool = True

    def __str__(self):
        result = self.result if self.met else f"{self.result} (**short of {self.target}**)".strip()
        return f"| {self.work} | {self.ours} | {self.beside} | {result} |"


def ms(seconds):
    return f"{seconds * 1000:,.0f} ms"


def faster(work, ours, theirs, peer, target):
    ratio = theirs / ours
    return Row(work, ms(ours), f"{peer}: {ms(theirs)}", f"{ratio:.1f}× faster", f"{target}×", ratio >= target)


def smaller(work, ours, theirs, peer, target, unit="MB"):
    ours_text, theirs_text = (f"{size / {'MB': 1e6, 'kB': 1e3}[unit]:,.0f} {unit}" for size in (ours, theirs))
    share = ours / theirs
    return Row(work, ours_text, f"{peer}: {theirs_text}", f"{share:.1%}", f"{target:.0%}", share <= target)


def medians(*works, runs):
    """Seconds for each, taking turns, after one run each that is not counted."""
    times = [[] for _ in works]
    for _ in range(runs + 1):
        for work, taken in zip(works, times, strict=True):
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken[1:]) for taken in times]


@contextmanager
def peak_memory(pid=None):
    """Gives a list whose one item ends as the most bytes resident."""
    process, done = psutil.Process(pid), threading.Event()
    peak = [process.memory_info().rss]

    def watch():
        while not done.wait(0.002 if pid is None else 0.1):
            peak[0] = max(peak[0], process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


def demo_file(folder, product, sector):
    return save(DemoSource().newest(Series(product, 19, sector)), Path(folder))


def full_disk_adp(folder):
    """The East sample, or the demo's where the samples are absent."""
    sample = next((SAMPLES / "full-disk").glob("*_G19_*"), None)
    return Path(shutil.copy(sample, folder)) if sample else demo_file(folder, "ADP", "fd")


def series_of(path, folder, count, real=None):
    """Copies of a scan ten minutes apart, oldest first. Beyond the newest `real`, only the names differ."""
    name, paths = parse_name(path.name), []
    Path(folder).mkdir(exist_ok=True)
    for back in range(count):
        shift = -back * timedelta(minutes=10)
        moved = replace(name, start=name.start + shift, end=name.end + shift, created=name.created + shift)
        paths.append(copy := Path(folder) / str(moved))
        if real is not None and back >= real:
            os.link(path, copy)
            continue
        shutil.copyfile(path, copy)
        with h5py.File(copy, "r+") as file:
            file.attrs["time_coverage_start"] = moved.start.isoformat()
            file.attrs["dataset_name"] = copy.name
            file["t"][...] = file["t"][...] + shift.total_seconds()
    return paths[::-1]
