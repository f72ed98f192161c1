"""Tiles for other maps: the usual Web Mercator scheme, of one satellite or both."""

import io
from dataclasses import replace
from datetime import datetime

import numpy as np
from PIL import Image

from adpviz.catalog import Catalog
from adpviz.data.pairing import feed_of, paired
from adpviz.data.scans import Scan
from adpviz.errors import NotFound
from adpviz.geo.mercator import Cells
from adpviz.layers.merging.masks import ground_of
from adpviz.layers.merging.pictures import merged_picture
from adpviz.layers.table import LAYERS, READERS
from adpviz.products.adp.codes import KINDS, Reason, reason_of
from adpviz.products.atbd.source import with_detections
from adpviz.products.merged import Merged
from adpviz.render.palettes import BEYOND_SCAN, CLEAR, rgba
from adpviz.render.shading import hatching, paletted
from adpviz.times import inclusive_end, iso
from adpviz.view import View
from adpviz.web.replies import Reply, kept_on_disk

#: Each set of tiles, with its label and the layer whose scans and keys it takes.
TILE_SETS = {
    "detections": ("Smoke and dust", "detections"),
    "coverage": ("Not observed, or excluded by QC", "excluded"),
    "geocolor": ("GeoColor", "geocolor"),
    "aod": ("Aerosol optical depth", "aod"),
}
DEEPEST_ZOOM = 22
_SIDE = 256


def scan_for(name: str, view: View, catalog: Catalog) -> Scan:
    """The scan that a view means, as a pair. The demo never stands in: another map could not say so."""
    source = with_detections(catalog.named(view.source) if view.source else catalog.first, view.detections)
    product = LAYERS[TILE_SETS[name][1]].product
    feed = feed_of(source, view.sat, view.sector, [product], view.time)
    if view.time:
        scan = feed.nearest(product, view.time)
    else:
        scan = feed.newest(product, inclusive_end(view.end) if isinstance(view.end, datetime) else None)
    if scan is None:
        raise NotFound(f"There is no {product} scan{' near that time' if view.time else ''}.")
    return scan if scan.halves else paired(scan)


def style_of(name: str, view: View) -> View:
    """A view with only the keys that change a set's tiles."""
    view = replace(view, sat="", layers=view.kinds or KINDS, unobserved=True)
    return LAYERS[TILE_SETS[name][1]].depends_on(view)


def cells_of(zoom: int, col: int, row: int) -> Cells:
    """A tile's cells. Columns run on round the world. Raises NotFound if there is no such tile."""
    if zoom > DEEPEST_ZOOM or row >= 2**zoom:
        raise NotFound(
            f"There is no such tile: z runs to {DEEPEST_ZOOM}, and y stays under 2 to the power z."
        )
    return Cells.of_tile(zoom, row, col % 2**zoom, _SIDE)


def tile(name: str, scan: Scan, cells: Cells, style: View) -> Reply:
    """A PNG, with headers that say what it is of."""

    def draw() -> Reply:
        merged, out = Merged(READERS[scan.name.product], scan), io.BytesIO()
        if name == "coverage":
            picture = _coverage(merged, cells, style)
        else:
            picture = merged_picture(LAYERS[name], merged, cells, style).convert("RGBA")
        picture.save(out, "png", compress_level=2)
        times = (f"G{file.name.satellite}={iso(file.scan.start)}" for file in merged.files.values())
        headers = {"Content-Type": "image/png", "X-Scans": " ".join(times)}
        provenance = merged.provenance
        origins = {"X-Simulated": provenance.simulated, "X-Recomputed": provenance.recomputed}
        return Reply(out.getvalue(), headers | {header: "1" for header, is_so in origins.items() if is_so})

    return kept_on_disk(("xyz", name, cells, style), draw, scan)


def _coverage(merged: Merged, cells: Cells, style: View) -> Image.Image:
    is_beyond = reason_of(ground_of(merged, cells, style)) == Reason.SPACE
    picture = paletted(is_beyond, [CLEAR, rgba(BEYOND_SCAN)]).convert("RGBA")
    picture.alpha_composite(merged_picture(LAYERS["unobserved"], merged, cells, style).convert("RGBA"))
    excluded = np.array(merged_picture(LAYERS["excluded"], merged, cells, style).convert("RGBA"))
    excluded[..., 3] = excluded[..., 3] * hatching(_SIDE, _SIDE)
    picture.alpha_composite(Image.fromarray(excluded))
    return picture
