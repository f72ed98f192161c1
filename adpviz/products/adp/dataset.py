"""An ADP file as an xarray Dataset."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from adpviz.data.sources.containers import members
from adpviz.data.sources.folder import scan_by_contents
from adpviz.errors import BadFile
from adpviz.geo.grid import Grid
from adpviz.products.adp.codes import KINDS, TIERS, Filter, Reason, parse_qc, reason_of
from adpviz.products.adp.scan import AdpScan
from adpviz.products.adp.status import STATUSES, status_long_name, statuses
from adpviz.times import iso

GRID_MAPPING = "goes_imager_projection"
_CHUNK_SIDE = 512


def open_adp(
    path: str | os.PathLike[str],
    confidence: str = "all",
    qc: str | Iterable[str] | None = ("sun", "view", "glint"),
) -> xr.Dataset:
    """Read an ABI Aerosol Detection Product file, Baseline or Enterprise, and filter it.

    Parameters
    ----------
    path
        A netCDF file, which may be gzipped or alone in a TAR or ZIP.
    confidence
        ``"all"``, ``"top2"`` (high and medium) or ``"high"``.
    qc
        The masks to apply, of ``"sun"``, ``"view"`` and ``"glint"``. Empty applies none.

    Returns
    -------
    xarray.Dataset
        ``smoke`` and ``dust`` (uint8: 0 none, 1 unrated, 2 low, 3 medium, 4 high) on ``y`` and ``x`` in
        projection metres. A 0 there means clear air only where ``smoke_status`` or ``dust_status`` is 0
        too. Those, ``not_observed``, ``lat`` and ``lon`` (degrees) are worked out when used.

    Raises
    ------
    adpviz.AdpvizError
        With one line that names the file or argument and the cause.
    """
    chosen, path = Filter(confidence, parse_qc(qc)), Path(path).expanduser()
    found = members(path)
    if len(found) > 1:
        raise BadFile(path.name, f"the archive holds {len(found)} files, and open_adp reads one")
    scan = AdpScan(scan_by_contents(found[0], path))
    grid, detections = scan.grid, scan.read_detections()
    places = detections.rows.astype(np.intp) * grid.cols + detections.cols
    variables: dict[str, Any] = {}
    for kind in KINDS:
        tiers = np.zeros((grid.rows, grid.cols), "u1")
        kept = chosen.tables[kind].take(detections.codes)
        present = np.flatnonzero(kept)
        tiers.ravel()[places.take(present)] = kept.take(present)
        variables[kind] = (("y", "x"), tiers, _flag_attributes(f"{kind} detection confidence", TIERS))

    def reasons(rows: slice, cols: slice) -> np.ndarray:
        return reason_of(scan.ground(rows, cols))

    def status(kind: str, rows: slice, cols: slice) -> np.ndarray:
        found = detections.within(rows, cols)
        return statuses(scan.ground(rows, cols), found, chosen, kind, (rows.start, cols.start))

    meanings = [reason.name.lower() for reason in Reason]
    variables["not_observed"] = _lazy_flags(grid, reasons, "why not observed", meanings)
    for kind in KINDS:
        variables[f"{kind}_status"] = _lazy_flags(
            grid, partial(status, kind), status_long_name(kind), STATUSES
        )
    coordinates = grid_coordinates(grid, scan.lat_lon)
    coordinates["time"] = np.datetime64(scan.name.start.replace(tzinfo=None), "ns")
    attrs = {
        "Conventions": "CF-1.8",
        "source": scan.scan.label,
        "satellite": f"G{scan.name.satellite}",
        "sector": scan.name.sector,
        "start": iso(scan.name.start),
        "algorithm": scan.algorithm,
        "algorithm_inferred": int(scan.algorithm_inferred),
        "confidence": confidence,
        "qc": ",".join(chosen.qc) or "none",
        "simulated": int(scan.provenance.simulated),
        "comment": " ".join([*scan.warnings, *scan.notes, scan.provenance.altered]).strip(),
    }
    dataset = xr.Dataset(variables, coordinates, attrs)
    for variable in dataset.variables.values():
        if variable.ndim == 2:
            variable.encoding = _compression(variable.shape)
    return dataset


def grid_coordinates(
    grid: Grid, locate: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
) -> dict[str, Any]:
    """CF coordinates of a grid, with `lat` and `lon` lazy."""
    height = grid.projection.height
    axes = {"y": grid.y(np.arange(grid.rows)), "x": grid.x(np.arange(grid.cols))}
    return {
        **{
            name: (name, angles * height, {"standard_name": f"projection_{name}_coordinate", "units": "m"})
            for name, angles in axes.items()
        },
        "lat": _lazy(
            grid, "f4", lambda *at: locate(*at)[0], {"standard_name": "latitude", "units": "degrees_north"}
        ),
        "lon": _lazy(
            grid, "f4", lambda *at: locate(*at)[1], {"standard_name": "longitude", "units": "degrees_east"}
        ),
        GRID_MAPPING: ((), np.int32(0), grid.projection.cf_attributes()),
    }


def _compression(shape: tuple[int, ...]) -> dict[str, Any]:
    """The encoding with which `to_netcdf` compresses an image, without loss."""
    return {
        "zlib": True,
        "shuffle": True,
        "chunksizes": tuple(min(side, _CHUNK_SIDE) for side in shape),
        # By this xarray knows to drop the chunk sizes when only a part is saved.
        "original_shape": shape,
    }


def _flag_attributes(long_name: str, meanings: Iterable[str]) -> dict[str, Any]:
    words = list(meanings)
    return {
        "long_name": long_name,
        "flag_values": np.arange(len(words), dtype="u1"),
        "flag_meanings": " ".join(words),
        "grid_mapping": GRID_MAPPING,
    }


class _OnDemand(BackendArray):
    def __init__(
        self, grid: Grid, dtype: str, compute: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> None:
        self.shape, self.dtype, self._compute = (grid.rows, grid.cols), np.dtype(dtype), compute

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._select
        )

    def __deepcopy__(self, _memo: dict[int, Any]) -> "_OnDemand":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """An open file cannot travel to another process, so its values do."""
        return indexing.NumpyIndexingAdapter, (self._select((slice(None), slice(None))),)

    def _select(self, key: tuple[Any, ...]) -> np.ndarray:
        rows, cols = (np.arange(count)[part] for count, part in zip(self.shape, key, strict=True))
        values = np.empty((rows.size, cols.size), self.dtype)
        for top in range(0, rows.size if cols.size else 0, 512):
            values[top : top + 512] = self._compute(rows.reshape(-1, 1)[top : top + 512], cols.reshape(1, -1))
        return values.reshape(rows.shape + cols.shape)


def _lazy(
    grid: Grid, dtype: str, compute: Callable[[np.ndarray, np.ndarray], np.ndarray], attrs: dict[str, Any]
) -> xr.Variable:
    return xr.Variable(("y", "x"), indexing.LazilyIndexedArray(_OnDemand(grid, dtype, compute)), attrs)


def _lazy_flags(
    grid: Grid, read: Callable[[slice, slice], np.ndarray], long_name: str, meanings: Iterable[str]
) -> xr.Variable:
    """Flags that `read` works out for the window round the pixels selected."""

    def pick(rows: np.ndarray, cols: np.ndarray) -> np.ndarray:
        top, left = int(rows.min()), int(cols.min())
        window = read(slice(top, int(rows.max()) + 1), slice(left, int(cols.max()) + 1))
        return window[rows - top, cols - left]

    return _lazy(grid, "u1", pick, _flag_attributes(long_name, meanings))
