"""What lies under the masks."""

import numpy as np
from PIL import Image

from adpviz.geo.grid import Grid, mesh
from adpviz.geo.surface import is_land
from adpviz.geo.tables import lat_lon
from adpviz.layers.marks import Finding, Moment, pixel_of
from adpviz.products.imagery.dust_rgb import dust_rgb, ingredients
from adpviz.products.imagery.geocolor import geocolor
from adpviz.products.imagery.scan import Imagery
from adpviz.render.palettes import LAND, SPACE, WATER, Key, rgba
from adpviz.render.shading import paletted
from adpviz.view import View


def paint_plain_map(grid: Grid, rows: slice, cols: slice, step: int) -> Image.Image:
    lat, lon = lat_lon(grid, *mesh(rows, cols, step))
    return paletted(
        ~np.isnan(lat) * (1 + is_land(lat, lon)), [rgba(colour) for colour in (SPACE, WATER, LAND)]
    )


def paint_geocolor(imagery: Imagery, rows: slice, cols: slice, step: int, _view: View) -> Image.Image:
    return _noting_gaps(geocolor(imagery, rows, cols, step), imagery.grid, rows, cols, step)


def paint_dust_rgb(imagery: Imagery, rows: slice, cols: slice, step: int, _view: View) -> Image.Image:
    return _noting_gaps(dust_rgb(imagery, rows, cols, step), imagery.grid, rows, cols, step)


def dust_rgb_legend(_view: View) -> list[Key]:
    typical = {
        "Dust RGB: dust": "#f05ac8",
        "thick high cloud": "#8c1408",
        "thin cirrus": "#0c0c28",
        "low or middle cloud": "#a0963c",
        "clear ground": "#a0a0fa",
    }
    return [Key(label, (colour,)) for label, colour in typical.items()]


def dust_rgb_finding(moment: Moment) -> Finding:
    pixel = pixel_of(moment)
    red, green, blue = (part.item() for part in ingredients(moment.file, *pixel)) if pixel else [np.nan] * 3
    if pixel is None or np.isnan(red + green + blue):
        return Finding("RGB", "no imagery here", "unobserved")
    text = f"12.3 − 10.3 µm {red:+.1f} K; 11.2 − 8.4 µm {green:+.1f} K; 10.3 µm {blue:.0f} K"
    return Finding("RGB", text, colour="#{:02x}{:02x}{:02x}".format(*dust_rgb(moment.file, *pixel)[0, 0]))


def _noting_gaps(pixels: np.ndarray, grid: Grid, rows: slice, cols: slice, step: int) -> Image.Image:
    """Say in the picture's `info` whether imagery is missing on the Earth. The ragged limb does not count."""
    picture = Image.fromarray(pixels)
    row, col = mesh(rows, cols, step)
    well_inside = grid.projection.sees(grid.x(col) * 1.01, grid.y(row) * 1.01)
    picture.info["gaps"] = bool((well_inside & (pixels[..., 3] == 0)).any())
    return picture
