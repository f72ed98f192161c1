"""What one GeoColor frame fetches from a 16-band file in a bucket 80 ms away."""

import os
from contextlib import closing
from unittest.mock import patch

from adpviz.data.sources.noaa import NoaaSource
from adpviz.layers.table import LAYERS
from adpviz.products.imagery.scan import Imagery
from adpviz.render.tiles import layer_tile
from adpviz.threads import parallel_map
from adpviz.view import View
from benchmarks.kit import demo_file, smaller
from benchmarks.viewing import tiles_in_view
from tests.conftest import forget_open_files
from tests.helpers.buckets import Buckets, Moto

#: As many tiles of imagery as the page asks for at once.
_AT_ONCE = 3
_VIEWS = (("whole", View(), 0.4), ("Colorado", View(center=(39.0, -105.5), zoom=8), 0.1))


def _draw(path, view):
    scan = NoaaSource().find(path.stem)
    tiles = tiles_in_view(Imagery.open(scan).grid, view, photograph=True)
    parallel_map(lambda tile: layer_tile(LAYERS["geocolor"], scan, *tile, view), tiles, _AT_ONCE)


def measure(folder):
    with closing(Moto()) as moto:
        for sector, label in (("conus", "CONUS"), ("fd", "full disk")):
            path = demo_file(folder, "MCMIP", sector)
            for name, view, target in _VIEWS:
                with closing(Buckets(moto)) as bucket, patch.dict(os.environ, ADPVIZ_S3_ENDPOINT=bucket.url):
                    bucket.add(path)
                    bucket.latency = 0.08
                    forget_open_files()
                    _draw(path, view)
                    row = smaller(
                        f"Fetched: {label}, {name}", bucket.bytes, path.stat().st_size, "the file", target
                    )
                    trips = f"{bucket.requests} requests, {bucket.round_trips} in series"
                    yield row._replace(ours=f"{bucket.bytes / 1e6:.1f} MB, {trips}")
