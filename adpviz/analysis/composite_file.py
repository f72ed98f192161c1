"""A composite as CF netCDF."""

import io
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import pyproj

from adpviz import __version__
from adpviz.analysis.gis_bands import metadata, proj_string
from adpviz.data.writer import add_image, add_variable, set_attributes
from adpviz.products.adp_codes import KINDS

if TYPE_CHECKING:
    from adpviz.analysis.composite import Composite

_GRID_MAPPING = "goes_imager_projection"
#: Each measure's description and units.
_MEASURES = {
    "hours": ("hours with {} detected; missing where never observed", "h"),
    "frequency": ("share of observed scans with {} detected; missing where never observed", "percent"),
    "scans": ("scans with {} detected", "1"),
    "observed": ("scans in which {} could have been detected and passed the filter", "1"),
}


def to_netcdf(result: "Composite") -> bytes:
    grid, buffer = result.grid, io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        set_attributes(file, _global_attributes(result.basis))
        for axis, angles in (("y", grid.y(np.arange(grid.rows))), ("x", grid.x(np.arange(grid.cols)))):
            attrs = {"standard_name": f"projection_{axis}_coordinate", "units": "m", "axis": axis.upper()}
            add_variable(file, axis, angles * grid.projection.height, attrs).make_scale(axis)
        wkt = pyproj.CRS(proj_string(grid.projection)).to_wkt()
        add_variable(file, _GRID_MAPPING, np.int32(0), grid.projection.cf_attributes() | {"crs_wkt": wkt})
        for kind in KINDS:
            for measure, (words, units) in _MEASURES.items():
                values = result.field(name := f"{kind}_{measure}")
                described = {"long_name": words.format(kind), "units": units, "grid_mapping": _GRID_MAPPING}
                missing = {"_FillValue": np.nan} if values.dtype.kind == "f" else {}
                add_image(file, name, values, described | missing, (file["y"], file["x"]))
                del values
    return buffer.getvalue()


def _global_attributes(basis: dict[str, Any]) -> dict[str, Any]:
    return {
        "Conventions": "CF-1.9",
        **metadata(basis),
        "title": f"{'SIMULATED ' * basis['simulated']}GOES smoke and dust composite",
        "history": f"Made by adpviz {__version__}",
        "satellite": " ".join(basis["satellites"]),
        "sector": basis["sector"],
        "time_coverage_start": basis["start"],
        "time_coverage_end": basis["end"],
        "algorithm": " ".join(basis["algorithms"]),
        "confidence": basis["confidence"],
        "qc": ",".join(basis["qc"]) or "none",
        "simulated": np.int32(basis["simulated"]),
        "scans_used": np.int32(len(basis["used"])),
        "scans_missed": np.int32(len(basis["missed"])),
    }
