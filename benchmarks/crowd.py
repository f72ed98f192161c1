"""Thirty viewers panning and looping the same twelve full disks, with imagery.

Each is a Panel session and a client that asks for tiles as the page does and keeps what it gets. It loads the
loop, watches for 5 to 15 s, then moves to a random place in the contiguous US at zoom 4, 5 or 6.
"""

import asyncio
import json
import random
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from adpviz.geo.grid import Grid, Projection
from adpviz.view import View
from benchmarks.kit import Row, demo_file, ms, peak_memory, series_of
from benchmarks.viewing import tiles_in_view
from tests.helpers.serving import Served, fetch
from tests.helpers.sessions import open_session

VIEWERS, FRAMES, SECONDS = 30, 12, 60
_CONNECTIONS = 5
_DISK = Grid.full_disk(Projection(-75.0))


def _paths(pane, frame, view):
    return [
        f"/tiles/{layer['name']}/files/{frame['scans'][layer['product']]}/{level}/{row}/{col}?{layer['query']}"
        for layer in reversed(pane["layers"])
        for level, row, col in tiles_in_view(_DISK, view, layer["role"] == "background")
    ]


async def _drain(port, paths, waits):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    with closing(writer):
        for path in paths:
            began = time.perf_counter()
            writer.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 200"), head
            await reader.readexactly(int(head.partition(b"Content-Length: ")[2].split()[0]))
            waits.append(time.perf_counter() - began)


async def _viewer(server, pane, seed, waits):
    dice, kept, view = random.Random(seed), set(), View()
    end = time.monotonic() + SECONDS
    await asyncio.sleep(dice.uniform(0, 15))
    with closing(await open_session(server)):
        while time.monotonic() < end:
            wanted = [
                path for frame in pane["frames"] for path in _paths(pane, frame, view) if path not in kept
            ]
            kept.update(wanted)
            queue = iter(wanted)
            await asyncio.gather(*(_drain(server.port, queue, waits) for _ in range(_CONNECTIONS)))
            await asyncio.sleep(dice.uniform(5, 15))
            view = View(center=(dice.uniform(28, 47), dice.uniform(-120, -72)), zoom=dice.choice([4, 5, 6]))


async def _crowd(server, pane, first_seed):
    waits = []
    await asyncio.gather(*(_viewer(server, pane, first_seed + seed, waits) for seed in range(VIEWERS)))
    return np.array(waits)


def measure(folder):
    case = Path(folder) / "case"
    for product in ("ADP", "MCMIP"):
        series_of(demo_file(folder, product, "fd"), case, FRAMES)
    with Served("--source", case) as server, peak_memory(server.process.pid) as peak:
        with fetch(f"{server.url}api/scene") as reply:
            (pane,) = json.load(reply)["panes"]
        time.sleep(15)  # A running server has finished starting.
        for number, when in enumerate(("no scan read before", "30 others next")):
            waits = asyncio.run(_crowd(server, pane, number * VIEWERS))
            slow = np.percentile(waits, 95)
            share = f"{np.mean(waits <= 0.3):.1%} of {len(waits):,} images within 300 ms"
            yield Row(f"30 viewers, {when}", f"95 % within {ms(slow)}", "", share, "95 %", slow <= 0.3)
    yield Row("… the server's peak memory", f"{peak[0] / 1e9:.2f} GB", target="2 GB", met=peak[0] < 2e9)
