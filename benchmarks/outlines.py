"""The server's time to give a view its outlines: by their cached route, beside a HoloViews element."""

import time
from statistics import median

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
from bokeh.document import Document
from bokeh.protocol import Protocol

from adpviz.geo.grid import Projection
from adpviz.geo.outlines import OUTLINE_KINDS, outlines
from benchmarks.kit import faster
from tests.helpers.serving import Served, fetch

#: The contiguous US with a margin, and a step to the east of it.
_SCALE, _BOXES = 4096, [(-4.2e6 + east, 1.0e6, 2.1e6 + east, 5.2e6) for east in (0, 1e6)]


def _timed(work):
    times = []
    for turn in range(12):
        began = time.perf_counter()
        work(_BOXES[turn % 2])
        times.append(time.perf_counter() - began)
    return median(times[2:])


def _by_holoviews():
    """With the lines already projected and cut, which the element would otherwise pay for too."""
    lines = {
        box: [outlines(kind, Projection(-75.0), _SCALE, box) for kind in OUTLINE_KINDS] for box in _BOXES
    }

    def paths(data):
        return hv.Overlay([hv.Path([np.asarray(points)]) for points in data if len(points)])

    pipe, document, events = hv.streams.Pipe(lines[_BOXES[1]]), Document(), []
    plot = hv.renderer("bokeh").get_plot(hv.DynamicMap(paths, streams=[pipe]))
    document.add_root(plot.state)
    document.on_change(events.append)

    def send(box):
        events.clear()
        pipe.send(lines[box])
        assert Protocol().create("PATCH-DOC", events).content_json

    return _timed(send)


def measure(_folder):
    with Served("--source", "noaa") as server:
        time.sleep(8)  # A running server has finished starting.

        def get(box):
            query = f"longitude=-75&scale={_SCALE}&box={','.join(f'{edge:.0f}' for edge in box)}"
            with fetch(f"{server.url}api/outlines?{query}") as reply:
                reply.read()

        by_route = _timed(get)
    yield faster("Outlines for a view that another viewer has had", by_route, _by_holoviews(), "HoloViews", 2)
