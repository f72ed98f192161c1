"""The obvious way to put ADP on a map: `panel serve plain_app.py --args FILE`. It reads the file once."""

import sys

import cartopy.crs as ccrs
import geoviews as gv
import holoviews as hv
import numpy as np
import panel as pn
import xarray as xr
from holoviews.operation.datashader import rasterize

gv.extension("bokeh")
hv.renderer("bokeh").webgl = False

scan = pn.state.as_cached("scan", lambda: xr.load_dataset(sys.argv[1], engine="netcdf4"))
view = scan.goes_imager_projection.attrs
height = view["perspective_point_height"]
crs = ccrs.Geostationary(view["longitude_of_projection_origin"], height, sweep_axis="x")
x, y = (np.linspace(axis[0], axis[-1], axis.size) * height for axis in (scan.x.values, scan.y.values))
confidence = pn.widgets.Select(options={"all": 3, "top2": 1, "high": 0})


def image(worst):
    tier = scan.DQF.fillna(0).values.astype("u2") >> 2 & 3
    smoke = np.where((scan.Smoke.values == 1) & (tier <= worst), (3 - tier).astype("f4"), np.nan)
    return gv.Image((x, y, smoke), crs=crs)


shown = rasterize(hv.DynamicMap(pn.bind(image, confidence)), aggregator="max")
pn.Row(confidence, shown.opts(projection=crs, frame_width=1028, frame_height=656, cmap="reds")).servable()
