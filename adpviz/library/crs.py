"""Where a dataset or array lies on the Earth, from its CF grid mapping."""

from typing import TYPE_CHECKING

import xarray as xr

from adpviz.errors import BadValue
from adpviz.geo.grid import Projection
from adpviz.products.adp.dataset import GRID_MAPPING

if TYPE_CHECKING:
    from cartopy.crs import Geostationary

_PROJECTION_ATTRIBUTES = (
    "longitude_of_projection_origin",
    "perspective_point_height",
    "semi_major_axis",
    "semi_minor_axis",
)


def projection_of(data: xr.Dataset | xr.DataArray) -> Projection:
    """The satellite's view that `x` and `y` are in. Raises BadValue if the data do not say."""
    variables = data.variables if isinstance(data, xr.Dataset) else data.coords
    if GRID_MAPPING not in variables:
        raise BadValue(
            f"the data have no {GRID_MAPPING} coordinate, so their projection is unknown; "
            'open a saved file with decode_coords="all"'
        )
    attrs = variables[GRID_MAPPING].attrs
    for name in _PROJECTION_ATTRIBUTES:
        if name not in attrs:
            raise BadValue(
                f"{GRID_MAPPING} has no {name} attribute, so the projection is unknown; "
                "xr.where drops it without keep_attrs=True"
            )
    return Projection(*(float(attrs[name]) for name in _PROJECTION_ATTRIBUTES))


def crs_of(data: xr.Dataset | xr.DataArray) -> "Geostationary":
    """The Cartopy projection that `x` and `y` are in."""
    return projection_of(data).cartopy()
