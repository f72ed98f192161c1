"""Aerosol optical depth at 550 nm, of one scan or averaged over many."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from adpviz.errors import BadFile
from adpviz.products.cells import cell_sums, mean_of_valid
from adpviz.products.scanfile import ScanFile
from adpviz.products.spans import Span
from adpviz.threads import parallel_map

T = TypeVar("T")

QUALITIES = ("high", "medium", "low")
#: The largest DQF that each setting keeps.
WORST_KEPT = {"high": 0, "top2": 1, "all": 2}
#: The top of the product's scale. Values at and past it mean "this or more".
FULL_SCALE = 4.9998
THICK = 1.0
_NO_RETRIEVAL = 3


class AodScan(ScanFile):
    product = "AOD"

    def retrievals(self, rows: slice, cols: slice, use: Callable[..., T], step: int = 1) -> list[T]:
        """`use(strip, depth, quality)` for each strip of a window. Quality is 3 where there is no depth."""
        depths, flags = (self.load(name, rows, cols) for name in ("AOD", "DQF"))

        def in_strip(strip: slice) -> T:
            # `valid_range` is not applied: the thickest smoke lies just past it.
            depth, quality = self.physical("AOD", depths.read(strip, cols)), flags.read(strip, cols)
            retrieved = (quality >= 0) & (quality < _NO_RETRIEVAL) & ~np.isnan(depth)
            return use(strip, depth, np.where(retrieved, quality, _NO_RETRIEVAL).astype("u1"))

        return parallel_map(in_strip, self.strips("AOD", rows, cols, step))

    def depth(self, rows: slice, cols: slice, step: int, setting: str) -> np.ndarray:
        """The mean of each cell's kept pixels; NaN where it has none."""

        def reduce(_strip: slice, depth: np.ndarray, quality: np.ndarray) -> np.ndarray:
            return mean_of_valid(np.where(quality <= WORST_KEPT[setting], depth, np.nan), step)

        return np.concatenate(self.retrievals(rows, cols, reduce, step))

    def hidden(self, rows: slice, cols: slice, step: int, setting: str) -> np.ndarray:
        """The cells that have retrievals, but none that the setting keeps."""

        def reduce(_strip: slice, _depth: np.ndarray, quality: np.ndarray) -> np.ndarray:
            retrieved, kept = (
                cell_sums(where, step, "u2")
                for where in (quality < _NO_RETRIEVAL, quality <= WORST_KEPT[setting])
            )
            return (retrieved > 0) & (kept == 0)

        return np.concatenate(self.retrievals(rows, cols, reduce, step))


def by_quality(depth: np.ndarray, quality: np.ndarray) -> np.ndarray:
    """How many retrievals there are of each quality: of any depth, and of those over THICK."""
    return np.array(
        [np.bincount(part.ravel(), minlength=4)[:3] for part in (quality, quality[depth > THICK])]
    )


class Mean(NamedTuple):
    depth: np.ndarray
    scans: np.ndarray
    skipped: list[str]
    #: As `by_quality`, over all the scans.
    retrievals: np.ndarray


class AodMean(Span):
    product, made_from, label = "AODMEAN", AodScan, "AOD composite"

    def mean(self, setting: str) -> Mean:
        return self.remember(setting, lambda: self._average(setting))

    def _average(self, setting: str) -> Mean:
        shape, skipped = (self.grid.rows, self.grid.cols), []
        total, scans = np.zeros(shape, "f4"), np.zeros(shape, "u2")
        retrievals = np.zeros((2, len(QUALITIES)), int)

        def kept(
            strip: slice, depth: np.ndarray, quality: np.ndarray
        ) -> tuple[slice, np.ndarray, np.ndarray, np.ndarray]:
            where = quality <= WORST_KEPT[setting]
            return strip, where, depth[where], by_quality(depth, quality)

        for part in self.scan.parts:
            try:
                file = AodScan.open(part)
                if file.grid != self.grid:
                    raise BadFile(part.label, "it is on another grid than the last scan")
                # Read whole before any of it is added, in case it turns out to be damaged.
                for strip, where, depth, counts in file.retrievals(*self.grid.whole, kept):
                    total[strip][where] += depth
                    scans[strip] += where
                    retrievals += counts
            except BadFile as error:
                skipped.append(str(error))
        with np.errstate(invalid="ignore"):
            total /= scans
        return Mean(total, scans, skipped, retrievals)
