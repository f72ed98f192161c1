"""The map of land and water that lies under every layer."""

import numpy as np
from PIL import Image

from adpviz.geo.grid import Grid, mesh
from adpviz.geo.surface import is_land
from adpviz.geo.tables import lat_lon
from adpviz.render.palettes import LAND, SPACE, WATER, rgba
from adpviz.render.shading import paletted


def paint_plain_map(grid: Grid, rows: slice, cols: slice, step: int) -> Image.Image:
    """Paint space, water and land for a window of a grid."""
    return paint_places(*lat_lon(grid, *mesh(rows, cols, step)))


def paint_places(lat: np.ndarray, lon: np.ndarray) -> Image.Image:
    """Paint water and land at places in degrees, and space where they are NaN."""
    return paletted(
        ~np.isnan(lat) * (1 + is_land(lat, lon)), [rgba(colour) for colour in (SPACE, WATER, LAND)]
    )
