"""The tiles that the page asks for, without a browser."""

from itertools import product

from adpviz.render.figure.viewport import Viewport
from adpviz.render.tiles import TILE_CELLS

#: The map in a 1280 × 800 window.
SIZE = (1028, 656)


def tiles_in_view(grid, view, photograph, size=SIZE):
    port = Viewport.of(view, [grid], *size)
    level = port.step_for(grid, photograph).bit_length() - 1
    side = TILE_CELLS[level] << level
    spans = (range(span.start // side, -(-span.stop // side)) for span in grid.slices(port.bounds))
    return [(level, *place) for place in product(*spans)]
