"""Three full-disk scans with a square of smoke that grows, the last under cloud."""

from datetime import timedelta

import numpy as np
from pyproj import Geod, Proj

from tests.helpers.files import NOON, write_adp

ORIGIN, SIDE = (850, 1750), 120
PLANE = Proj(proj="geos", h=35786023, lon_0=-75, sweep="x", ellps="GRS80")


def place(row, col):
    """Latitude and longitude of a pixel's centre; fractions reach its edges."""
    x, y = (ORIGIN[1] + np.asarray(col)) * 56e-6 - 0.151844, 0.151844 - (ORIGIN[0] + np.asarray(row)) * 56e-6
    return PLANE(x * 35786023, y * 35786023, inverse=True)[::-1]


def square_km2(side):
    near, far = 39.5, 39.5 + side
    lat, lon = place([near, near, far, far], [near, far, far, near])
    return abs(Geod(ellps="GRS80").polygon_area_perimeter(lon, lat)[0]) / 1e6


CENTER = place(50, 50)
VIEW = f"background=map&center={CENTER[0]:.5f},{CENTER[1]:.5f}&zoom=8"


def write_scans(folder):
    for step, side in enumerate((10, 20, 0)):
        smoke = np.zeros((SIDE, SIDE), "i1")
        smoke[40 : 40 + side, 40 : 40 + side] = 1
        start = NOON + timedelta(minutes=10 * step)
        write_adp(folder, start=start, sector="fd", origin=ORIGIN, smoke=smoke, cloud=int(not side))
    return folder
