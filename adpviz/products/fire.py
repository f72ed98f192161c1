"""Fire detections (FDC). Categories and their caveats are from NOAA's read-me for the product."""

from typing import NamedTuple

import numpy as np

from adpviz.products.scanfile import ScanFile
from adpviz.threads import parallel_map

CATEGORIES = {
    10: "processed",
    11: "saturated",
    12: "cloud-contaminated",
    13: "high probability",
    14: "medium probability",
    15: "low probability",
}
#: Added to a category where the pixel also burned in the last 12 hours.
CONFIRMED = 20
OPERATIONAL = (10, 11)
#: Categories whose power is suspect, and those of them in which it is a low-end estimate.
DOUBTFUL, LOW_END = (11, 12, 14, 15), (11, 12)
#: Mask codes of ground that was looked at, and of water, which cannot burn.
_FIRE_FREE = (100, 150, 151, 152, 153)


class Fire(NamedTuple):
    row: int
    col: int
    lat: float
    lon: float
    code: int
    #: Radiative power in MW.
    power: float | None

    @property
    def category(self) -> int:
        return self.code % CONFIRMED

    @property
    def operational(self) -> bool:
        return self.category in OPERATIONAL

    def __str__(self) -> str:
        power = "unknown" if self.power is None else f"{self.power:,.0f} MW"
        if self.power is not None and self.category in DOUBTFUL:
            power += " (doubtful: a low-end estimate)" if self.category in LOW_END else " (doubtful)"
        return (
            f"{CATEGORIES[self.category]}{', confirmed over time' * (self.code > CONFIRMED)}; power {power}"
        )


class FireScan(ScanFile):
    product = "FDC"

    def fires(self, setting: str = "all") -> list[Fire]:
        every = self.remember("fires", self._read_fires)
        return [fire for fire in every if fire.operational or setting == "all"]

    def looked_at(self, row: int, col: int) -> bool:
        pixel = slice(row, row + 1), slice(col, col + 1)
        code = self.load("Mask", *pixel).read(*pixel)[0, 0]
        return bool(code in _FIRE_FREE or _is_fire(code))

    def _read_fires(self) -> list[Fire]:
        rows, cols = self.grid.whole
        masks, powers = (self.load(name, rows, cols) for name in ("Mask", "Power"))

        def in_strip(strip: slice) -> list[Fire]:
            codes = masks.read(strip, cols)
            down, across = np.nonzero(_is_fire(codes))
            if not down.size:
                return []
            power = self.physical("Power", powers.read(strip, cols)[down, across])
            lat, lon = self.grid.projection.to_lat_lon(self.grid.x(across), self.grid.y(down + strip.start))
            columns = (down + strip.start, across, lat, lon, codes[down, across].astype(int), power)
            found = (Fire(*values) for values in zip(*(column.tolist() for column in columns), strict=True))
            return [fire if (fire.power or 0) > 0 else fire._replace(power=None) for fire in found]

        return [fire for part in parallel_map(in_strip, self.strips("Mask", rows, cols)) for fire in part]


def _is_fire(codes: np.ndarray) -> np.ndarray:
    return (codes >= 10) & (codes <= 15) | (codes >= 30) & (codes <= 35)
