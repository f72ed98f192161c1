"""East's and West's windows on the same ground, and where PROJ says that places lie in them."""

import math

import numpy as np
from pyproj import Proj

from tests.helpers.files import write_adp

HEIGHT = 35786023
LONGITUDES = {"east": -75, "west": -137}
SATELLITES = {"east": 19, "west": 18}
#: On the meridian where the two view angles are equal.
MIDDLE = (38.0, -106.0)
SIDE = 120


def _on_disk(side, lat, lon):
    x, y = Proj(proj="geos", h=HEIGHT, lon_0=LONGITUDES[side], sweep="x", ellps="GRS80")(lon, lat)
    row, col = (0.151844 - np.asarray(y) / HEIGHT) / 56e-6, (np.asarray(x) / HEIGHT + 0.151844) / 56e-6
    return np.rint(row).astype(int), np.rint(col).astype(int)


def window(side, middle=MIDDLE):
    """The keywords of `write_adp` and its like for a satellite's window round a place."""
    origin = tuple(int(part) - SIDE // 2 for part in _on_disk(side, *middle))
    return {"satellite": SATELLITES[side], "sector": "conus", "origin": origin}


def pixel_of(side, lat, lon, middle=MIDDLE):
    """The rows and columns of places in that window."""
    return tuple(
        part - first
        for part, first in zip(_on_disk(side, lat, lon), window(side, middle)["origin"], strict=True)
    )


def write_side(folder, side, middle=MIDDLE, **fields):
    return write_adp(folder, shape=(SIDE, SIDE), **window(side, middle), **fields)


def tile_of(lat, lon, zoom):
    """The x and y of a place's tile, and its row and column there, by OpenStreetMap's published formulas."""
    across = (lon + 180) / 360 * 2**zoom
    down = (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2 * 2**zoom
    return int(across), int(down), int(down % 1 * 256), int(across % 1 * 256)


def places_of_tile(zoom, x, y):
    """The latitude and longitude of each of a tile's pixels, by PROJ."""
    half = math.pi * 6378137
    along = (np.arange(256) + 0.5) / 256
    east, north = np.meshgrid(
        (x + along) / 2**zoom * 2 * half - half, half - (y + along) / 2**zoom * 2 * half
    )
    return Proj("EPSG:3857")(east, north, inverse=True)[::-1]
