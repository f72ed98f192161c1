"""What lies under the masks."""

import numpy as np
from PIL import Image

from adpviz.geo.grid import Grid, mesh
from adpviz.geo.surface import is_land
from adpviz.geo.tables import lat_lon
from adpviz.products.geocolor import geocolor
from adpviz.products.imagery import Imagery
from adpviz.render.palettes import LAND, SPACE, WATER, rgba
from adpviz.render.shading import paletted
from adpviz.render.view import View


def paint_plain_map(grid: Grid, rows: slice, cols: slice, step: int) -> Image.Image:
    lat, lon = lat_lon(grid, *mesh(rows, cols, step))
    return paletted(
        ~np.isnan(lat) * (1 + is_land(lat, lon)), [rgba(colour) for colour in (SPACE, WATER, LAND)]
    )


def paint_geocolor(imagery: Imagery, rows: slice, cols: slice, step: int, _view: View) -> Image.Image:
    return _noting_gaps(geocolor(imagery, rows, cols, step), imagery.grid, rows, cols, step)


def _noting_gaps(pixels: np.ndarray, grid: Grid, rows: slice, cols: slice, step: int) -> Image.Image:
    """Say in the picture's `info` whether imagery is missing on the Earth. The ragged limb does not count."""
    picture = Image.fromarray(pixels)
    row, col = mesh(rows, cols, step)
    well_inside = grid.projection.sees(grid.x(col) * 1.01, grid.y(row) * 1.01)
    picture.info["gaps"] = bool((well_inside & (pixels[..., 3] == 0)).any())
    return picture
