"""The scene as a satellite scans it, written as one of NOAA's files."""

import threading
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from adpviz.data.names import FileName
from adpviz.data.netcdf.writer import Field, write_level2
from adpviz.demo.detection import detect
from adpviz.demo.places import Places
from adpviz.demo.radiance import BAND_ATTRIBUTES, packed_bands
from adpviz.demo.retrievals import AOD_ATTRIBUTES, FIRE_ATTRIBUTES, detect_fires, retrieve_depth
from adpviz.demo.schedule import grid_of
from adpviz.geo.angles import Angles
from adpviz.geo.grid import Grid
from adpviz.geo.tables import lat_lon
from adpviz.products.adp.layout import ENTERPRISE_ATTRIBUTES
from adpviz.threads import CORES, parallel_map

_PROVENANCE = {
    "history": "SIMULATED by adpviz for its demo: not an observation.",
    "production_data_source": "Simulated",
}
#: Small enough to skip the features that lie elsewhere, and large enough for threads to help.
_TILE = 375
#: Each thread holds tens of megabytes, and more would only wait for the interpreter's lock.
_THREADS = min(CORES, 4)


class _Product(NamedTuple):
    #: The stored values of each variable at some places.
    simulate: Callable[[Places, Angles], dict[str, np.ndarray]]
    attributes: Mapping[str, Mapping[str, Any]]
    #: Large files are made one at a time to bound memory, but detections never wait for imagery.
    turn: threading.Lock


_PRODUCTS = {
    "ADP": _Product(detect, ENTERPRISE_ATTRIBUTES, threading.Lock()),
    "MCMIP": _Product(packed_bands, BAND_ATTRIBUTES, threading.Lock()),
    "AOD": _Product(retrieve_depth, AOD_ATTRIBUTES, threading.Lock()),
    "FDC": _Product(detect_fires, FIRE_ATTRIBUTES, threading.Lock()),
}


def make_file(name: FileName) -> bytes:
    """Simulate the scan that a name stands for, and return its file's bytes."""
    kind, grid = _PRODUCTS[name.product], grid_of(name)
    with kind.turn if name.sector in ("fd", "conus") else nullcontext():
        halved = name.sector == "fd"
        images = _scan(name, grid, halved)
        space = _space(grid) if halved else None

        def stored(key: str) -> np.ndarray:
            image = images.pop(key)
            return image if space is None else _doubled(image, space, kind.attributes[key]["_FillValue"])

        fields = {key: Field(partial(stored, key), attrs) for key, attrs in kind.attributes.items()}
        x, y = grid.x(np.arange(grid.cols)), grid.y(np.arange(grid.rows))
        return write_level2(name, x, y, grid.projection.cf_attributes(), fields, _PROVENANCE)


def _scan(name: FileName, grid: Grid, halved: bool) -> dict[str, np.ndarray]:
    kind, time = _PRODUCTS[name.product], name.start + (name.end - name.start) / 2
    rows, cols = (_every_other(count) if halved else np.arange(count) for count in (grid.rows, grid.cols))
    images = {
        key: np.full((rows.size, cols.size), attrs["_FillValue"]) for key, attrs in kind.attributes.items()
    }

    def fill(corner: tuple[int, int]) -> None:
        down, across = (slice(first, first + _TILE) for first in corner)
        lat, lon = lat_lon(grid, rows[down, None], cols[None, across])
        earth = ~np.isnan(lat)
        if earth.any():
            lat, lon = lat[earth], lon[earth]
            found = kind.simulate(Places.at(lat, lon, time), Angles(grid.projection, time, lat, lon))
            for key, values in found.items():
                images[key][down, across][earth] = values

    parallel_map(fill, product(range(0, rows.size, _TILE), range(0, cols.size, _TILE)), _THREADS)
    return images


def _every_other(count: int) -> np.ndarray:
    """Of each pair of pixels, the one nearer the middle, so that the limb has no gaps."""
    firsts = np.arange(0, count, 2)
    return firsts + (firsts < count // 2)


def _space(grid: Grid) -> np.ndarray:
    return ~grid.on_earth(np.arange(grid.rows)[:, None], np.arange(grid.cols))


def _doubled(image: np.ndarray, space: np.ndarray, fill: np.generic) -> np.ndarray:
    doubled = np.empty(space.shape, image.dtype)
    doubled[::2, ::2] = doubled[::2, 1::2] = image
    doubled[1::2] = doubled[::2]
    np.copyto(doubled, fill, where=space)
    return doubled
