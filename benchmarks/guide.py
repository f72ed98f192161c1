"""The method of NOAA's ADP Users' Guide: xarray's defaults, then masked arrays."""

import warnings

import numpy as np
import xarray as xr


def masked_detections(path, qc=("sun", "view", "glint")):
    with xr.open_dataset(path, engine="netcdf4") as file:
        return masked(file, qc)


def masked(file, qc=("sun", "view", "glint")):
    """Smoke and dust of an open dataset, or of a part of one."""
    with warnings.catch_warnings(action="ignore"):
        kinds = [
            file[kind].where(file[kind] == 1).to_masked_array().astype("i1") for kind in ("Smoke", "Dust")
        ]
        angles, scene = (file[name].to_masked_array().astype("u2") for name in ("PQI1", "PQI2"))
    if "glint" in qc:
        kinds[1] = np.ma.masked_where(scene & 2 == 2, kinds[1])
    for mask, low, high in (("sun", 4, 8), ("view", 16, 32)):
        if mask in qc:
            beyond = (angles & low == low) & (angles & high == high)
            kinds = [np.ma.masked_where(beyond, kind) for kind in kinds]
    return kinds
