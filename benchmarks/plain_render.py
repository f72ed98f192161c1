"""The peer of `adpviz render`: ADP file, imagery file and PNG, by xarray, Cartopy and Matplotlib alone.

It has no coasts, which Cartopy would download, and no names.
"""

import sys

import cartopy.crs as ccrs
import numpy as np
import xarray as xr
from matplotlib.figure import Figure


def draw(adp_path, imagery_path, output):
    adp, imagery = xr.open_dataset(adp_path), xr.open_dataset(imagery_path)
    view = adp.goes_imager_projection
    height = view.perspective_point_height
    crs = ccrs.Geostationary(view.longitude_of_projection_origin, height, sweep_axis="x")
    extent = [float(angle) * height for angle in (adp.x[0], adp.x[-1], adp.y[-1], adp.y[0])]
    blue, red, near_infrared = (imagery[f"CMI_C0{band}"].values for band in (1, 2, 3))
    colour = np.dstack([red, 0.45 * (red + blue) + 0.1 * near_infrared, blue]).clip(0, 1) ** 0.45
    figure = Figure((10, 10), 100)
    axes = figure.add_axes((0, 0, 1, 1), projection=crs)
    axes.imshow(colour, extent=extent)
    for kind, colours in (("Smoke", "Reds"), ("Dust", "YlOrBr")):
        axes.imshow(adp[kind].where(adp[kind] == 1), extent=extent, cmap=colours, vmin=0, vmax=1)
    axes.gridlines()
    figure.savefig(output)


if __name__ == "__main__":
    draw(*sys.argv[1:])
