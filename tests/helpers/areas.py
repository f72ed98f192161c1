"""Areas and places from pyproj, and none of adpviz's code."""

import numpy as np
import pyproj

GEOD = pyproj.Geod(ellps="GRS80")
HEIGHT = 35_786_023.0


def box_km2(south, west, north, east):
    along = np.linspace(west, east, 500)
    return GEOD.polygon_area_perimeter(np.r_[along, along[::-1]], np.repeat([south, north], 500))[0] / 1e6


def _geos(longitude):
    return pyproj.Proj(proj="geos", h=HEIGHT, lon_0=longitude, sweep="x", ellps="GRS80")


def lat_lon(row, col, longitude=-75):
    """Of a position on the full disk."""
    x, y = (np.asarray(col) - 2711.5) * 56e-6, (2711.5 - np.asarray(row)) * 56e-6
    return _geos(longitude)(x * HEIGHT, y * HEIGHT, inverse=True)[::-1]


def origin_round(lat, lon, size, longitude=-75):
    """The origin of a square window with this place at its middle."""
    x, y = np.array(_geos(longitude)(lon, lat)) / HEIGHT / 56e-6
    return round(2711.5 - y) - size // 2, round(2711.5 + x) - size // 2


def block_km2(row, col, rows, cols, longitude=-75):
    """Of a block of the full disk's pixels."""
    corners = np.array([(0, 0), (rows, 0), (rows, cols), (0, cols), (0, 0)]) + np.array([row, col]) - 0.5
    outline = np.linspace(corners[:-1], corners[1:], 50, axis=1).reshape(-1, 2)
    return GEOD.polygon_area_perimeter(*lat_lon(*outline.T, longitude)[::-1])[0] / 1e6
