"""Where a file's pixels are: its own grid, and NOAA's lat/lon files."""

import hashlib
from pathlib import Path

import numpy as np

from adpviz.data.cache import disk_cache
from adpviz.data.netcdf import NcFile
from adpviz.data.stores import FileBytes
from adpviz.errors import BadFile
from adpviz.geo.grid import STEP, Grid, Projection
from adpviz.memo import MB, Memo

_PROJECTION = "goes_imager_projection"
#: NOAA's lat/lon file fits a scan when it agrees with the scan's own navigation to this many degrees.
_FIT_DEGREES = 0.002
_loaded = Memo(1024 * MB)


def read_grid(file: NcFile) -> tuple[Grid, tuple[int, ...]]:
    """The grid, and the axes that the file stores back to front."""
    projection = _projection(file)
    x, y = (_scan_angles(file, axis, projection) for axis in "xy")
    dx, dy = (abs(float(axis[-1] - axis[0])) / (axis.size - 1) if axis.size > 1 else STEP for axis in (x, y))
    flip = tuple(axis for axis, backwards in enumerate((y[0] < y[-1], x[0] > x[-1])) if backwards)
    return Grid(projection, float(x.min()), float(y.max()), y.size, x.size, dx, dy).snapped(), flip


def _projection(file: NcFile) -> Projection:
    attrs, standard = file[_PROJECTION].attrs, Projection(0)
    try:
        longitude = round(float(attrs["longitude_of_projection_origin"]), 4)
        sizes = [
            _or_standard(float(attrs.get(key, default)), default)
            for key, default in (
                ("perspective_point_height", standard.height),
                ("semi_major_axis", standard.equator_radius),
                ("semi_minor_axis", standard.polar_radius),
            )
        ]
        if not abs(longitude) <= 360 or attrs.get("sweep_angle_axis", "x") != "x":
            raise ValueError
    except (KeyError, TypeError, ValueError):
        raise BadFile(file.name, f"its {_PROJECTION} does not describe a GOES-R view") from None
    return Projection(longitude, *sizes)


def _or_standard(metres: float, standard: float) -> float:
    if not abs(metres / standard - 1) < 0.01:
        raise ValueError
    return standard if abs(metres - standard) < 3 else metres  # Within float32 rounding.


def _scan_angles(file: NcFile, axis: str, projection: Projection) -> np.ndarray:
    variable = file[axis]
    try:
        # In float64: the float32 scale and offset would otherwise cost a good part of a pixel.
        scale, offset = (
            float(variable.attrs.get("scale_factor", 1)),
            float(variable.attrs.get("add_offset", 0)),
        )
        angles = variable.values().astype(float) * scale + offset
    except (TypeError, ValueError):
        angles = np.empty(0)
    if str(variable.attrs.get("units", "")).startswith("m"):
        angles /= projection.height
    if angles.ndim != 1 or angles.size == 0 or not (np.abs(angles) < 0.2).all():
        raise BadFile(file.name, f"its {axis} coordinate does not hold scan angles")
    steps = np.diff(angles)
    if steps.size and (abs(steps.mean()) < 1e-6 or np.ptp(steps) > 0.05 * abs(steps.mean())):
        raise BadFile(file.name, f"its {axis} coordinate is not evenly spaced")
    return angles


def noaa_lat_lon(path: Path, grid: Grid) -> np.ndarray | None:
    """Latitude and longitude from one of NOAA's lat/lon files, memory-mapped, if it fits the grid."""
    try:
        store = FileBytes(path)
        return _loaded.get((path, store.signature, grid), lambda: _load_if_fits(store, grid))
    except BadFile:
        return None


def _load_if_fits(store: FileBytes, grid: Grid) -> np.ndarray | None:
    file, names = NcFile(store.path.name, store), ("latitude", "longitude")
    if any(file[name].shape != (grid.rows, grid.cols) for name in names):
        return None

    def read() -> memoryview:
        table = np.stack([file[name].values() for name in names], dtype="<f4")
        table[~(np.abs(table) <= 360)] = np.nan
        return table.reshape(-1).view("u1").data

    key = hashlib.sha256(repr((store.path, store.signature)).encode()).hexdigest()[:24]
    table = np.frombuffer(disk_cache().mapped(f"tables/{key}", read), "<f4").reshape(2, grid.rows, grid.cols)
    rows, cols = (np.linspace(0.3 * count, 0.7 * count, 3).astype(int) for count in (grid.rows, grid.cols))
    expected = grid.projection.to_lat_lon(grid.x(cols), grid.y(rows))
    return table if np.allclose(table[:, rows, cols], expected, rtol=0, atol=_FIT_DEGREES) else None
